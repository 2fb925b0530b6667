"""From the text of a pattern to its rows, and from their indentation to loops."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from earl.outer.front_end import Unit
from earl.source.limits import DEEPEST_STRUCTURES
from earl.source.messages import EarlError, warning
from earl.source.position import Position
from earl.source.typography import plain

WORD = re.compile(r"[^\W_]+")
_STITCH = re.compile(r"([KP])([0-9]+)")
_STITCH_WORD = re.compile(r"(?:[KP][0-9]+)+")
_TAB_WIDTH = 4

# The name that a run of K and P goes by; no word of a pattern can be spelt so.
STITCHES = "K/P"
# These work out the row's next value from its present one and the top of the stack.
ARITHMETIC = frozenset({"INC", "DEC", "JOIN", "YO"})
INPUTS = frozenset({"CO", "MB"})
POPS = frozenset({"BEG", "CONT", "DROP", "SL"})
NEED_A_VALUE = POPS | ARITHMETIC | {"REP"}
# After these, the row's earlier value no longer matters.
SET_THE_ROW = INPUTS | {STITCHES, "BEG"}
NAMES = NEED_A_VALUE | INPUTS | {"EOR", "TYW", "BO"}


class Instruction(NamedTuple):
    name: str
    at: Position


@dataclass
class Row:
    instructions: list[Instruction]
    # The rows that its REP repeats.
    body: list["Row"] = field(default_factory=list)

    def find(self, name: str) -> list[Position]:
        return [each.at for each in self.instructions if each.name == name]

    @property
    def keeps_test(self) -> bool:
        """Whether more happens between its REP's look at the stack and the loop's body."""
        return bool(self.find("REP") and (self.instructions[-1].name != "REP" or self.find("BO")))

    def reads_after(self) -> list[bool]:
        """For each instruction, whether a later one reads the value that it leaves in the row."""
        flags, is_read = [], False
        for name, _ in reversed(self.instructions):
            flags.append(is_read)
            is_read = name == "EOR" or name in ARITHMETIC or (is_read and name not in SET_THE_ROW)
        return flags[::-1]


def all_rows(rows: list[Row]) -> Iterator[Row]:
    for row in rows:
        yield row
        yield from all_rows(row.body)


def name_of(word: str) -> str | None:
    name = word.upper() if word.isascii() else ""
    if _STITCH_WORD.fullmatch(name):
        return STITCHES
    return name if name in NAMES else None


class Stitches(NamedTuple):
    """A run, as so many ones or zeros at a time."""

    stretches: list[tuple[bool, int]]

    @classmethod
    def read(cls, run: str) -> "Stitches":
        # Ten digits already count more than any heap holds, and `int` refuses thousands of them.
        counts = ((kind, digits.lstrip("0")[:10]) for kind, digits in _STITCH.findall(run.upper()))
        return cls([(kind == "K", int(digits)) for kind, digits in counts if digits])

    def value(self, most_bits: int) -> int | None:
        """None if it has more bits than that."""
        value = 0
        for is_knit, count in self.stretches:
            if value or is_knit:
                if value.bit_length() + count > most_bits:
                    return None
                value = (value + is_knit << count) - is_knit
        return value


@dataclass
class _Block:
    # That of its REP.
    at: Position
    indent: int
    rows: list[Row]
    has_body: bool = False
    # That of its first row with instructions.
    body_indent: int | None = None


def read_pattern(unit: Unit) -> list[Row]:
    # The first stands for the file itself.
    blocks = [_Block(unit.main.verb.position, -1, [])]
    for number, line in enumerate(plain(unit.source.text).split("\n"), 1):
        if not line.strip():
            continue
        indent = len(line[: len(line) - len(line.lstrip())].expandtabs(_TAB_WIDTH))
        blocks[-1].has_body |= indent > blocks[-1].indent
        row = Row(_instructions(unit, number, line))
        if not row.instructions:
            continue
        while indent <= blocks[-1].indent:
            _close(blocks.pop())
        _check_indent(unit, blocks, indent, row.instructions[0].at)
        blocks[-1].rows.append(row)
        if repeats := row.find("REP"):
            _check_opening(repeats, len(blocks))
            blocks.append(_Block(repeats[0], indent, row.body))
    while len(blocks) > 1:
        _close(blocks.pop())
    return blocks[0].rows


def _instructions(unit: Unit, number: int, line: str) -> list[Instruction]:
    spans: list[tuple[str, int, int]] = []
    for word in WORD.finditer(line):
        if name := name_of(word[0]):
            start = word.start()
            is_run = spans and spans[-1][0] == name == STITCHES
            if is_run and not line[spans[-1][2] : start].strip(" "):
                start = spans.pop()[1]
            spans.append((name, start, word.end()))
    return [
        Instruction(name, unit.position(number, start + 1, line[start:end]))
        for name, start, end in spans
    ]


def _check_indent(unit: Unit, blocks: list[_Block], indent: int, at: Position) -> None:
    block = blocks[-1]
    if block.body_indent is not None and indent > block.body_indent:
        text = "this row is indented, but no `REP` opens a loop for it"
        unit.host.warn(warning(text, at, "it runs as if it were not indented"))
    elif block.body_indent is not None and indent < block.body_indent and len(blocks) > 1:
        raise EarlError(
            f"this row lines up with neither the `REP` on line {block.at.line} nor its body",
            at,
            f"indent it by {block.body_indent} columns to repeat it, or else by {block.indent}",
        )
    else:
        block.body_indent = indent


def _check_opening(repeats: list[Position], depth: int) -> None:
    if len(repeats) > 1:
        raise EarlError(
            "a row can open only one loop", repeats[1], "move this to an indented row below"
        )
    if depth > DEEPEST_STRUCTURES:
        text = f"control structures nest too deeply: the limit is {DEEPEST_STRUCTURES}"
        raise EarlError(text, repeats[0])


def _close(block: _Block) -> None:
    if not block.has_body:
        raise EarlError(
            f"this `{block.at.word}` has no indented body",
            block.at,
            "indent the rows that it repeats; copying a pattern often loses the indentation",
        )
