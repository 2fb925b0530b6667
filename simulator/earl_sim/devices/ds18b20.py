"""The DS18B20 thermometer. It takes the longest times that its datasheet allows."""

from typing import Self

from earl_sim.devices.one_wire import OneWireDevice, Slots, receive, send, with_crc
from earl_sim.devices.scripted import Change, Steps
from earl_sim.devices.words import Words

_FAMILY = 0x28
_CONVERT, _WRITE, _READ, _COPY, _RECALL, _READ_POWER = 0x44, 0x4E, 0xBE, 0x48, 0xB8, 0xB4
# In microseconds.
_CONVERSION, _COPYING, _POWER_WITHIN = 750_000, 10_000, 10
_AT_POWER_UP = 85 * 16
_FAILURES = ("garbled", "busy", "sound")


class Ds18b20(OneWireDevice):
    kind = "ds18b20"

    def __init__(self, pin: int, serial: int | None = None, is_parasite: bool = False) -> None:
        super().__init__(pin, _FAMILY, serial)
        self.is_parasite, self.celsius, self.health = is_parasite, 20.0, "sound"
        # The high and low alarms, and the configuration.
        self._stored = b"\x4b\x46\x7f"
        self._work: object | None = None
        self.power_up()

    @classmethod
    def from_script(cls, words: Words) -> Self:
        pin, serial = words.pin("the data pin"), None
        if words.upcoming not in ("", "parasite"):
            serial = words.integer("a serial number", 0, 0xFFFF_FFFF)
        return cls(pin, serial, words.skip("parasite"))

    def obey(self, words: Words) -> Change:
        if words.upcoming in _FAILURES:
            health = words.take("").lower()
            return lambda: setattr(self, "health", health)
        celsius = words.number("a temperature", -55, 125, "C")
        return lambda: setattr(self, "celsius", celsius)

    def power_up(self) -> None:
        super().power_up()
        self._settings, self._work, self.has_alarm = bytearray(self._stored), None, False
        self._sixteenths, self._remainder = _AT_POWER_UP, 0x0C

    def __str__(self) -> str:
        return f"{self.celsius:g}C"

    def note_slot(self) -> None:
        if self._work and self.is_parasite:
            self._starve()

    def perform(self, command: int) -> Slots[None]:
        if command == _READ:
            reading = self._sixteenths.to_bytes(2, "little", signed=True)
            pad = with_crc(reading + self._settings + bytes([0xFF, self._remainder, 0x10]))
            yield from send(bytes([pad[0] ^ 0x10 * (self.health == "garbled")]) + pad[1:])
        elif command == _WRITE:
            self._settings[0] = yield from receive()
            self._settings[1] = yield from receive()
            self._settings[2] = (yield from receive()) & 0x60 | 0x1F
        elif command == _RECALL:
            self._settings[:] = self._stored
        elif command == _READ_POWER:
            while True:
                yield int(not self.is_parasite)
        elif command in (_CONVERT, _COPY):
            self._work = work = object()
            self.start(self._do(work, command))
            while True:
                yield lambda: int(not self._work)

    def _do(self, work: object, command: int) -> Steps:
        unused_bits = 3 - (self._settings[2] >> 5)
        yield _POWER_WITHIN
        wire = self.circuit.wires[self.pin]
        if self.is_parasite and not (wire.output and wire.level):
            self._starve()
        yield (_CONVERSION >> unused_bits if command == _CONVERT else _COPYING) - _POWER_WITHIN
        while self.health == "busy" and self._work is work:
            yield _COPYING
        if self._work is not work:
            return
        self._work = None
        if command == _COPY:
            self._stored = bytes(self._settings)
            return
        # The bits that a lower resolution leaves undefined are set, so that none relies on them.
        self._sixteenths = round(self.celsius * 16) | (1 << unused_bits) - 1
        self._remainder = 0x10 - (self._sixteenths & 0x0F)
        high, low = (int.from_bytes([byte], signed=True) for byte in self._settings[:2])
        self.has_alarm = not low < self._sixteenths >> 4 < high

    def _starve(self) -> None:
        self.complain(
            f"on parasite power the pin must drive high within {_POWER_WITHIN} us, and stay so"
        )
        self._work, self._sixteenths, self._remainder = None, _AT_POWER_UP, 0x0C
