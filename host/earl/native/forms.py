"""How a value is held in C: in the fewest bytes that its fact, and its users, allow."""

from enum import Enum, auto
from functools import lru_cache
from typing import NamedTuple

from earl_sim.analysis.facts import ALL, Fact, Range, Target
from earl_sim.spec.values import BOUNDED_OFFSETS, CONSTANT_TAGS, EXTENT_TAGS, Tag

_SIZES = (1, 2, 4)
FULL = 4


class IntType(NamedTuple):
    size: int
    signed: bool = False

    def __str__(self) -> str:
        return f"{'i' if self.signed else 'u'}{8 * self.size}"

    @property
    def span(self) -> Range:
        bits = 8 * self.size - self.signed
        return Range(-(1 << bits) * self.signed, (1 << bits) - 1)

    def literal(self, number: int) -> str:
        low = -(1 << 8 * self.size - 1) * self.signed
        number = (number - low) % (1 << 8 * self.size) + low
        return f"({self}){number}L" if abs(number) < 1 << 31 else f"({self}){number % (1 << 32)}UL"


U8, U16, U32 = IntType(1), IntType(2), IntType(4)
I16, I32 = IntType(2, True), IntType(4, True)


@lru_cache(maxsize=4096)
def type_for(span: Range) -> IntType:
    signed = span.low < 0
    return next((t for size in _SIZES if (t := IntType(size, signed)).span.holds(span)), I32)


def whole_size(size: int) -> int:
    return next((each for each in _SIZES if each >= size), FULL)


class Kind(Enum):
    # An integer, or the offset of a pointer whose target is known.
    WHOLE = auto()
    FLOAT = auto()
    # The 32 bits of a cell, and its tag unless only one is possible.
    TAGGED = auto()


class Form(NamedTuple):
    kind: Kind
    # For WHOLE. If it is too narrow for the value, nothing needs the bytes above it.
    type: IntType = U32
    target: Target | None = None
    # None where the tag needs a variable of its own.
    tag: Tag | None = None

    @property
    def c_type(self) -> str:
        return "float" if self.kind is Kind.FLOAT else str(self.type)


def allowed_offsets(target: Target) -> Range:
    """Moving a pointer beyond these is a fault."""
    if target.tag in CONSTANT_TAGS:
        return Range(0, 0xFFFF)
    return Range(BOUNDED_OFFSETS[0], BOUNDED_OFFSETS[-1]) if target.tag in EXTENT_TAGS else ALL


@lru_cache(maxsize=4096)
def span_of(fact: Fact) -> Range | None:
    """Of the integer, or of the offset, if the value is certainly one or the other."""
    if fact.is_int:
        return fact.ints
    if (target := fact.only_target) and fact.offsets:
        allowed = allowed_offsets(target)
        return fact.offsets.meet(*allowed) or allowed
    return None


@lru_cache(maxsize=4096)
def form_of(fact: Fact, size: int = FULL) -> Form:
    """`size` is how many of its low bytes are needed."""
    tags = fact.tags
    tag = next(iter(tags)) if len(tags) == 1 else None
    if span := span_of(fact):
        exact = type_for(span)
        return Form(
            Kind.WHOLE, exact if exact.size <= size else IntType(size), fact.only_target, tag
        )
    return Form(Kind.FLOAT if fact.is_float else Kind.TAGGED, tag=tag)


def bits_of_offset_zero(target: Target) -> int:
    """A pointer's 32 bits are this plus its offset."""
    if target.tag is Tag.VERB:
        return target.base
    return (target.base << 16) - BOUNDED_OFFSETS[0] * (target.tag in EXTENT_TAGS)
