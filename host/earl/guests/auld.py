"""Auld Lang: each line of the song becomes a call or two into `guests/auld.earl`."""

import re
from collections.abc import Iterator
from difflib import get_close_matches
from typing import NamedTuple

from earl.ir.code import Label
from earl.outer.front_end import FrontEnd, Unit
from earl.source.messages import EarlError, warning
from earl.source.position import Position
from earl.source.typography import plain
from earl_sim.spec.image import CELL_BYTES

_SHOULD = "Should auld acquaintance be forgot"
# The verb that takes the argument, and the sign that it takes it with.
_ACTIONS = {
    "And": ("_raise", 1),
    "We'll": ("_lower", 1),
    "Frae": ("_move", 1),
    "Frea": ("_move", 1),
    "Sin auld lang syne": ("_sing", 1),
    "For auld lang syne": ("_sing", -1),
    "Happy": ("_happy", 1),
    "We": ("_below", 1),
    "But": ("_below", 1),
}
KEYWORDS = {keyword.lower(): keyword for keyword in (*_ACTIONS, _SHOULD, "Kevlin")}
_KEYWORD = re.compile(f"({'|'.join(KEYWORDS)})(?: |$)", re.IGNORECASE | re.ASCII)
TERMINATORS = {"?": "_ask", "!": "1 _move", ";": "-1 _move", ",": "1 _raise", ".": "1 _lower"}

# A cell of 64 bits takes two of EARL's.
_HALVES = 2
# The RAM that the run-time's own variables and its deepest calls can need.
_WORKING_BYTES = 136
_MOST_SHOULDS_IN_A_ROW = 8


class _Line(NamedTuple):
    keyword: str
    argument: int
    at: Position
    terminator: Position | None


def _lines(unit: Unit) -> Iterator[_Line]:
    for number, line in enumerate(unit.source.text.split("\n"), 1):
        if text := line.lstrip():
            yield _decode(unit, number, len(line) - len(text) + 1, text)


def keyword_in(words: str) -> re.Match[str] | None:
    return _KEYWORD.match(plain(words).replace(",", " "))


def _decode(unit: Unit, number: int, column: int, text: str) -> _Line:
    terminator = None
    if text[-1] in TERMINATORS:
        terminator = unit.position(number, column + len(text) - 1, text[-1])
    words = text[:-1] if terminator else text
    match = keyword_in(words)
    if text[-1].isspace() and (trimmed := text.rstrip())[-1] in TERMINATORS:
        at = unit.position(number, column + len(trimmed) - 1, trimmed[-1])
        cause = f"the blank after this `{at.word}` makes it text, not a terminator"
        hint = "take the blanks off the end of the line"
        if not match and keyword_in(trimmed[:-1]):
            raise EarlError(f"syntax error: {cause}", at, hint)
        unit.host.warn(warning(cause, at, hint))
    if not match:
        raise _unknown(unit.position(number, column, (words.split() or [text])[0]), words)
    keyword, argument = KEYWORDS[match[1].lower()], words[match.end() :]
    if keyword in _ACTIONS:
        unit.note_data(argument, unit.position(number, column + match.end()))
    at = unit.position(number, column, words[: match.end(1)])
    return _Line(keyword, len(argument.encode()), at, terminator)


def _unknown(at: Position, words: str) -> EarlError:
    by_first_word = {key.split()[0]: keyword for key, keyword in KEYWORDS.items()}
    near = get_close_matches(at.word.lower(), by_first_word, 1, cutoff=0.7)
    hint = (
        f"write `{by_first_word[near[0]]}`, then one space before any argument"
        if near
        else "a line starts with " + ", ".join(f"`{each}`" for each in KEYWORDS.values())
    )
    return EarlError(
        f"syntax error: no instruction starts `{words[:40].strip() or at.word}`", at, hint
    )


def _jump_targets(lines: list[_Line]) -> dict[int, int]:
    """From the place of each We and But to the place where it jumps."""
    targets, last_we, waiting = {}, 0, []
    for place, line in enumerate(lines):
        if line.keyword == "We":
            last_we, targets[place] = place, len(lines)
            waiting.append(place)
        elif line.keyword == "But":
            targets |= dict.fromkeys(waiting, place + 1) | {place: last_we}
            waiting = []
    return targets


class _Translator:
    def __init__(self, unit: Unit) -> None:
        self._unit, self._main = unit, unit.main
        self._lines = list(_lines(unit))
        self._targets = _jump_targets(self._lines)
        # One for each line, and one for the end.
        self._labels = [Label() for _ in range(len(self._lines) + 1)]
        self._has_kevlin = any(line.keyword == "Kevlin" for line in self._lines)

    def translate(self) -> None:
        unit, main, start = self._unit, self._main, self._main.verb.position
        unit.earl('"guests/auld" library')
        self._declare_memory()
        main.earl("0 memory _begin", start)
        if self._has_kevlin:
            main.earl("0 { dumping }", start)
        for place, line in enumerate(self._lines):
            main.place(self._labels[place], line.at)
            if line.keyword == _SHOULD:
                self._should(place)
            else:
                self._line(place, ())
        main.place(self._labels[-1], start)
        printer = unit.verb("", start)
        printer.earl("_dump", start)
        unit.show_stack = printer.verb

    def _declare_memory(self) -> None:
        """Room for the largest Happy."""
        cells, at = 1, self._main.verb.position
        for line in self._lines:
            if line.keyword == "Happy" and line.argument > cells:
                cells, at = line.argument, line.at
        board = self._unit.board
        most = (board.ram - _WORKING_BYTES) // (_HALVES * CELL_BYTES)
        if cells > most:
            raise EarlError(
                f"this `{at.word}` asks for {cells} cells, and the {board.name} has RAM for {most}",
                at,
                "shorten the line, or use a board with more RAM",
            )
        self._unit.variable("memory", at, _HALVES * cells)

    def _should(self, place: int) -> None:
        """The repeated line gets a copy in the loop, so a jump to it runs it only once."""
        main, lines, at = self._main, self._lines, self._lines[place].at
        last = place
        while last < len(lines) and lines[last].keyword == _SHOULD:
            if last - place == _MOST_SHOULDS_IN_A_ROW:
                text = f"at most {_MOST_SHOULDS_IN_A_ROW} `Should` lines can repeat one another"
                raise EarlError(text, lines[last].at, "take this one out")
            last += 1
        if last > place + 1:
            # A zero cell skips one line only, even if that is a Should.
            main.earl("_nonzero not if", at)
            self._trace(at)
            self._terminate(lines[place])
            self._jump(place + 2, at)
            main.earl("then", at)
        self._line(place, ())
        self._jump(last + 1, at)

    def _line(self, place: int, shoulds: tuple[_Line, ...]) -> None:
        """`shoulds` are the loops around it, innermost first."""
        main, line = self._main, self._lines[place]
        if line.keyword == _SHOULD:
            self._trace(line.at)
            main.earl("begin _nonzero while", line.at)
            if place + 1 < len(self._lines):
                self._line(place + 1, (line, *shoulds))
            else:
                main.earl("_nothingToRepeat", line.at)
            main.earl("repeat", line.at)
        else:
            self._act(line)
        self._terminate(line)
        if place in self._targets:
            main.earl("if", line.at)
            for should in shoulds:
                self._terminate(should)
            self._jump(self._targets[place], line.at)
            main.earl("then", line.at)

    def _act(self, line: _Line) -> None:
        """A We or a But leaves on the stack whether to jump."""
        main, at = self._main, line.at
        if line.keyword == "Kevlin":
            main.earl("1 to dumping", at)
        elif line.keyword == "Happy" and not line.argument:
            main.earl("_noCells", at)
        else:
            verb, sign = _ACTIONS[line.keyword]
            main.push(sign * line.argument, at)
            main.earl(verb, at)
        if line.keyword != "Happy":
            self._trace(at)

    def _terminate(self, line: _Line) -> None:
        if line.terminator:
            self._main.earl(TERMINATORS[line.terminator.word], line.terminator)
            self._trace(line.terminator)

    def _trace(self, at: Position) -> None:
        if self._has_kevlin:
            self._main.earl("dumping _trace", at)

    def _jump(self, place: int, at: Position) -> None:
        self._main.jump(self._labels[min(place, len(self._lines))], at)


FRONT_END = FrontEnd("Auld Lang", lambda unit: _Translator(unit).translate())
