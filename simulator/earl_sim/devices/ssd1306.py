"""An SSD1306 on I2C, in the usual module: upright with both remaps on, and lit by its own pump."""

from random import Random
from typing import Self

from earl_sim.devices.display import UNREADABLE, Display
from earl_sim.devices.dot_font import CELL_WIDTH, CHARACTERS
from earl_sim.devices.scripted import ScriptedI2cDevice
from earl_sim.devices.words import Words

_WIDTH, _PAGES, _LINES = 128, 8, 64
_FASTEST_HZ = 400_000
# In a control byte.
_ONE_BYTE, _DATA = 0x80, 0x40
_HORIZONTAL, _VERTICAL, _BY_PAGE = range(3)
_MODE, _COLUMNS, _PAGE_RANGE, _CONTRAST, _PUMP = 0x20, 0x21, 0x22, 0x81, 0x8D
_MULTIPLEX, _OFFSET, _COM_PINS = 0xA8, 0xD3, 0xDA
# Commands of one argument, with its value after a reset.
_SETTINGS = {_MODE: _BY_PAGE, _CONTRAST: 0x7F, _PUMP: 0x10, _MULTIPLEX: 63, _OFFSET: 0}
_SETTINGS |= {_COM_PINS: 0x12, 0xD5: 0x80, 0xD9: 0x22, 0xDB: 0x20, 0x23: 0, 0xD6: 0, 0xAD: 0}
_ARGUMENTS = dict.fromkeys(_SETTINGS, 1) | {_COLUMNS: 2, _PAGE_RANGE: 2, 0xA3: 2}
_ARGUMENTS |= {0x26: 6, 0x27: 6, 0x29: 5, 0x2A: 5, 0x2C: 6, 0x2D: 6}
# Pairs of commands, whose lowest bit is the switch.
_SCROLLING, _REMAPPED, _ALL_LIT, _INVERSE, _ON = _SWITCHES = 0x2E, 0xA0, 0xA4, 0xA6, 0xAE
_NO_OPERATION = 0xE3


class Ssd1306(Display, ScriptedI2cDevice):
    """It accepts the commands that scroll, fade and zoom, but its picture holds still."""

    kind = "ssd1306"

    def __init__(self, address: int = 0x3C, height: int = 64) -> None:
        super().__init__(address)
        self.height = height
        self.power_up()

    @classmethod
    def from_script(cls, words: Words) -> Self:
        has_address = words.upcoming and not words.upcoming.startswith("128x")
        address = words.integer("an SSD1306's address", 0x3C, 0x3D) if has_address else 0x3C
        size = words.one_of("a size", ("128x64", "128x32")) if words.upcoming else "128x64"
        return cls(address, int(size[-2:]))

    def power_up(self) -> None:
        # A reset does not clear it.
        self._memory = bytearray(Random(0).randbytes(_WIDTH * _PAGES))
        self._settings, self._switches = dict(_SETTINGS), dict.fromkeys(_SWITCHES, False)
        self._columns, self._pages = (0, _WIDTH - 1), (0, _PAGES - 1)
        self._column = self._page = self._start_line = 0
        self._scans_back = False
        self._control: int | None = None
        self._command: list[int] = []

    @property
    def contrast(self) -> int:
        return self._settings[_CONTRAST]

    @property
    def picture(self) -> list[str]:
        """The rows from the top, with `#` for a lit dot and `.` for a dark one."""
        columns = self.lit_columns()
        return ["".join(".#"[dots >> y & 1] for dots in columns) for y in range(self.height)]

    @property
    def lines(self) -> list[str]:
        """Each row of 21 cells, read as text in the font of the `ssd1306` library."""
        columns, lines = self.lit_columns(), []
        for top in range(0, self.height, 8):
            row = bytes(dots >> top & 0xFF for dots in columns).ljust(_WIDTH + 4, b"\0")
            cells = (row[x : x + CELL_WIDTH] for x in range(0, _WIDTH, CELL_WIDTH))
            lines.append("".join(CHARACTERS.get(cell, UNREADABLE) for cell in cells).rstrip())
        return lines

    def __str__(self) -> str:
        return " | ".join(filter(None, self.lines)) if self._is_lit else "off"

    def select(self, reading: bool) -> None:
        self._control = None
        if self.circuit.i2c.bit * _FASTEST_HZ < self.circuit.board.clock_hz:
            self.complain("its I2C clock may run at 400 kHz at most")

    def read(self) -> int:
        """The status, whose bit 6 says that the display is off."""
        return 0 if self._switches[_ON] else 0x40

    def write(self, byte: int) -> None:
        control = self._control
        if control is None:
            self._control = byte
            return
        if control & _ONE_BYTE:
            self._control = None
        self.note_change()
        if control & _DATA:
            self._store(byte)
            return
        self._command.append(byte)
        if len(self._command) > _ARGUMENTS.get(self._command[0], 0):
            command, self._command = self._command, []
            self._obey_command(*command)

    def _obey_command(self, code: int, *arguments: int) -> None:
        if code in _SETTINGS:
            self._set(code, arguments[0])
        elif code == _COLUMNS:
            self._columns = arguments[0] % _WIDTH, arguments[1] % _WIDTH
            self._column = self._columns[0]
        elif code == _PAGE_RANGE:
            self._pages = arguments[0] % _PAGES, arguments[1] % _PAGES
            self._page = self._pages[0]
        elif code & ~1 in _SWITCHES:
            self._switches[code & ~1] = bool(code & 1)
            if code == _ON | 1 and not self._is_lit:
                self.complain("the charge pump must be on before the display is")
        elif code < 0x10:
            self._column = self._column & 0x70 | code
        elif code < 0x20:
            self._column = self._column & 0x0F | (code & 7) << 4
        elif 0x40 <= code < 0x80:
            self._start_line = code % _LINES
        elif 0xB0 <= code < 0xB8:
            self._page = code % _PAGES
        elif code & 0xF0 == 0xC0:
            self._scans_back = bool(code & 8)
        elif not arguments and code != _NO_OPERATION:
            self.complain(f"0x{code:02X} is not one of its commands")

    def _set(self, code: int, value: int) -> None:
        if (code == _MODE and value & 3 == 3) or (code == _MULTIPLEX and value % _LINES < 15):
            self.complain(f"the command 0x{code:02X} does not take 0x{value:02X}")
        else:
            self._settings[code] = value

    def _store(self, byte: int) -> None:
        if self._switches[_SCROLLING]:
            self.complain("its memory must not be written while it scrolls")
        if self._is_lit and bool(self._settings[_COM_PINS] & 0x10) != (self.height == _LINES):
            self.complain(f"its COM pins are not set up for a panel of 128x{self.height}")
        # The remap acts as a byte is stored, so it does not turn what is there already.
        x = self._column if self._switches[_REMAPPED] else _WIDTH - 1 - self._column
        self._memory[self._page * _WIDTH + x] = byte
        mode = self._settings[_MODE] & 3
        if mode == _VERTICAL:
            if self._next_page():
                self._next_column()
        elif self._next_column() and mode == _HORIZONTAL:
            self._next_page()

    def _next_column(self) -> bool:
        """Whether it went back to the first."""
        wraps = self._column == self._columns[1]
        self._column = self._columns[0] if wraps else (self._column + 1) % _WIDTH
        return wraps

    def _next_page(self) -> bool:
        wraps = self._page == self._pages[1]
        self._page = self._pages[0] if wraps else (self._page + 1) % _PAGES
        return wraps

    @property
    def _is_lit(self) -> bool:
        return self._switches[_ON] and bool(self._settings[_PUMP] & 4)

    def lit_columns(self) -> list[int]:
        """From the left, each with its top dot in bit 0."""
        if not self._is_lit:
            return [0] * _WIDTH
        lines = self._settings[_MULTIPLEX] % _LINES + 1
        first, every = (self._start_line + self._settings[_OFFSET]) % _LINES, (1 << lines) - 1
        columns = []
        for x in range(_WIDTH):
            dots = int.from_bytes(self._memory[x::_WIDTH] * 2, "little") >> first & every
            dots = every if self._switches[_ALL_LIT] else dots ^ every * self._switches[_INVERSE]
            columns.append(dots if self._scans_back else int(f"{dots:0{lines}b}"[::-1], 2))
        return columns
