"""`sleep`, as in firmware/modules/sleep.cpp, with a watchdog clock that has no error."""

from collections.abc import Callable, Collection

from earl_sim.circuit import Circuit
from earl_sim.hardware.part import Part
from earl_sim.hardware.watchdog import Watchdog
from earl_sim.spec.clock import Clock


class Sleep(Part):
    def __init__(
        self,
        clock: Clock,
        circuit: Circuit,
        watchdog: Watchdog,
        watched_pins: Callable[[], Collection[int]],
    ) -> None:
        self._clock, self._circuit, self._watchdog = clock, circuit, watchdog
        self._watched_pins = watched_pins
        # These last from one nap to the next of the same sleep.
        self._pins: Collection[int] = ()
        self._counted_to: int | None = None
        self._has_changed = False

    def release(self) -> None:
        for pin in self._pins:
            self._circuit.wires[pin].watchers.remove(self._note_change)
        self._pins, self._counted_to, self._has_changed = (), None, False

    def nap(self, milliseconds: int) -> int:
        clock, circuit = self._clock, self._circuit
        if milliseconds <= 0:
            self.release()
            return 1
        if self._counted_to is None:
            circuit.advance(clock.cycles)
            self._pins, self._counted_to = self._watched_pins(), clock.cycles
            for pin in self._pins:
                circuit.wires[pin].watchers.append(self._note_change)
        end = clock.cycles + milliseconds * circuit.board.cycles_per_millisecond
        until = min(end, clock.horizon())
        while self._pins and not self._has_changed and circuit.next_due <= until:
            circuit.advance(circuit.next_due)
        clock.idle_until(circuit.now if self._has_changed else until)
        self._watchdog.postpone(clock.cycles - self._counted_to)
        self._counted_to = clock.cycles
        is_over = self._has_changed or until == end
        if is_over:
            self.release()
        return int(is_over)

    def _note_change(self, level: int) -> None:
        self._has_changed = True
