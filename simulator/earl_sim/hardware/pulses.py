"""Pulses too short for EARL to time, count or make, as in firmware/ports/avr/pulses.cpp."""

from collections.abc import Callable
from functools import partial

from earl_sim.hardware.part import Part
from earl_sim.hardware.pins import Pins
from earl_sim.spec.faults import Fault, FaultCode

_WATCH_SLOTS = 8
# In cycles: how long a NeoPixel's 0 and 1 stay high, a whole bit, and the pause before each byte.
_PIXEL_HIGH = (6, 13)
_PIXEL_BIT = 20
_PIXEL_PAUSE = 60


class Pulses(Part):
    def __init__(self, pins: Pins) -> None:
        self._pins, self._circuit, self._clock = pins, pins.circuit, pins.clock
        self._counts = [0] * _WATCH_SLOTS
        self._watches: dict[int, tuple[int, Callable[[int], None]]] = {}

    def release(self) -> None:
        for slot, (pin, _) in list(self._watches.items()):
            self.watch_pin(slot, pin, 0)

    def reset(self) -> None:
        self._counts = [0] * _WATCH_SLOTS

    def pulse_in(self, pin: int, level: int, timeout: int) -> int:
        self._pins.reach(pin)
        circuit, wire = self._circuit, self._circuit.wires[pin]
        deadline = self._clock.cycles + max(timeout, 0) * circuit.board.cycles_per_microsecond
        active, moments = int(bool(level)), []
        for wanted in (1 - active, active, 1 - active):
            while wire.level != wanted:
                if circuit.next_due > min(deadline, self._clock.cut_at):
                    self._clock.block_until(deadline)
                    return 0
                circuit.advance(circuit.next_due)
            moments.append(circuit.now)
        self._clock.idle_until(circuit.now)
        return (moments[2] - moments[1]) // circuit.board.cycles_per_microsecond

    def watch_pin(self, slot: int, pin: int, on: int) -> None:
        self._pins.reach(pin)
        if pin not in self._circuit.wiring.interrupt_pins:
            raise Fault(FaultCode.NO_SUCH_PIN, pin)
        slot, wires = slot % _WATCH_SLOTS, self._circuit.wires
        if slot in self._watches:
            watched, watcher = self._watches.pop(slot)
            wires[watched].watchers.remove(watcher)
        if on:
            watcher = partial(self._count, slot)
            self._watches[slot] = pin, watcher
            wires[pin].watchers.append(watcher)
            watcher(wires[pin].level)

    def edge_count(self, slot: int) -> int:
        self._circuit.advance(self._clock.cycles)
        slot %= _WATCH_SLOTS
        count, self._counts[slot] = self._counts[slot], self._counts[slot] & 1
        return count

    def send_pixels(self, data: bytes, count: int, pin: int, brightness: int) -> None:
        self._pins.take_over(pin)
        circuit, clock, scale = self._circuit, self._clock, (brightness & 0xFF) + 1
        count &= 0xFFFF
        for byte in data[:count]:
            clock.cycles += _PIXEL_PAUSE
            if circuit.is_watched(pin):
                self._draw_byte(pin, byte * scale >> 8)
            clock.cycles += 8 * _PIXEL_BIT
        if count > len(data):
            raise Fault(FaultCode.BAD_POINTER)

    def _draw_byte(self, pin: int, byte: int) -> None:
        circuit = self._circuit
        for place in range(8):
            start = self._clock.cycles + place * _PIXEL_BIT
            circuit.advance(start)
            circuit.set_latch(pin, 1)
            circuit.advance(start + _PIXEL_HIGH[byte >> 7 - place & 1])
            circuit.set_latch(pin, 0)

    def _count(self, slot: int, level: int) -> None:
        """The count's lowest bit is kept equal to the level, also once it is full."""
        if self._counts[slot] & 1 != level:
            self._counts[slot] = self._counts[slot] + 1 if self._counts[slot] < 255 else 254
