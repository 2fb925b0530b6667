"""A verb's stack effect: as its code has it, and as its stack comment declares it."""

import re
from enum import Enum, auto
from typing import NamedTuple

from earl.ir.code import BaseInstr, PushPointer, Text, Verb

_FIELD = re.compile(rb"%[-0]?\d*(?:\.\d*)?(.)", re.S)
# The values that each takes besides those for its fields.
_TAKE_A_TEMPLATE = {"printf": 1, "sprintf": 2}
_OPEN = re.compile(r"\.\.|…|(?<!\S)(?:\||or|/|[ijk]\*x)(?!\S)")
_GROUP = re.compile(r'\([^()]*\)|\[[^\[\]]*\]|"[^"]*"')
_REMARK = re.compile(r"\s[;:\\]\s|[;:]\s")
# A sentence with a dash in it is no stack comment, and `a + b` cannot be counted.
_PROSE = re.compile(r"[.!](?!\S)|(?<!\S)(?:the|is|of|this|it|with|for|[-+*=<>])(?!\S)", re.I)


class Ending(Enum):
    FIXED = auto()
    # How many values it leaves cannot be told.
    OPEN = auto()
    NEVER_RETURNS = auto()


class Effect(NamedTuple):
    ending: Ending
    # How deep it reaches into its caller's stack on some path, and on every path.
    takes: int = 0
    surely_takes: int = 0
    net: int = 0
    # The topmost of the values that it leaves, where they are constants.
    tops: tuple[int | None, ...] = ()
    # It can reorder values below those that it takes.
    shuffles: bool = False
    # What it does depends on a verb that it is handed.
    executes: bool = False

    def __str__(self) -> str:
        if self.ending is Ending.FIXED:
            return f"takes {self.takes}, leaves {self.takes + self.net}"
        if self.ending is Ending.OPEN:
            return "varies"
        return f"takes {self.takes}, never returns"


class StackComment(NamedTuple):
    takes: int = 0
    gives: int = 0
    is_open: bool = False


def parse_stack_comment(text: str) -> StackComment | None:
    """None if it is not one that can be held against the code."""
    text = _GROUP.sub("x", text)
    before, dashes, after = f" {text} ".partition(" -- ")
    after = _REMARK.split(after)[0]
    if not dashes:
        return None
    if _OPEN.search(f"{before} {after}") or "--" in after.split():
        return StackComment(is_open=True)
    if _PROSE.search(f"{before} {after}") or ":" in before:
        return None
    return StackComment(len(before.split()), len(after.split()))


def effect_by_template(verb: Verb, before: BaseInstr) -> Effect | None:
    """That of `printf`, if its template is written just before it."""
    if verb.name not in _TAKE_A_TEMPLATE or not verb.position.source.standard:
        return None
    if not (isinstance(before, PushPointer) and isinstance(before.operand, Text)):
        return None
    fields = sum(kind != b"%" for kind in _FIELD.findall(before.operand.data))
    takes = _TAKE_A_TEMPLATE[verb.name] + fields
    return Effect(Ending.FIXED, takes, takes, -takes)


def count_of(number: int) -> str:
    return "1 value" if number == 1 else f"{number} values"
