"""The MPU-6050 motion sensor, without its FIFO, interrupt pin and motion processor."""

import struct
from typing import Self

from earl_sim.devices.scripted import Change, ScriptedI2cDevice
from earl_sim.devices.words import Words

_SMPLRT_DIV, _CONFIG, _GYRO_CONFIG, _ACCEL_CONFIG, _INT_STATUS = 0x19, 0x1A, 0x1B, 0x1C, 0x3A
_SIGNAL_PATH_RESET, _USER_CTRL, _PWR_MGMT_1, _WHO_AM_I = 0x68, 0x6A, 0x6B, 0x75
_READINGS, _GYRO_READINGS, _READ_ONLY = slice(0x3B, 0x49), range(0x43, 0x49), range(0x3A, 0x61)
_DEVICE_RESET, _SLEEP, _SELF_CLEARING = 0x80, 0x40, 0x07
_STEPS_PER_G, _STEPS_PER_DEGREE = (16384, 8192, 4096, 2048), (131, 65.5, 32.8, 16.4)
_GYRO_START_MICROS = 30_000


class Mpu6050(ScriptedI2cDevice):
    kind = "mpu6050"

    def __init__(self, address: int = 0x68) -> None:
        super().__init__(address)
        self.acceleration, self.rotation, self.celsius = [0.0, 0.0, 1.0], [0.0, 0.0, 0.0], 20.0
        self.power_up()

    @classmethod
    def from_script(cls, words: Words) -> Self:
        return cls(words.integer("an MPU-6050's address", 0x68, 0x69)) if words.upcoming else cls()

    def obey(self, words: Words) -> Change:
        if words.skip("reset"):
            return self.power_up
        changes: dict[str, object] = {}
        while words.upcoming or not changes:
            if words.skip("acceleration"):
                changes["acceleration"] = [words.number("a number of g", -99, 99) for _ in "xyz"]
            elif words.skip("rotation"):
                changes["rotation"] = [words.number("a rate of turn", -9999, 9999) for _ in "xyz"]
            else:
                changes["celsius"] = words.number("a temperature", -40, 85, "C")
        return lambda: vars(self).update(changes)

    def power_up(self) -> None:
        self.registers = bytearray(128)
        self.registers[_PWR_MGMT_1], self.registers[_WHO_AM_I] = _SLEEP, 0x68
        self._pointer, self._is_addressing = 0, False
        self._woke_at = self._sampled_at = 0.0

    def __str__(self) -> str:
        return "asleep" if self._is_asleep else "awake"

    def select(self, reading: bool) -> None:
        self._is_addressing = not reading
        self._sample()

    def write(self, byte: int) -> None:
        if self._is_addressing:
            self._pointer, self._is_addressing = byte & 0x7F, False
            return
        register = self._step()
        if register == _PWR_MGMT_1 and byte & _DEVICE_RESET:
            self.power_up()
        elif register not in _READ_ONLY and register != _WHO_AM_I:
            if register == _PWR_MGMT_1 and self._is_asleep:
                self._woke_at = self._sampled_at = self.micros
            clears = register in (_SIGNAL_PATH_RESET, _USER_CTRL)
            self.registers[register] = byte & ~_SELF_CLEARING if clears else byte

    def read(self) -> int:
        register = self._step()
        if self._is_asleep and _READINGS.start <= register < _READINGS.stop:
            self.complain("it measures nothing while it is asleep")
        elif register in _GYRO_READINGS and self.micros - self._woke_at < _GYRO_START_MICROS:
            self.complain("its gyroscope needs 30 ms after waking")
        byte = self.registers[register]
        if register == _INT_STATUS:
            self.registers[register] = 0
        return byte

    @property
    def _is_asleep(self) -> bool:
        return bool(self.registers[_PWR_MGMT_1] & _SLEEP)

    def _step(self) -> int:
        register, self._pointer = self._pointer, self._pointer + 1 & 0x7F
        return register

    def _sample(self) -> None:
        """Only between transfers, so that the bytes of one belong together."""
        registers = self.registers
        period = (125 if registers[_CONFIG] & 7 in (0, 7) else 1000) * (1 + registers[_SMPLRT_DIV])
        if self._is_asleep or self.micros - self._sampled_at < period:
            return
        self._sampled_at += (self.micros - self._sampled_at) // period * period
        steps = [
            *(g * _STEPS_PER_G[registers[_ACCEL_CONFIG] >> 3 & 3] for g in self.acceleration),
            (self.celsius - 36.53) * 340,
            *(rate * _STEPS_PER_DEGREE[registers[_GYRO_CONFIG] >> 3 & 3] for rate in self.rotation),
        ]
        limited = (max(-32768, min(32767, round(each))) for each in steps)
        registers[_READINGS] = struct.pack(">7h", *limited)
        registers[_INT_STATUS] |= 1
