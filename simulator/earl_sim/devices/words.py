"""The rest of a script's line, as a device reads it. Users' devices rely on every name here."""

import re
from collections.abc import Collection
from typing import Protocol

from earl_sim.spec.boards import Board
from earl_sim.spec.wiring import analog_channel, digital_pin

_NUMBER = r"([-+]?[0-9]{1,9}(?:\.[0-9]{1,9})?)\u00b0?"


class ScriptLine(Protocol):
    @property
    def upcoming(self) -> str: ...

    def take(self, wanted: str) -> str: ...

    def skip(self, word: str) -> bool: ...

    def one_of(self, choices: Collection[str], wanted: str) -> str: ...

    def integer(self, wanted: str, lowest: int, highest: int) -> int: ...

    def cycles(self) -> int: ...

    def text(self) -> bytes: ...

    def note_pin(self, wanted: str, pin: int, is_analog: bool = False) -> int: ...


class Words:
    """`wanted` names the word in a message. A ValueError is shown at the word last taken."""

    def __init__(self, line: ScriptLine, board: Board) -> None:
        self._line, self._board = line, board

    @property
    def upcoming(self) -> str:
        """The next word in lower case; "" at the end of the line, or at its `as NAME`."""
        return "" if self._line.upcoming == "as" else self._line.upcoming

    def take(self, wanted: str) -> str:
        return self._line.take(wanted)

    def skip(self, word: str) -> bool:
        """Take the next word if it is this one."""
        return self._line.skip(word)

    def one_of(self, wanted: str, choices: Collection[str]) -> str:
        return self._line.one_of(choices, wanted)

    def pin(self, wanted: str) -> int:
        return self._line.note_pin(wanted, digital_pin(self._board, self.take(wanted)))

    def integer(self, wanted: str, lowest: int, highest: int) -> int:
        return self._line.integer(wanted, lowest, highest)

    def number(self, wanted: str, lowest: float, highest: float, unit: str = "") -> float:
        """Such as `-3.5C`, with the unit straight after it."""
        word = self.take(wanted)
        match = re.fullmatch(_NUMBER + re.escape(unit), word, re.IGNORECASE)
        if not match or not lowest <= float(match[1]) <= highest:
            raise ValueError(f"`{word}` is not {wanted} from {lowest:g}{unit} to {highest:g}{unit}")
        return float(match[1])

    def microseconds(self) -> float:
        """A time such as `20us` or `1.5s`."""
        return self._line.cycles() / self._board.cycles_per_microsecond

    def text(self) -> bytes:
        """Text in quotes."""
        return self._line.text()


def analog_input(words: Words, wanted: str) -> int:
    """The channel that the next word names. Only EARL's own devices can set a voltage."""
    board, word = words._board, words.take(wanted)
    if (channel := analog_channel(board, word)) == board.analog_pins:
        raise ValueError(f"`{word}` is not {wanted}")
    words._line.note_pin(wanted, board.first_analog_pin + channel, is_analog=True)
    return channel
