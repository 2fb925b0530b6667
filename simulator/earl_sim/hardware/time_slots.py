"""A 1-Wire time slot, as in firmware/modules/time_slots.cpp."""

from earl_sim.hardware.part import Part
from earl_sim.hardware.pins import Pins
from earl_sim.spec.areas.time_slots import LONGEST_MICROS
from earl_sim.spec.faults import Fault, FaultCode

# In cycles: checking the arguments and finding the pin.
_PREPARING = 200


class TimeSlots(Part):
    def __init__(self, pins: Pins) -> None:
        self._pins, self._circuit, self._clock = pins, pins.circuit, pins.clock

    def time_slot(self, pin: int, low: int, wait: int) -> int:
        self._clock.cycles += _PREPARING
        self._pins.reach(pin)
        for micros, least in ((low, 1), (wait, 0)):
            if not least <= micros <= LONGEST_MICROS:
                raise Fault(FaultCode.OUT_OF_RANGE, micros)
        self._pins.end_pwm(pin)
        self._circuit.set_port(pin, True, 0)
        self._pass(low)
        self._circuit.set_port(pin, not wait, 1)
        self._pass(wait)
        return self._circuit.wires[pin].level

    def _pass(self, micros: int) -> None:
        self._clock.cycles += micros * self._circuit.board.cycles_per_microsecond
        self._circuit.advance(self._clock.cycles)
