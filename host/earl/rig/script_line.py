"""One line of an input script, read word by word. Every refusal points at its word."""

import re
from collections.abc import Callable, Collection
from pathlib import Path
from typing import NamedTuple, TypeVar

from earl.source.messages import EarlError, Message
from earl.source.position import Position, Source
from earl.source.typography import DOUBLE_QUOTES, doubt, plain
from earl_sim.circuit.wires import FULL_SCALE, SUPPLY_MILLIVOLTS
from earl_sim.spec.clock import SECONDS_IN

_T = TypeVar("_T")
_WORD = re.compile(r"[^\s#]+|#")
_STRAIGHT_TEXT = re.compile(r'"(?:\\.|[^"\\])*"')
_CURLY_TEXT = re.compile(rf'.(?:\\.|[^"{DOUBLE_QUOTES}\\])*["{DOUBLE_QUOTES}]')
_ESCAPE = re.compile(r"(\\x[0-9a-fA-F]{2}|\\.)")
_ESCAPES = {"n": b"\n", "t": b"\t", "r": b"\r", '"': b'"', "\\": b"\\"}
_INTEGER = re.compile(r"-?(0x[0-9a-f]{1,8}|0b[01]{1,32}|[0-9]{1,10})")
_QUANTITY = re.compile(r"\+?([0-9]{1,9}(?:\.[0-9]{0,12})?|\.[0-9]{1,12})([a-z\u00b5\u03bc]*)")
_MILLIVOLTS = {"mv": 1.0, "v": 1000.0}
_CENTIMETRES = {"mm": 0.1, "cm": 1.0, "m": 100.0}


class PinWord(NamedTuple):
    """A word that names a device's pin, and can be rewritten to rewire it."""

    position: Position
    wanted: str
    pin: int
    is_analog: bool


class Line:
    def __init__(
        self, source: Source, number: int, text: str, warnings: list[Message], clock_hz: int
    ) -> None:
        self.number = number
        self.pins: list[PinWord] = []
        self.folder = source.path.parent if source.path else Path()
        self._clock_hz = clock_hz
        self._warnings = warnings
        self.words: list[Position] = []
        self._taken = 0
        typed, column = plain(text), 0
        while (match := _WORD.search(typed, column)) and match[0] != "#":
            start, word = match.start(), match[0]
            if word.startswith('"'):
                match = (_STRAIGHT_TEXT if text[start] == '"' else _CURLY_TEXT).match(text, start)
                if not match:
                    at = Position(source, number, start + 1, word)
                    raise EarlError("this text has no closing quote", at, 'end it with "')
                word = f'"{match[0][1:-1]}"'
            self.words.append(Position(source, number, start + 1, word))
            column = match.end()
        self._end = Position(source, number, column + 2)
        # Where its words end, counted from 0. Only space and a comment follow.
        self.length = column
        self.has_comment = match is not None
        self.is_timed = self.upcoming.startswith(tuple("+-.0123456789"))

    @property
    def upcoming(self) -> str:
        """The next word in lower case, or "" at the end of the line."""
        return self.words[self._taken].word.lower() if self._taken < len(self.words) else ""

    @property
    def last_taken(self) -> Position:
        return self.words[self._taken - 1]

    def error(self, text: str, hint: str = "") -> EarlError:
        """About the word that was taken last."""
        return EarlError(text, self.last_taken, hint)

    def take(self, wanted: str) -> str:
        if not self.upcoming:
            raise EarlError(f"the line ends where {wanted} should follow", self._end)
        self._taken += 1
        return self.last_taken.word

    def note_pin(self, wanted: str, pin: int, is_analog: bool = False) -> int:
        """The word that was taken last names this pin."""
        self.pins.append(PinWord(self.last_taken, wanted, pin, is_analog))
        return pin

    def skip(self, word: str) -> bool:
        found = self.upcoming == word
        self._taken += found
        return found

    def finish(self) -> None:
        if self.upcoming:
            raise self.error(f"`{self.take('')}` is one word too many", "a comment starts with #")

    def one_of(self, choices: Collection[str], wanted: str) -> str:
        word = self.take(wanted)
        if word.lower() not in choices:
            raise self.error(f"`{word}` is not {wanted}", "write one of " + ", ".join(choices))
        return word.lower()

    def parsed(self, wanted: str, parse: Callable[[str], _T]) -> _T:
        """`parse` says what is wrong with a ValueError."""
        try:
            return parse(self.take(wanted))
        except ValueError as error:
            raise self.error(str(error)) from None

    def integer(self, wanted: str, lowest: int, highest: int) -> int:
        word = self.take(wanted).lower()
        if _INTEGER.fullmatch(word):
            number = int(word, 10 if word.lstrip("-").isdigit() else 0)
            if lowest <= number <= highest:
                return number
        raise self.error(
            f"`{word}` is not {wanted}", f"write a whole number from {lowest} to {highest}"
        )

    def byte_list(self) -> bytes:
        """Up to the end of the line, or to an `as`."""
        numbers = []
        while self.upcoming not in ("", "as"):
            numbers.append(self.integer("a byte", 0, 255))
        return bytes(numbers)

    def cycles(self) -> int:
        seconds = self._quantity("a time", SECONDS_IN, "20us, 500ms, 1.5s or 2min")
        return round(seconds * self._clock_hz)

    def centimetres(self) -> float:
        return self._quantity("a distance", _CENTIMETRES, "35cm, 1.2m or none")

    def reading(self) -> float:
        """What `analogRead` gives against the supply. It may be written as a voltage."""
        if not self.upcoming.endswith("v"):
            return self.integer("a reading", 0, FULL_SCALE)
        millivolts = self._quantity("a voltage", _MILLIVOLTS, "3.3V or 750mV")
        if millivolts > SUPPLY_MILLIVOLTS:
            raise self.error("this is more than the supply's 5 V")
        return millivolts * FULL_SCALE / SUPPLY_MILLIVOLTS

    def text(self) -> bytes:
        word = self.take("text in quotes")
        if not word.startswith('"'):
            raise self.error(f"`{word}` is not text in quotes", 'write, say, serial "on\\n"')
        if message := doubt(self.last_taken, word):
            self._warnings.append(message)
        pieces = _ESCAPE.split(word[1:-1])
        return b"".join(
            self._escaped(piece) if place % 2 else piece.encode()
            for place, piece in enumerate(pieces)
        )

    def _escaped(self, escape: str) -> bytes:
        if len(escape) > 2:
            return bytes.fromhex(escape[2:])
        if escape[1] not in _ESCAPES:
            raise self.error(f"unknown escape `{escape}`", 'there are \\n \\t \\r \\" \\\\ \\xNN')
        return _ESCAPES[escape[1]]

    def _quantity(self, wanted: str, units: dict[str, float], examples: str) -> float:
        word = self.take(wanted)
        if match := _QUANTITY.fullmatch(word.lower()):
            number, unit = float(match[1]), match[2]
            if not unit and self.upcoming in units:
                unit = self.take("").lower()
            if unit in units or not (unit or number):
                return number * units.get(unit, 0)
        raise self.error(f"`{word}` is not {wanted}", f"write, say, {examples}")
