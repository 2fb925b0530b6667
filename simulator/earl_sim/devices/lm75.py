"""The LM75 thermometer on I2C, without its alarm pin."""

from typing import Self

from earl_sim.devices.scripted import Change, ScriptedI2cDevice
from earl_sim.devices.words import Words

_TEMPERATURE, _CONFIGURATION = 0, 1
_SHUT_DOWN = 0x01


class Lm75(ScriptedI2cDevice):
    kind = "lm75"

    def __init__(self, address: int = 0x48) -> None:
        super().__init__(address)
        self.celsius = 20.0
        self.power_up()

    @classmethod
    def from_script(cls, words: Words) -> Self:
        return cls(words.integer("an LM75's address", 0x48, 0x4F)) if words.upcoming else cls()

    def obey(self, words: Words) -> Change:
        celsius = words.number("a temperature", -55, 125, "C")
        return lambda: setattr(self, "celsius", celsius)

    def power_up(self) -> None:
        # The last two are the alarm's limits.
        self._registers = [bytearray(each) for each in ([0, 0], [0], [75, 0], [80, 0])]
        self._pointer, self._place, self._is_addressing = _TEMPERATURE, 0, False

    def __str__(self) -> str:
        return f"{self.celsius:g}C"

    def select(self, reading: bool) -> None:
        self._place, self._is_addressing = 0, not reading
        if not self._registers[_CONFIGURATION][0] & _SHUT_DOWN:
            halves = round(2 * self.celsius)
            self._registers[_TEMPERATURE][:] = (halves << 7).to_bytes(2, signed=True)

    def write(self, byte: int) -> None:
        if self._is_addressing:
            self._pointer, self._is_addressing = byte % len(self._registers), False
            if byte != self._pointer:
                self.complain("its registers are 0 to 3")
        elif self._pointer == _TEMPERATURE:
            self.complain("its temperature cannot be written")
        else:
            self._registers[self._pointer][self._step()] = byte

    def read(self) -> int:
        return self._registers[self._pointer][self._step()]

    def _step(self) -> int:
        place, self._place = self._place, (self._place + 1) % len(self._registers[self._pointer])
        return place
