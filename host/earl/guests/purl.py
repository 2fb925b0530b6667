"""Purl: knitting patterns. Its stack is EARL's own, and the row's value is a local."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

from earl.ir.code import Label
from earl.outer.front_end import FrontEnd, Unit
from earl.source.messages import EarlError, warning
from earl.source.position import Position
from earl.source.typography import plain

WORD = re.compile(r"[^\W_]+")
_STITCH = re.compile(r"([KP])([0-9]+)")
_STITCH_WORD = re.compile(r"(?:[KP][0-9]+)+")
_TAB_WIDTH = 4
_MOST_BITS = 31

# The name that a run of K and P goes by; no word of a pattern can be spelt so.
STITCHES = "K/P"
# These work out the row's next value from its present one and the top of the stack.
_ARITHMETIC = {"INC": "_increase", "DEC": "_decrease", "JOIN": "_join", "YO": "_yarnOver"}
_INPUTS = {"CO": "_castOn", "MB": "_makeBobble"}
_NEED_A_VALUE = {"BEG", "CONT", "DROP", "SL", "REP", *_ARITHMETIC}
NAMES = {"EOR", "TYW", "BO", *_NEED_A_VALUE, *_INPUTS}


class _Instruction(NamedTuple):
    name: str
    at: Position


class _Row(NamedTuple):
    indent: int
    # Empty for a line of other words.
    instructions: list[_Instruction]

    def find(self, name: str) -> list[Position]:
        return [each.at for each in self.instructions if each.name == name]

    @property
    def keeps_test(self) -> bool:
        """Whether more happens between its REP's look at the stack and the loop's body."""
        return bool(self.find("REP") and (self.instructions[-1].name != "REP" or self.find("BO")))


@dataclass
class _Loop:
    at: Position
    indent: int
    has_body: bool = False
    # That of the first row with instructions in its body.
    body_indent: int | None = None


def _rows(unit: Unit) -> Iterator[_Row]:
    for number, line in enumerate(plain(unit.source.text).split("\n"), 1):
        if line.strip():
            margin = line[: len(line) - len(line.lstrip())]
            yield _Row(len(margin.expandtabs(_TAB_WIDTH)), list(_instructions(unit, number, line)))


def _instructions(unit: Unit, number: int, line: str) -> Iterator[_Instruction]:
    named = [(name, word) for word in WORD.finditer(line) if (name := name_of(word[0]))]
    for name, run in groupby(named, key=lambda pair: pair[0]):
        spans = [word.span() for _, word in run]
        for start, end in [(spans[0][0], spans[-1][1])] if name == STITCHES else spans:
            yield _Instruction(name, unit.position(number, start + 1, line[start:end]))


def name_of(word: str) -> str | None:
    name = word.upper() if word.isascii() else ""
    if _STITCH_WORD.fullmatch(name):
        return STITCHES
    return name if name in NAMES else None


def _literal(run: str) -> str:
    """The EARL for a run of stitches: its number, or the verb that faults because it has none."""
    value, has_bits = 0, False
    stitches = " ".join(word for word in WORD.findall(run) if name_of(word)).upper()
    for kind, digits in _STITCH.findall(stitches):
        # Any count of three digits is too many, and Python refuses to read very long ones.
        count = int(digits.lstrip("0")[:3] or "0")
        value = value << count | ((1 << count) - 1 if kind == "K" else 0)
        has_bits |= count > 0
        if value >> _MOST_BITS:
            return "_overflow"
    return str(value) if has_bits else "_noStitches"


def _last_reads(instructions: list[_Instruction]) -> set[int]:
    """The places of each EOR after which nothing reads the value that it pushes from the row."""
    places, is_read = set(), False
    for place, (name, _) in reversed(list(enumerate(instructions))):
        if name == "EOR" and not is_read:
            places.add(place)
        if name == "EOR" or name in _ARITHMETIC:
            is_read = True
        elif name in (STITCHES, "BEG") or name in _INPUTS:
            is_read = False
    return places


class _Translator:
    def __init__(self, unit: Unit) -> None:
        self._unit, self._main = unit, unit.main
        self._rows = list(_rows(unit))
        # Only YO makes floats, so other patterns need not carry the code that prints them.
        self._has_floats = any(row.find("YO") for row in self._rows)
        self._end = Label()
        # The first stands for the file itself.
        self._loops = [_Loop(unit.main.verb.position, -1)]

    def translate(self) -> None:
        unit, start = self._unit, self._main.verb.position
        unit.earl('"guests/purl" library')
        # Inside an EARL program, the values below `floor` are the caller's.
        self._main.earl("0 { row }" if unit.is_program else "depth 0 { floor row }", start)
        if any(row.keeps_test for row in self._rows):
            self._main.earl("0 { test }", start)
        for row in self._rows:
            self._enter_block(row)
            self._row(row)
        while len(self._loops) > 1:
            self._close_loop()
        self._main.place(self._end, start)
        if not unit.is_program:
            self._main.earl("floor _unravel", start)
        elif self._has_floats:
            printer = unit.verb("", start)
            printer.earl("_showStack", start)
            unit.show_stack = printer.verb

    def _enter_block(self, row: _Row) -> None:
        self._loops[-1].has_body |= row.indent > self._loops[-1].indent
        if not row.instructions:
            return
        while row.indent <= self._loops[-1].indent:
            self._close_loop()
        loop, at = self._loops[-1], row.instructions[0].at
        if loop.body_indent is None:
            loop.body_indent = row.indent
        elif row.indent > loop.body_indent:
            text = "this row is indented, but no `REP` opens a loop for it"
            self._unit.host.warn(warning(text, at, "it runs as if it were not indented"))
        elif row.indent < loop.body_indent and len(self._loops) > 1:
            raise EarlError(
                f"this row lines up with neither the `REP` on line {loop.at.line} nor its body",
                at,
                f"indent it by {loop.body_indent} columns to repeat it, or else by {loop.indent}",
            )
        else:
            loop.body_indent = row.indent

    def _close_loop(self) -> None:
        loop = self._loops.pop()
        if not loop.has_body:
            raise EarlError(
                f"this `{loop.at.word}` has no indented body",
                loop.at,
                "indent the rows that it repeats; copying a pattern often loses the indentation",
            )
        self._main.earl("repeat", loop.at)

    def _row(self, row: _Row) -> None:
        main, repeats = self._main, row.find("REP")
        if len(repeats) > 1:
            raise EarlError(
                "a row can open only one loop", repeats[1], "move this to an indented row below"
            )
        if repeats:
            main.earl("begin", repeats[0])
        self._work(row)
        if bind_offs := row.find("BO"):
            main.jump(self._end, bind_offs[0])
        if repeats:
            main.earl("test while" if row.keeps_test else "dup while", repeats[0])
            self._loops.append(_Loop(repeats[0], row.indent))

    def _work(self, row: _Row) -> None:
        main, last_reads = self._main, _last_reads(row.instructions)
        # The EARL that pushes the row's value: a number, the local, or nothing if it is there now.
        value = "0"
        for place, (name, at) in enumerate(row.instructions):
            if name in _NEED_A_VALUE and not self._unit.is_program:
                main.earl("floor _needValue", at)
            if name == STITCHES:
                value = _literal(at.word)
                code = "" if value.isdigit() else value
            elif name == "BEG":
                code, value = "to row", "row"
            elif name in _ARITHMETIC or name in _INPUTS:
                code = _INPUTS.get(name) or self._arithmetic(name, value)
                code, value = (code, "") if place + 1 in last_reads else (f"{code} to row", "row")
            elif name == "REP":
                code = "dup to test" if row.keeps_test else ""
            else:
                code = value if name == "EOR" else self._stack_code(name)
            main.earl(code, at)

    def _arithmetic(self, name: str, value: str) -> str:
        # This is how a pattern copies a value. It would not do for -0.0, which plus 0 is 0.0.
        if (name, value) == ("INC", "0") and not self._has_floats:
            return "dup"
        return f"{value} {_ARITHMETIC[name]}"

    def _stack_code(self, name: str) -> str:
        return {
            "CONT": "drop",
            "DROP": "_dropStitch",
            "SL": "_printNumber cr" if self._has_floats else "%",
            "TYW": "0 _turnWork" if self._unit.is_program else "floor _turnWork",
            "BO": "",
        }[name]


FRONT_END = FrontEnd("Purl", lambda unit: _Translator(unit).translate())
