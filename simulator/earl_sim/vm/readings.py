"""Values that come from the clock, and for how long the choices made on them stay the same."""

import operator
from collections.abc import Callable
from typing import NamedTuple

from earl_sim.spec.values import INT_MAX, INT_MIN

# An operation, and its other operand. Each one keeps the order of its inputs, or turns it round.
Change = tuple[str, int]
CHANGES: dict[str, Callable[[int, int], int]] = {
    "add": operator.add,
    "subtract": operator.sub,
    "subtract_from": lambda value, other: other - value,
    "multiply": operator.mul,
    "shift_left": operator.lshift,
    "shift_right": operator.rshift,
}


class Origin(NamedTuple):
    value: int
    # The cycles of one count, and a cycle no later than the reading.
    unit: int
    cycle: int


class Reading(int):
    """It goes wherever the program copies it, and remembers how it was made."""

    origin: Origin
    changes: tuple[Change, ...]

    @classmethod
    def of(cls, value: int, origin: Origin, changes: tuple[Change, ...] = ()) -> "Reading":
        reading = cls(value)
        reading.origin, reading.changes = origin, changes
        return reading

    def __repr__(self) -> str:
        """The same for all that were made in the same way."""
        return f"Reading({self.origin.unit}, {self.changes})"

    @property
    def has_wrapped(self) -> bool:
        return self._from(self.origin.value) != self

    def at(self, cycle: int) -> int:
        """The furthest that it can have moved, if it is made anew by then and nothing wraps."""
        count, unit, read_at = self.origin
        return self._from(count + (cycle - read_at) // unit + 1)

    def _from(self, count: int) -> int:
        for name, other in self.changes:
            count = CHANGES[name](count, other)
        return count


class Bound(NamedTuple):
    """The program goes the same way, in the same time, while the reading stays in this range."""

    reading: Reading
    low: int = INT_MIN
    high: int = INT_MAX

    def holds_until(self, cycle: int) -> bool:
        return self.low <= self.reading.at(cycle) <= self.high


def same_side(reading: Reading, of: int) -> Bound:
    if reading == of:
        return Bound(reading, of, of)
    return Bound(reading, low=of + 1) if reading > of else Bound(reading, high=of - 1)
