"""The BME280 on I2C. It finds the raw readings that the datasheet's integer formulas turn into
the weather. Its filter adds resolution, but no lag."""

import struct
from bisect import bisect_left
from typing import Self

from earl_sim.devices.scripted import Change, ScriptedI2cDevice
from earl_sim.devices.words import Words

_ID, _RESET, _CTRL_HUM, _STATUS, _CTRL_MEAS, _CONFIG = 0xD0, 0xE0, 0xF2, 0xF3, 0xF4, 0xF5
_READINGS = slice(0xF7, 0xFF)
_RESET_WORD, _MEASURING, _COPYING, _MODE, _NORMAL = 0xB6, 0x08, 0x01, 0x03, 0x03
_SKIPPED = bytes.fromhex("800000 800000 8000")
# In microseconds.
_START_UP = 2_000
_STANDBY = (500, 62_500, 125_000, 250_000, 500_000, 1_000_000, 10_000, 20_000)
# One chip's calibration.
_T1, _T2, _T3 = 27504, 26435, -1000
_P = 36477, -10685, 3024, 2855, 140, -7, 15500, -14600, 6000
_H1, _H2, _H3, _H4, _H5, _H6 = 75, 362, 3, 313, 50, 30


def fine_temperature(raw: int) -> int:
    """In 5120ths of a degree."""
    return ((raw >> 3) - 2 * _T1) * _T2 // 2**11 + (((raw >> 4) - _T1) ** 2 >> 12) * _T3 // 2**14


def pascals(raw: int, fine: int) -> float:
    p1, p2, p3, p4, p5, p6, p7, p8, p9 = _P
    t = fine - 128000
    offset = t * t * p6 + (t * p5 << 17) + (p4 << 35)
    scale = ((1 << 47) + (t * t * p3 >> 8) + (t * p2 << 12)) * p1 >> 33
    p = (((1 << 20) - raw << 31) - offset) * 3125 // scale
    return ((p + (p9 * (p >> 13) * (p >> 13) >> 25) + (p8 * p >> 19) >> 8) + (p7 << 4)) / 256


def percent(raw: int, fine: int) -> float:
    t = fine - 76800
    gain = (((t * _H6 >> 10) * ((t * _H3 >> 11) + 32768) >> 10) + (1 << 21)) * _H2 + 8192 >> 14
    h = ((raw << 14) - (_H4 << 20) - _H5 * t + 16384 >> 15) * gain
    return (h - (((h >> 15) * (h >> 15) >> 7) * _H1 >> 4) >> 12) / 1024


class Bme280(ScriptedI2cDevice):
    kind = "bme280"
    _pointer: int

    def __init__(self, address: int = 0x76) -> None:
        super().__init__(address)
        self.celsius, self.humidity, self.hectopascals, self.health = 20.0, 50.0, 1013.25, "sound"
        self._reset(0)

    @classmethod
    def from_script(cls, words: Words) -> Self:
        return cls(words.integer("a BME280's address", 0x76, 0x77)) if words.upcoming else cls()

    def obey(self, words: Words) -> Change:
        changes: dict[str, object] = {}
        while (word := words.upcoming) or not changes:
            if word.endswith("pa"):
                changes["hectopascals"] = words.number("a pressure", 300, 1100, "hPa")
            elif word.endswith("%"):
                changes["humidity"] = words.number("a humidity", 0, 100, "%")
            elif word in ("busy", "sound"):
                changes["health"] = words.take("").lower()
            else:
                changes["celsius"] = words.number("a temperature", -40, 85, "C")
        return lambda: vars(self).update(changes)

    def power_up(self) -> None:
        self._reset(self.micros)

    def __str__(self) -> str:
        return f"{self.celsius:g}C {self.humidity:g}% {self.hectopascals:g}hPa"

    def select(self, reading: bool) -> None:
        self._is_addressing = not reading
        self._catch_up()

    def write(self, byte: int) -> None:
        """Addresses and values alternate."""
        register, is_addressing = self._pointer, self._is_addressing
        self._is_addressing = not is_addressing
        if is_addressing:
            self._pointer = byte
        elif register == _RESET and byte == _RESET_WORD:
            self._reset(self.micros)
        elif register in (_CTRL_HUM, _CONFIG):
            self.registers[register] = byte
        elif register == _CTRL_MEAS:
            self.registers[register] = byte
            # Only now does the humidity's setting count.
            self._sampling = [
                min(bits & 7, 5) for bits in (byte >> 2, byte >> 5, self.registers[_CTRL_HUM])
            ]
            self._done_at = self.micros + self._duration()

    def read(self) -> int:
        register, self._pointer = self._pointer, self._pointer + 1 & 0xFF
        if register >= _READINGS.start and self.registers[_CTRL_MEAS] & _MODE in (1, 2):
            self.complain("its readings are the old ones until the measurement has ended")
        if register not in (_ID, _STATUS) and self.registers[_STATUS] & _COPYING:
            self.complain("it needs 2 ms after a reset, or after the power comes on")
        return self.registers[register]

    def _reset(self, now: float) -> None:
        self.registers = registers = bytearray(256)
        registers[0x88:0xA2] = struct.pack("<HhhH8hxB", _T1, _T2, _T3, *_P, _H1)
        shared = (_H5 & 15) << 4 | _H4 & 15
        registers[0xE1:0xE8] = struct.pack("<hBbBbb", _H2, _H3, _H4 >> 4, shared, _H5 >> 4, _H6)
        registers[_ID], registers[_READINGS] = 0x60, _SKIPPED
        self._pointer, self._is_addressing = 0, True
        # Of pressure, temperature and humidity: 0 skips it, and 1 to 5 take 1 to 16 samples.
        self._sampling = [0, 0, 0]
        self._ready_at, self._done_at = now + _START_UP, 0.0

    def _duration(self) -> float:
        """The longest for a single measurement, and the typical when it measures on and on."""
        pressure, _, humidity = self._sampling
        samples = sum(1 << setting >> 1 for setting in self._sampling)
        varying = 2000 * samples + 500 * (bool(pressure) + bool(humidity))
        is_normal = self.registers[_CTRL_MEAS] & _MODE == _NORMAL
        return 1000 + varying if is_normal else 1250 + 1.15 * varying

    def _catch_up(self) -> None:
        registers, now = self.registers, self.micros
        if registers[_CTRL_MEAS] & _MODE and now >= self._done_at and self.health != "busy":
            self._measure()
            if registers[_CTRL_MEAS] & _MODE == _NORMAL:
                period = self._duration() + _STANDBY[registers[_CONFIG] >> 5]
                self._done_at += ((now - self._done_at) // period + 1) * period
            else:
                registers[_CTRL_MEAS] &= ~_MODE
        is_measuring = registers[_CTRL_MEAS] & _MODE and now >= self._done_at - self._duration()
        registers[_STATUS] = _MEASURING * bool(is_measuring) | _COPYING * (now < self._ready_at)

    def _measure(self) -> None:
        def among(setting: int) -> range:
            is_filtered = self.registers[_CONFIG] >> 2 & 7
            return range(0, 1 << 20, 1 if is_filtered or not setting else 1 << 5 - setting)

        for_pressure, for_temperature, for_humidity = self._sampling
        raws = among(for_temperature)
        temperature = raws[bisect_left(raws, self.celsius * 5120, key=fine_temperature)]
        fine, raws = fine_temperature(temperature), among(for_pressure)
        pressure = raws[
            bisect_left(raws, -100 * self.hectopascals, key=lambda n: -pascals(n, fine))
        ]
        humidity = bisect_left(range(0xFFFF), self.humidity, key=lambda n: percent(n, fine))
        self.registers[_READINGS] = (
            ((pressure << 4).to_bytes(3) if for_pressure else _SKIPPED[:3])
            + ((temperature << 4).to_bytes(3) if for_temperature else _SKIPPED[3:6])
            + (humidity.to_bytes(2) if for_humidity else _SKIPPED[6:])
        )
