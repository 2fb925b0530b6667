"""Pulses too short for EARL to time or make, as in firmware/modules/pulses.cpp and pixels.cpp."""

from earl_sim.circuit.agenda import Process
from earl_sim.hardware.part import Part
from earl_sim.hardware.pins import Pins
from earl_sim.spec.faults import Fault, FaultCode

# In cycles: how long a NeoPixel's 0 and 1 stay high, and a whole bit.
_PIXEL_HIGH = (6, 13)
_PIXEL_BIT = 20


class Pulses(Part):
    def __init__(self, pins: Pins) -> None:
        self._pins, self._circuit, self._clock = pins, pins.circuit, pins.clock

    def pulse_in(self, pin: int, level: int, timeout: int) -> int:
        self._pins.reach(pin)
        circuit, wire = self._circuit, self._circuit.wires[pin]
        deadline = self._clock.cycles + max(timeout, 0) * circuit.board.cycles_per_microsecond
        active, moments = int(bool(level)), []
        for wanted in (1 - active, active, 1 - active):
            while wire.level != wanted:
                if circuit.next_due > min(deadline, self._clock.cut_at):
                    self._clock.block_until(deadline)
                    self.charge("times out")
                    return 0
                circuit.advance(circuit.next_due)
            moments.append(circuit.now)
        self._clock.idle_until(circuit.now)
        self.charge("held up")
        return (moments[2] - moments[1]) // circuit.board.cycles_per_microsecond

    def send_pixels(self, data: bytes, count: int, pin: int, brightness: int) -> None:
        self._pins.take_over(pin)
        circuit, clock, scale = self._circuit, self._clock, (brightness & 0xFF) + 1
        count &= 0xFFFF
        if count > len(data):
            raise Fault(FaultCode.BAD_POINTER)
        for byte in data[:count]:
            self.charge("byte")
            if circuit.is_watched(pin):
                circuit.start(self._draw_byte(pin, byte * scale >> 8), clock.cycles)
            clock.cycles += 8 * _PIXEL_BIT
            circuit.advance(clock.cycles)

    def _draw_byte(self, pin: int, byte: int) -> Process:
        """On the circuit's agenda, so that a handler cannot stretch a bit."""
        for place in range(8):
            high = _PIXEL_HIGH[byte >> 7 - place & 1]
            self._circuit.set_latch(pin, 1)
            yield high
            self._circuit.set_latch(pin, 0)
            yield _PIXEL_BIT - high
