"""How fast a program runs under the debugger."""

from earl.debugger.session import Debugger, Stop
from earl.debugger.simulated import SimulatedTarget
from earl.engine.loop import TICK_SECONDS, tick_cycles
from earl.terminal.wall_clock import wall_clock
from earl_sim.spec.clock import NEVER


class Pacer:
    """Flat out while there is something to stop at. Otherwise a `loop` keeps to the wall clock."""

    def __init__(self, debugger: Debugger) -> None:
        self._debugger, self._let_pass = debugger, wall_clock()

    @property
    def waits_for_input(self) -> bool:
        target = self._debugger.target
        return isinstance(target, SimulatedTarget) and target.waits_for_input

    def advance(self, until: int = NEVER) -> Stop | None:
        """One slice."""
        debugger, target = self._debugger, self._debugger.target
        is_live = isinstance(target, SimulatedTarget) and not target.is_in_past
        is_free = debugger.is_running_free and debugger.built.map.has_loop
        if not (is_live and until == NEVER and (is_free or self.waits_for_input)):
            return debugger.advance(until)
        board, before = debugger.built.image.board, target.cycles
        stop = debugger.advance(before + tick_cycles(board))
        self._let_pass(min(max(target.cycles - before, 0) / board.clock_hz, 5 * TICK_SECONDS))
        return stop
