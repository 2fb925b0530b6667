"""A TM1637 with four digits and no keys, on a module that has the pull-ups."""

from math import inf
from typing import Self

from earl_sim.devices.display import Display
from earl_sim.devices.seven_segments import read_digits
from earl_sim.devices.words import Words

_DIGITS, _REGISTERS = 4, 6
# In microseconds.
_SHORTEST_PULSE, _SHORTEST_PERIOD, _SETUP_AND_HOLD = 0.4, 2, 0.1
_DATA_COMMAND, _DISPLAY_COMMAND, _ADDRESS_COMMAND = 1, 2, 3
_READS_KEYS, _FIXED_ADDRESS, _ON = 0x02, 0x04, 0x08


class Tm1637(Display):
    kind = "tm1637"

    def __init__(self, clock: int, data: int, colon: bool = False) -> None:
        if clock == data:
            raise ValueError("CLK and DIO need a pin each")
        self._clock, self._data, self.has_colon = clock, data, colon
        self._clock_at = self._rose_at = self._data_at = -inf
        self._reset()

    @classmethod
    def from_script(cls, words: Words) -> Self:
        return cls(words.pin("pin CLK"), words.pin("pin DIO"), words.skip("colon"))

    def connect(self) -> None:
        self.drive(self._clock, 1)
        self.drive(self._data, 1)
        self.watch(self._clock, self._note_clock)
        self.watch(self._data, self._note_data)

    def power_up(self) -> None:
        self._reset()
        self.drive(self._data, 1)

    def _reset(self) -> None:
        self.shapes = bytearray(_REGISTERS)
        # From 1 to 8, or 0 while it is off.
        self.brightness = 0
        self._mode = self._address = self._byte = 0
        self._command: int | None = None
        # The clock pulses of this byte; None outside a transfer.
        self._pulses: int | None = None

    def __str__(self) -> str:
        if not self.brightness:
            return "off"
        if self.has_colon:
            shapes = [shape & (0xFF if n == 1 else 0x7F) for n, shape in enumerate(self.shapes)]
            return read_digits(shapes[:_DIGITS], ":")
        return read_digits(self.shapes[:_DIGITS])

    def _note_data(self, level: int) -> None:
        self._data_at = self.micros
        if not self.level(self._clock) or self._pulses == 9:
            return
        if self._pulses and self.micros - self._rose_at < _SETUP_AND_HOLD:
            self.complain("DIO must be held for 100 ns after CLK rises")
        self._pulses, self._byte, self._command = None if level else 0, 0, None

    def _note_clock(self, level: int) -> None:
        now, before, rose = self.micros, self._clock_at, self._rose_at
        self._clock_at, self._rose_at = now, now if level else rose
        if self._pulses is None:
            return
        if now - before < _SHORTEST_PULSE or (level and now - rose < _SHORTEST_PERIOD):
            self.complain("CLK may run at 500 kHz at most, with pulses of 400 ns")
        if level:
            if self._pulses < 8:
                if now - self._data_at < _SETUP_AND_HOLD:
                    self.complain("DIO must be steady for 100 ns before CLK rises")
                self._byte |= self.level(self._data) << self._pulses
            self._pulses += 1
        elif self._pulses == 8:
            self.drive(self._data, 0)
            self._take(self._byte)
        elif self._pulses == 9:
            self._pulses = self._byte = 0
            self.drive(self._data, 1)

    def _take(self, byte: int) -> None:
        self.note_change()
        if self._command is None:
            self._command = byte >> 6
            self._obey_command(byte)
        elif self._command != _ADDRESS_COMMAND:
            if not self._mode & _READS_KEYS:
                self.complain("data must follow an address command")
        elif self._address >= _REGISTERS:
            self.complain("its addresses end at 0xC5")
        else:
            self.shapes[self._address] = byte
            self._address += not self._mode & _FIXED_ADDRESS

    def _obey_command(self, byte: int) -> None:
        if self._command == _DATA_COMMAND and not byte & 1:
            self._mode = byte
        elif self._command == _DISPLAY_COMMAND:
            self.brightness = (byte & 7) + 1 if byte & _ON else 0
        elif self._command == _ADDRESS_COMMAND:
            self._address = byte & 0x0F
        else:
            self.complain(f"0x{byte:02X} is not one of its commands")
