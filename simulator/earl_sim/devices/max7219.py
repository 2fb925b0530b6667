"""A chain of MAX7219. It watches the pins, so `shiftOut` and SPI both reach it.

No pin of a 16 MHz chip can break its shortest times, which are 50 ns.
"""

from random import Random
from typing import Self

from earl_sim.devices.display import Display
from earl_sim.devices.seven_segments import POINT, read_digits, shape_of
from earl_sim.devices.words import Words

_WORD_BITS, _ROWS = 16, 8
_DECODE, _INTENSITY, _SCAN_LIMIT, _AWAKE, _TEST = 0x9, 0xA, 0xB, 0xC, 0xF
_CODE_B = "0123456789-EHLP "


def _turned(dots: int) -> int:
    """The chip has segment A in bit 6, where a shape has it in bit 0."""
    return dots & POINT | int(f"{dots & ~POINT:07b}"[::-1], 2)


class Max7219(Display):
    """Chip 0 is the one that is wired to the board. Of eight digits, digit 0 is the rightmost."""

    kind = "max7219"

    def __init__(
        self, data: int, clock: int, load: int, count: int = 1, digits: bool = False
    ) -> None:
        if len({data, clock, load}) < 3:
            raise ValueError("DIN, CLK and LOAD need a pin each")
        self._data, self._clock, self._load = data, clock, load
        self.count, self.has_digits = count, digits
        self.power_up()

    @classmethod
    def from_script(cls, words: Words) -> Self:
        data, clock, load = (words.pin(f"pin {name}") for name in ("DIN", "CLK", "LOAD"))
        count = 1 if words.upcoming in ("", "digits") else words.integer("a count of chips", 1, 32)
        return cls(data, clock, load, count, words.skip("digits"))

    def connect(self) -> None:
        self.watch(self._clock, self._note_clock, answers=False)
        self.watch(self._load, self._note_load, answers=False)
        # So that the engine reports its edges in order with the clock's.
        self.watch(self._data, lambda level: None, answers=False)

    def power_up(self) -> None:
        """The control registers are reset, and the digits hold anything."""
        noise = Random(0).randbytes
        self.registers = [bytearray(b"\0" + noise(_ROWS) + bytes(7)) for _ in range(self.count)]
        self._shifted = self._pulses = 0

    def rows(self, chip: int) -> list[int]:
        """What is lit, with column 0 or the point in bit 7."""
        registers = self.registers[chip]
        if registers[_TEST] & 1:
            return [0xFF] * _ROWS
        scanned = (registers[_SCAN_LIMIT] & 7) + 1 if registers[_AWAKE] & 1 else 0
        return [
            dots & POINT | _turned(shape_of(_CODE_B[dots & 15]))
            if registers[_DECODE] >> row & 1
            else dots
            for row, dots in enumerate(registers[1 : 1 + scanned])
        ] + [0] * (_ROWS - scanned)

    def shapes(self, chip: int) -> list[int]:
        """Of its digits, from the left."""
        return [_turned(dots) for dots in reversed(self.rows(chip))]

    def brightness(self, chip: int) -> int:
        """From 1 to 16, or 0 while it is shut down."""
        registers = self.registers[chip]
        return (registers[_INTENSITY] & 15) + 1 if registers[_AWAKE] & 1 else 0

    def __str__(self) -> str:
        chips = range(self.count)
        if self.has_digits:
            return " | ".join(read_digits(self.shapes(chip)) for chip in chips)
        return " | ".join(bytes(self.rows(chip)).hex(" ").upper() for chip in chips)

    def _note_clock(self, level: int) -> None:
        """It shifts whatever the level of LOAD."""
        if level:
            every = (1 << _WORD_BITS * self.count) - 1
            self._shifted = (self._shifted << 1 | self.level(self._data)) & every
            self._pulses += 1

    def _note_load(self, level: int) -> None:
        pulses, self._pulses = self._pulses, 0
        if not level:
            return
        # A lone pulse is a clock pin being set up.
        if pulses % _WORD_BITS and pulses > 1:
            self.complain("LOAD must rise after a whole word of 16 bits")
        for chip, registers in enumerate(self.registers):
            word = self._shifted >> _WORD_BITS * chip
            registers[word >> 8 & 15] = word & 0xFF
        self.note_change()
