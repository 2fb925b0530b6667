"""The I2C and SPI units, as in firmware/modules/i2c.cpp and spi.cpp."""

from typing import Protocol

from earl_sim.circuit import Circuit
from earl_sim.circuit.i2c import BITS_PER_BYTE
from earl_sim.circuit.spi import ENABLED
from earl_sim.hardware.part import Part
from earl_sim.spec.clock import Clock
from earl_sim.spec.faults import Fault, FaultCode
from earl_sim.spec.native_settings import (
    I2C_ACKNOWLEDGED_BIT,
    I2C_HZ,
    I2C_LEAST_TICKS,
    I2C_TICK_HZ,
    I2c,
)

_PATIENCE_MILLIS = 40
_FLAG = 1 << I2C_ACKNOWLEDGED_BIT


class Tasks(Protocol):
    @property
    def has_room_for_others(self) -> bool: ...

    def hold_bus(self, holds: bool) -> None: ...

    def another_holds_bus(self) -> bool: ...


def _kind_of(step: int, is_reading: bool) -> str:
    if step & (I2c.START | I2c.STOP):
        return "stop" if step & I2c.STOP else "start"
    return ("read" if is_reading else "write") + " ahead" * bool(step & I2c.AHEAD)


class Buses(Part):
    # The scheduler sets it.
    tasks: Tasks

    def __init__(self, clock: Clock, circuit: Circuit) -> None:
        self._clock, self._circuit = clock, circuit
        self.reset()

    def release(self) -> None:
        self._circuit.i2c.abandon()
        self.spi_setup(0)

    def reset(self) -> None:
        self._bit = self._circuit.board.clock_hz // I2C_HZ
        self._is_wanted = False
        # The result of a byte that was left under way, and when it ends.
        self._ahead: int | None = None
        self._ends_at = 0

    def i2c_step(self, operand: int, step: int) -> int:
        bus, clock, byte = self._circuit.i2c, self._clock, operand & 0xFF
        if step & I2c.ABSENT:
            raise Fault(FaultCode.NO_DEVICE, byte)
        if step & I2c.SET_CLOCK == I2c.SET_CLOCK:
            self._bit = (I2C_LEAST_TICKS + byte) * self._circuit.board.clock_hz // I2C_TICK_HZ
            return 0
        if not bus.open:
            self._ahead = None
            if not step & I2c.START:
                return byte if step & I2c.STOP else self._give_up(step)
        elif self.tasks.another_holds_bus():
            return self._keep_out(byte, step)
        ahead, self._ahead = self._ahead, None
        self.charge(kind := _kind_of(step, bus.is_reading))
        self.charge("among tasks", self.tasks.has_room_for_others)
        if self._ends_at > clock.cycles:
            clock.wait_until(self._ends_at)
            self.charge(f"{kind}, held up")
        self._circuit.advance(clock.cycles)
        bus.bit = self._bit
        if step & I2c.IN_TURN and bus.device_sends:
            self._close()
            return _FLAG
        if bus.stuck:
            clock.cycles += _PATIENCE_MILLIS * self._circuit.board.cycles_per_millisecond
            self._circuit.advance(clock.cycles)
            return self._give_up(step)
        if step & (I2c.START | I2c.STOP):
            clock.wait_until(clock.cycles + bus.bit)
            return byte | (self._stop() if step & I2c.STOP else self._start(step))
        return self._move(operand, step, ahead)

    def _keep_out(self, byte: int, step: int) -> int:
        if step & I2c.STOP:
            return byte
        if not step & I2c.START:
            raise Fault(FaultCode.BUS_STUCK)
        self._is_wanted = True
        return _FLAG

    def _start(self, step: int) -> int:
        if step & I2c.IN_TURN:
            self.tasks.hold_bus(True)
        self._circuit.i2c.start()
        return 0

    def _stop(self) -> int:
        self._circuit.i2c.stop()
        self.tasks.hold_bus(False)
        is_wanted, self._is_wanted = self._is_wanted, False
        return _FLAG * is_wanted

    def _move(self, operand: int, step: int, ahead: int | None) -> int:
        reading = bool(step & I2c.ACKNOWLEDGE)
        if ahead is not None and (self._circuit.i2c.is_reading or not ahead & _FLAG):
            result = ahead
        else:
            result = self._begin_byte(operand & 0xFF, reading)
            if step & I2c.AHEAD and not reading:
                self._ahead = result
                return result | _FLAG
            self._clock.wait_until(self._ends_at)
        if step & I2c.AHEAD and result & _FLAG:
            self._circuit.advance(self._clock.cycles)
            self._ahead = self._begin_byte(0, operand & 0xFFFF > 2)
        return result

    def _begin_byte(self, byte: int, acknowledge: bool) -> int:
        byte, acknowledged = self._circuit.i2c.exchange(byte, acknowledge)
        self._ends_at = self._clock.cycles + BITS_PER_BYTE * self._bit
        return byte | _FLAG * acknowledged

    def _close(self) -> None:
        self._circuit.i2c.abandon()
        self.tasks.hold_bus(False)

    def _give_up(self, step: int) -> int:
        self._close()
        if not step & I2c.QUIET:
            raise Fault(FaultCode.BUS_STUCK)
        return 0

    def spi_setup(self, setting: int) -> None:
        self._circuit.advance(self._clock.cycles)
        self._circuit.spi.configure(setting & 0x7F)

    def spi_transfer(self, byte: int) -> int:
        bus = self._circuit.spi
        self.spi_setup(bus.setting | ENABLED)
        self._clock.wait_until(self._clock.cycles + 8 * bus.bit)
        return bus.exchange(byte & 0xFF)
