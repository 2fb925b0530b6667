"""An engine in a circuit that input scripts work."""

from collections.abc import Callable

from earl.engine.interface import WiredEngine
from earl.rig.script import Player
from earl.source.position import Source
from earl_sim.circuit import Circuit


class ScriptedRun:
    def __init__(
        self,
        circuit: Circuit,
        script: Source | None,
        start: Callable[[Circuit], WiredEngine],
        keeps_power: bool = False,
    ) -> None:
        """The script comes first, since it may say how the chip starts."""
        self.circuit, self.player = circuit, Player(circuit)
        self.warnings = self.player.warnings
        self.player.keeps_power = keeps_power
        if script:
            self.player.play(script)
        self.engine = start(circuit)
        self.player.started = True

    def play(self, script: str) -> None:
        self.player.play(Source("script", script))
        self.linger(0)

    def linger(self, cycle: int) -> None:
        """Bring the circuit up to date. If the program is over, time passes up to this cycle."""
        power = self.circuit.power
        is_over = self._has_ended or not power.is_on
        self.engine.linger_until(min(cycle, power.next_change) if is_over else 0)

    def feed(self, data: bytes, is_all: bool) -> None:
        """As standard input, which waits on the PC until the program asks for it."""
        self.engine.serial.feed(data)
        self.engine.serial.input_ended = is_all

    @property
    def _has_ended(self) -> bool:
        return self.engine.outcome is not None
