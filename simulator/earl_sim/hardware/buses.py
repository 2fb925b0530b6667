"""The I2C and SPI units, as in firmware/ports/avr/buses.cpp."""

from earl_sim.circuit import Circuit
from earl_sim.circuit.i2c import BITS_PER_BYTE
from earl_sim.circuit.spi import ENABLED
from earl_sim.spec.clock import CYCLES_PER_MILLISECOND, Clock
from earl_sim.spec.faults import Fault, FaultCode

# The steps of `i2c_step`, as bits. With none it moves a byte.
_STOP, _START, _ACKNOWLEDGE, _ABSENT = 0x10, 0x20, 0x40, 0x80
_WAS_ACKNOWLEDGED = 0x100
_PATIENCE = 40 * CYCLES_PER_MILLISECOND


class Buses:
    def __init__(self, clock: Clock, circuit: Circuit) -> None:
        self._clock, self._circuit = clock, circuit

    def i2c_step(self, byte: int, step: int) -> int:
        bus, clock = self._circuit.i2c, self._clock
        self._circuit.advance(clock.cycles)
        byte &= 0xFF
        if step & _ABSENT:
            raise Fault(FaultCode.NO_DEVICE, byte)
        if step & _STOP and not bus.open:
            return byte
        if bus.stuck or not (bus.open or step & _START):
            bus.abandon()
            clock.cycles += _PATIENCE
            raise Fault(FaultCode.BUS_STUCK)
        if step & (_START | _STOP):
            (bus.stop if step & _STOP else bus.start)()
            clock.cycles += bus.bit
            return byte
        byte, acknowledged = bus.exchange(byte, bool(step & _ACKNOWLEDGE))
        clock.cycles += BITS_PER_BYTE * bus.bit
        return byte | _WAS_ACKNOWLEDGED * acknowledged

    def spi_setup(self, setting: int) -> None:
        self._circuit.advance(self._clock.cycles)
        self._circuit.spi.configure(setting & 0x7F)

    def spi_transfer(self, byte: int) -> int:
        bus = self._circuit.spi
        self.spi_setup(bus.setting | ENABLED)
        self._clock.cycles += 8 * bus.bit
        return bus.exchange(byte & 0xFF)
