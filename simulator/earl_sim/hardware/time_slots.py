"""A 1-Wire time slot, as in firmware/modules/time_slots.cpp."""

from earl_sim.circuit.agenda import Process
from earl_sim.hardware.part import Part
from earl_sim.hardware.pins import Pins
from earl_sim.spec.faults import Fault, FaultCode

# For each of a slot's two times.
_LONGEST_MICROS = 70


class TimeSlots(Part):
    def __init__(self, pins: Pins) -> None:
        self._pins, self._circuit, self._clock = pins, pins.circuit, pins.clock

    def time_slot(self, pin: int, low: int, wait: int) -> int:
        self._pins.reach(pin)
        for micros, least in ((low, 1), (wait, 0)):
            if not least <= micros <= _LONGEST_MICROS:
                raise Fault(FaultCode.OUT_OF_RANGE, micros)
        self._pins.leave_timer(pin)
        circuit, levels = self._circuit, []
        microsecond = circuit.board.cycles_per_microsecond

        def slot() -> Process:
            """On the circuit's agenda, so that a handler cannot stretch it."""
            circuit.set_port(pin, True, 0)
            yield low * microsecond
            circuit.set_port(pin, not wait, 1)
            yield wait * microsecond
            levels.append(circuit.wires[pin].level)

        circuit.start(slot(), self._clock.cycles)
        self._clock.cycles += (low + wait) * microsecond
        circuit.advance(self._clock.cycles)
        return levels[0]
