"""A value as the translator knows it: how to write it in Python, and what holds for it."""

import math
from typing import NamedTuple

from earl_sim.analysis.facts import ALL, Range
from earl_sim.spec.values import Tag, Value

FLAG = Range(0, 1)


class Test(NamedTuple):
    """The condition for which a flag is 1. If it compares two integers, it says how."""

    text: str
    comparison: "tuple[Operand, str, Operand] | None" = None


class Operand(NamedTuple):
    # An expression that cannot fail or change anything, and needs no brackets round it.
    text: str
    # The variables that it and its parts read.
    names: tuple[str, ...] = ()
    tag: Tag | None = None
    range: Range = ALL
    constant: Value | None = None
    # A pointer whose tag is known has both of these.
    offset: "Operand | None" = None
    base: "Operand | None" = None
    test: Test | None = None
    # In a slot: the address of the body of the loop whose limit this is.
    body: int | None = None

    @property
    def is_variable(self) -> bool:
        return self.text[0] == "v" and self.text[-1] != "]"

    @property
    def is_simple(self) -> bool:
        return self.constant is not None or self.is_variable

    @property
    def known_base(self) -> int | None:
        return self.base.range.low if self.base and self.base.constant is not None else None


def integer(number: int) -> Operand:
    text = str(number) if number >= 0 else f"({number})"
    return Operand(text, (), Tag.INT, Range(number, number), number)


def real(number: float) -> Operand:
    text = f"({number!r})" if math.isfinite(number) else f"float('{number}')"
    return Operand(text, (), Tag.FLOAT, ALL, number)


def variable(
    name: str, tag: Tag | None = None, range: Range = ALL, base: int | None = None
) -> Operand:
    names = (name,)
    if tag is None or tag <= Tag.FLOAT:
        return Operand(name, names, tag, range)
    own_base = Operand(f"{name}[2]", names, Tag.INT) if base is None else integer(base)
    return Operand(name, names, tag, ALL, None, Operand(f"{name}[1]", names, Tag.INT), own_base)


def pointer(tag: Tag, offset: Operand, base: Operand) -> Operand:
    """One that Python makes only if it is stored or passed on, since that is slow."""
    text = f"new(Pointer, ({tag.name}, {offset.text}, {base.text}))"
    return Operand(text, offset.names + base.names, tag, ALL, None, offset, base)


def flag(test: Test, *inputs: Operand) -> Operand:
    names = tuple(name for each in inputs for name in each.names)
    return Operand(f"(1 if {test.text} else 0)", names, Tag.INT, FLAG, test=test)


def outside_of(index: Operand, low: int, high: int) -> str:
    """The condition for an integer to be out of this range; empty if it cannot be."""
    may_be_low, may_be_high = index.range.low < low, index.range.high > high
    if may_be_low and may_be_high:
        return f"not {low} <= {index.text} <= {high}"
    return f"{index.text} < {low}" if may_be_low else f"{index.text} > {high}" * may_be_high
