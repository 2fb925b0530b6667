"""An HD44780 display: behind a PCF8574, wired as on the usual I2C backpack, or on six pins."""

from collections.abc import Sequence

from earl_sim.circuit import Device
from earl_sim.devices.i2c_device import I2cDevice
from earl_sim.spec.wiring import digital_pin

# The expander's outputs. The upper four are D4 to D7.
_REGISTER_SELECT, _READ, _ENABLE, _BACKLIGHT = 0x01, 0x02, 0x04, 0x08
_CONTROLS, _DATA = _REGISTER_SELECT | _READ, 0xF0
# How long the controller is busy, in microseconds.
_POWER_UP, _USUAL, _CLEAR_OR_HOME = 15_000, 37, 1520
_FIRST_FUNCTION_SETS = (4100, 100)
_SECOND_LINE, _LINE_LENGTH = 0x40, 40
# Where character set A00 differs from Latin-1, as far as Unicode has its shapes.
_SYMBOLS = {code: chr(code + 0xFEC0) for code in range(0xA1, 0xDF)} | dict(
    zip(
        bytes.fromhex("5C 7E 7F A5 DF E0 E1 E2 E3 E4 E5 E6 E8 EC EE EF F2 F3 F4 F5 F6 F7 FD FF"),
        "¥→←·°\N{GREEK SMALL LETTER ALPHA}äßεµ\N{GREEK SMALL LETTER SIGMA}"
        "\N{GREEK SMALL LETTER RHO}√¢ñöθ∞ΩüΣπ÷█",
        strict=True,
    )
)


class Hd44780(Device):
    kind = "lcd"

    def __init__(self, columns: int, rows: int) -> None:
        if rows not in (1, 2, 4) or not 1 <= columns <= min(_LINE_LENGTH, 80 // rows):
            raise ValueError(f"an HD44780 cannot drive {columns}x{rows}; try 16x2 or 20x4")
        self.columns, self.rows = columns, rows
        self.on = self.cursor = self.blink = False
        # Eight rows for each of the characters 0 to 7.
        self.glyphs = bytearray(64)
        self._text = bytearray(b" " * 128)
        self._four_bits = self._two_lines = self._in_glyphs = self._follows = False
        self._high_nibble: int | None = None
        self._place, self._direction, self._shift = 0, 1, 0
        self._busy_until = 0
        self._slow_steps = list(_FIRST_FUNCTION_SETS)

    def power_up(self) -> None:
        self._stay_busy(_POWER_UP)

    @property
    def lines(self) -> list[str]:
        """What each row shows, without the spaces at its end."""
        return [row.decode("latin-1").translate(_SYMBOLS).rstrip(" ") for row in self.codes]

    @property
    def codes(self) -> list[bytes]:
        """The character in each cell of each row. A row that is not driven has none."""
        return [bytes(self._text[place] for place in self._row(row)) for row in range(self.rows)]

    @property
    def cursor_cell(self) -> tuple[int, int] | None:
        """Its column and row, if it is in view."""
        for row in range(0 if self._in_glyphs else self.rows):
            if self._place in (places := self._row(row)):
                return places.index(self._place), row
        return None

    def __str__(self) -> str:
        shown = " | ".join(self.lines)
        return "".join(each if each.isprintable() else "?" for each in shown)

    def _take_nibble(self, nibble: int, is_data: bool) -> None:
        if self.circuit.now < self._busy_until:
            self.complain("it was written to while busy, and took no notice")
            return
        if self._four_bits and self._high_nibble is None:
            self._high_nibble = nibble
            return
        byte = nibble if self._high_nibble is None else self._high_nibble | nibble >> 4
        self._high_nibble, shown = None, str(self)
        self._stay_busy(_USUAL)
        (self._store if is_data else self._obey)(byte)
        if str(self) != shown:
            self.report()

    def _store(self, byte: int) -> None:
        (self.glyphs if self._in_glyphs else self._text)[self._place] = byte
        self._move(self._direction)
        if self._follows and not self._in_glyphs:
            self._shift += self._direction

    def _obey(self, command: int) -> None:
        """The highest bit that is set says which instruction it is."""
        if command >= 0x40:
            self._in_glyphs = command < 0x80
            self._place = command & (0x3F if self._in_glyphs else 0x7F)
        elif command >= 0x20:
            self._four_bits, self._two_lines = not command & 0x10, bool(command & 0x08)
            if self._slow_steps and not self._four_bits:
                self._stay_busy(self._slow_steps.pop(0))
        elif command >= 0x18:
            self._shift += -1 if command & 0x04 else 1
        elif command >= 0x10:
            self._move(1 if command & 0x04 else -1)
        elif command >= 0x08:
            self.on, self.cursor, self.blink = (bool(command & bit) for bit in (4, 2, 1))
        elif command >= 0x04:
            self._direction, self._follows = 1 if command & 2 else -1, bool(command & 1)
        elif command:
            self._place, self._shift, self._in_glyphs = 0, 0, False
            self._stay_busy(_CLEAR_OR_HOME)
            if command == 1:
                self._text[:], self._direction = b" " * len(self._text), 1

    def _move(self, step: int) -> None:
        if self._in_glyphs:
            self._place = (self._place + step) % len(self.glyphs)
        elif self._two_lines:
            line, column = divmod(self._place, _SECOND_LINE)
            line, column = divmod(line * _LINE_LENGTH + column + step, _LINE_LENGTH)
            self._place = line % 2 * _SECOND_LINE + column
        else:
            self._place = (self._place + step) % (2 * _LINE_LENGTH)

    def _row(self, row: int) -> list[int]:
        """Rows 2 and 3 are the right-hand parts of the controller's two lines."""
        if not self.on or (row % 2 and not self._two_lines):
            return []
        length = _LINE_LENGTH if self._two_lines else 2 * _LINE_LENGTH
        first = row // 2 * self.columns + self._shift
        return [row % 2 * _SECOND_LINE + (first + n) % length for n in range(self.columns)]

    def _stay_busy(self, micros: int) -> None:
        self._busy_until = self.circuit.now + micros * self.circuit.board.cycles_per_microsecond


class Lcd(Hd44780, I2cDevice):
    def __init__(self, address: int = 0x27, columns: int = 16, rows: int = 2) -> None:
        Hd44780.__init__(self, columns, rows)
        I2cDevice.__init__(self, address)
        self._port = 0xFF

    def connect(self) -> None:
        I2cDevice.connect(self)
        self.power_up()

    @property
    def backlight(self) -> bool:
        return bool(self._port & _BACKLIGHT)

    def write(self, byte: int) -> None:
        before, self._port = self._port, byte
        changed = before ^ byte
        if changed & byte & _ENABLE and changed & _CONTROLS:
            self.complain("RS and RW must be steady before E rises")
        if not changed & before & _ENABLE:
            return
        if before & _READ:
            self._high_nibble = 0 if self._four_bits and self._high_nibble is None else None
            return
        if changed & (_DATA | _CONTROLS):
            self.complain("the data, RS and RW must be held while E falls")
        self._take_nibble(before & _DATA, bool(before & _REGISTER_SELECT))

    def read(self) -> int:
        if self._port & (_CONTROLS | _ENABLE) != _READ | _ENABLE:
            return self._port
        status = (self.circuit.now < self._busy_until) << 7 | self._place
        return self._port & ((status if self._high_nibble is None else status << 4) | ~_DATA)


class LcdOnPins(Hd44780):
    """The pins are RS, E and D4 to D7. RW is at GND."""

    def __init__(self, pins: Sequence[int | str], columns: int = 16, rows: int = 2) -> None:
        super().__init__(columns, rows)
        self._pin_names = tuple(pins)

    def connect(self) -> None:
        pins = [digital_pin(self.circuit.board, name) for name in self._pin_names]
        if len(set(pins)) != len(pins):
            raise ValueError("RS, E and D4 to D7 need a pin each")
        select, enable, *_ = (self.circuit.wires[pin] for pin in pins)
        select.watchers.append(self._note_select)
        enable.watchers.append(self._note_enable)
        self.power_up()

    def _levels(self) -> list[int]:
        wires, board = self.circuit.wires, self.circuit.board
        return [wires[digital_pin(board, name)].level for name in self._pin_names]

    def _note_select(self, level: int) -> None:
        if self._levels()[1]:
            self.complain("RS must be steady while E is high")

    def _note_enable(self, level: int) -> None:
        if not level:
            select, _, *data = self._levels()
            self._take_nibble(sum(bit << place for place, bit in enumerate(data, 4)), bool(select))
