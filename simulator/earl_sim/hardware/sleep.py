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
        self._pins: Collection[int] = ()
        self._end = self._counted_to = 0
        self._has_changed = False
        # The horizon has cut a sleep short, and `sleep_on` must come before the next instruction.
        self.is_asleep = False

    def release(self) -> None:
        for pin in self._pins:
            self._circuit.wires[pin].watchers.remove(self._note_change)
        self._pins, self.is_asleep, self._has_changed = (), False, False

    def nap(self, milliseconds: int) -> int:
        clock, circuit = self._clock, self._circuit
        if milliseconds > 0:
            circuit.advance(clock.cycles)
            self._pins, self.is_asleep = self._watched_pins(), True
            for pin in self._pins:
                circuit.wires[pin].watchers.append(self._note_change)
            self._end = clock.cycles + milliseconds * circuit.board.cycles_per_millisecond
            self._counted_to = clock.cycles
            self.sleep_on()
        return 1

    def sleep_on(self) -> None:
        clock, circuit = self._clock, self._circuit
        until = min(self._end, clock.horizon())
        while self._pins and not self._has_changed and circuit.next_due <= until:
            clock.idle_until(circuit.next_due)
            circuit.advance(clock.cycles)
        if self._has_changed:
            # This is the interrupt that ends the wait, so the wait does not hide it.
            clock.cycles += self.meter.interrupts["pin change"]
        else:
            clock.idle_until(until)
        self._watchdog.postpone(clock.cycles - self._counted_to)
        self._counted_to = clock.cycles
        if self._has_changed or clock.cycles >= self._end:
            self.release()

    def _note_change(self, level: int) -> None:
        self._has_changed = True
