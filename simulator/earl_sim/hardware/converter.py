"""The analog converter and its reference."""

from earl_sim.circuit import Circuit
from earl_sim.circuit.wires import FULL_SCALE, SUPPLY_MILLIVOLTS, millivolts_of
from earl_sim.hardware.part import Part
from earl_sim.spec.clock import Clock
from earl_sim.spec.faults import Fault, FaultCode

_EXTERNAL, _DEFAULT, _INTERNAL = range(3)
# Thirteen ticks of the converter's 125 kHz clock.
_CONVERSION_CYCLES = 13 * 128
# The first one takes longer.
_WARMING_CYCLES = 12 * 128
_SETTLING_MILLIS = 6


class Converter(Part):
    def __init__(self, clock: Clock, circuit: Circuit) -> None:
        self._clock, self._circuit, self._board = clock, circuit, circuit.board
        self._reference = _DEFAULT
        self._is_warm = False

    def reset(self) -> None:
        self._reference = _DEFAULT

    def analog_reference(self, reference: int) -> int:
        if not 0 <= reference < _INTERNAL + len(self._board.mcu.internal_references):
            raise Fault(FaultCode.OUT_OF_RANGE, reference)
        if self._reference not in (reference, _EXTERNAL):
            self._reference = reference
            self.analog_read(0)
            self._clock.cycles += _SETTLING_MILLIS * self._board.cycles_per_millisecond
            self.charge("changes")
        return int(self._reference == reference)

    def analog_read(self, pin: int) -> int:
        board, circuit = self._board, self._circuit
        channel = pin - board.first_analog_pin if pin >= board.first_analog_pin else pin
        if not 0 <= channel < board.analog_pins:
            raise Fault(FaultCode.NO_SUCH_PIN, pin)
        circuit.advance(self._clock.cycles)
        warming, self._is_warm = _WARMING_CYCLES * (not self._is_warm), True
        self._clock.wait_until(self._clock.cycles + warming + _CONVERSION_CYCLES)
        if self._reference != _EXTERNAL:
            circuit.note_own_reference()
        external = max(1, millivolts_of(circuit.readings[circuit.aref_channel]))
        full = (external, SUPPLY_MILLIVOLTS, *board.mcu.internal_references)[self._reference]
        return min(millivolts_of(circuit.readings[channel]) * FULL_SCALE // full, FULL_SCALE)
