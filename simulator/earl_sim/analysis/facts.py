"""What is known about a value: each type that it may have, with its range or its targets."""

from collections.abc import Iterable
from functools import reduce
from typing import NamedTuple

from earl_sim.spec.values import INT_MAX, INT_MIN, Tag

# Where a range that keeps growing is put: the ends of the integer types that a compiler can use.
_HIGHS = (0, 1, 0x7F, 0xFF, 0x7FFF, 0xFFFF, INT_MAX)
_LOWS = (0, -1, -0x80, -0x8000, INT_MIN)
# A verb that prints may be handed every string in the program; it gains nothing to list them.
_MOST_STRINGS = 6


class Range(NamedTuple):
    """Both ends are included."""

    low: int
    high: int

    def holds(self, other: "Range") -> bool:
        return self.low <= other.low and other.high <= self.high

    def has(self, number: int) -> bool:
        return self.low <= number <= self.high

    def meet(self, low: int, high: int) -> "Range | None":
        low, high = max(self.low, low), min(self.high, high)
        return Range(low, high) if low <= high else None


ALL = Range(INT_MIN, INT_MAX)
UNKNOWN_LENGTH = -1


class Target(NamedTuple):
    """What a pointer points into. Pointers with one target differ only in their offsets."""

    tag: Tag
    # The pointer's `base`, or a verb's address.
    base: int = 0
    # The cell, byte or address that offset 0 means.
    first: int = 0
    length: int = UNKNOWN_LENGTH

    @property
    def is_known(self) -> bool:
        return self.length != UNKNOWN_LENGTH


class Fact(NamedTuple):
    ints: Range | None = None
    floats: bool = False
    targets: frozenset[Target] = frozenset()
    # Of the pointers, if there are targets.
    offsets: Range | None = None

    @property
    def is_int(self) -> bool:
        return self.ints is not None and not (self.floats or self.targets)

    @property
    def is_float(self) -> bool:
        return self.floats and not (self.ints or self.targets)

    @property
    def is_number(self) -> bool:
        return not self.targets

    @property
    def tags(self) -> frozenset[Tag]:
        numbers = [Tag.INT] * bool(self.ints) + [Tag.FLOAT] * self.floats
        return frozenset([*numbers, *(target.tag for target in self.targets)])

    @property
    def only_target(self) -> Target | None:
        """What it points into, if it is certainly a pointer into that."""
        if self.ints or self.floats or len(self.targets) != 1:
            return None
        (target,) = self.targets
        return target if target.is_known else None

    @property
    def exact_int(self) -> int | None:
        return (
            self.ints.low if self.ints and self.is_int and self.ints.low == self.ints.high else None
        )

    def join(self, other: "Fact") -> "Fact":
        if self == other or other == NOTHING:
            return self
        if self == NOTHING:
            return other
        return Fact(
            hull(self.ints, other.ints),
            self.floats or other.floats,
            _joined_targets(self.targets, other.targets),
            hull(self.offsets, other.offsets),
        )

    def holds(self, other: "Fact") -> bool:
        return self == other or self.join(other) == self

    def widened(self, grown: "Fact", limit: Range = ALL) -> "Fact":
        """`grown`, with each end that has moved taken much further, but not past `limit`."""
        return grown._replace(
            ints=_widened(self.ints, grown.ints, limit),
            offsets=_widened(self.offsets, grown.offsets, ALL),
        )


# No value: control never gets this far.
NOTHING = Fact()
FLOAT = Fact(floats=True)
INT = Fact(ALL)
FLAG = Fact(Range(0, 1))
ANYTHING = Fact(ALL, True, frozenset(Target(tag) for tag in Tag if tag > Tag.FLOAT), ALL)


def between(low: int, high: int) -> Fact:
    return Fact(Range(low, high))


def joined(facts: Iterable[Fact]) -> Fact:
    return reduce(Fact.join, facts, NOTHING)


def pointers(targets: Iterable[Target], offsets: Range | None) -> Fact:
    chosen = frozenset(targets)
    return Fact(targets=chosen, offsets=offsets) if chosen and offsets else NOTHING


def hull(first: Range | None, second: Range | None) -> Range | None:
    if first and second:
        return Range(min(first.low, second.low), max(first.high, second.high))
    return first or second


def _joined_targets(first: frozenset[Target], second: frozenset[Target]) -> frozenset[Target]:
    if first >= second:
        return first
    both = first | second
    vague = {target.tag for target in both if not target.is_known}
    if sum(target.tag is Tag.STRING for target in both) > _MOST_STRINGS:
        vague.add(Tag.STRING)
    if not vague:
        return both
    return frozenset(Target(each.tag) if each.tag in vague else each for each in both)


def _widened(old: Range | None, new: Range | None, limit: Range) -> Range | None:
    if not (old and new):
        return new
    low, high = new
    if low < old.low:
        low = min(low, max(next(each for each in _LOWS if each <= low), limit.low))
    if high > old.high:
        high = max(high, min(next(each for each in _HIGHS if each >= high), limit.high))
    return Range(low, high)
