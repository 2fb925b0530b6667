"""The I2C and SPI units, as in firmware/ports/avr/buses.cpp."""

from typing import Protocol

from earl_sim.circuit import Circuit
from earl_sim.circuit.i2c import BITS_PER_BYTE
from earl_sim.circuit.spi import ENABLED
from earl_sim.hardware.part import Part
from earl_sim.spec.clock import Clock
from earl_sim.spec.faults import Fault, FaultCode
from earl_sim.spec.native_settings import I2C_ACKNOWLEDGED_BIT, I2c

_PATIENCE_MILLIS = 40


class Tasks(Protocol):
    def hold_bus(self, holds: bool) -> None: ...

    def another_holds_bus(self) -> bool: ...


class Buses(Part):
    # The scheduler sets it.
    tasks: Tasks

    def __init__(self, clock: Clock, circuit: Circuit) -> None:
        self._clock, self._circuit = clock, circuit

    def release(self) -> None:
        self._circuit.i2c.abandon()
        self.spi_setup(0)

    def i2c_step(self, byte: int, step: int) -> int:
        bus, clock = self._circuit.i2c, self._clock
        self._circuit.advance(clock.cycles)
        byte &= 0xFF
        if step & I2c.ABSENT:
            raise Fault(FaultCode.NO_DEVICE, byte)
        if step & I2c.STOP and not bus.open:
            return byte
        if bus.stuck or not (bus.open or step & I2c.START):
            bus.abandon()
            clock.cycles += _PATIENCE_MILLIS * self._circuit.board.cycles_per_millisecond
            raise Fault(FaultCode.BUS_STUCK)
        if step & (I2c.START | I2c.STOP):
            (bus.stop if step & I2c.STOP else bus.start)()
            clock.cycles += bus.bit
            return byte
        byte, acknowledged = bus.exchange(byte, bool(step & I2c.ACKNOWLEDGE))
        clock.cycles += BITS_PER_BYTE * bus.bit
        return byte | acknowledged << I2C_ACKNOWLEDGED_BIT

    def spi_setup(self, setting: int) -> None:
        self._circuit.advance(self._clock.cycles)
        self._circuit.spi.configure(setting & 0x7F)

    def spi_transfer(self, byte: int) -> int:
        bus = self._circuit.spi
        self.spi_setup(bus.setting | ENABLED)
        self._clock.cycles += 8 * bus.bit
        return bus.exchange(byte & 0xFF)
