"""The stacks at one place in a verb. Only their tops are kept, so each step takes constant time."""

from dataclasses import dataclass, fields
from operator import attrgetter

# An integer that is written out, or None. The depth can hang on one, as in `2 pick` and `3 times`.
Value = int | None
_FOLLOWED_VALUES = 24
# The `base` of a depth that counts from where the verb was entered.
ENTRY = object()


@dataclass(slots=True)
class StackPicture:
    values: tuple[Value, ...] = ()
    # The newest is last.
    slots: tuple[Value, ...] = ()
    # Two depths can be compared only if they count from the same base.
    base: object = ENTRY
    depth: int = 0
    # What every path to here has asked of the verb's inputs.
    surely_taken: int = 0
    # How many `try` parts are open.
    tries: int = 0
    # A verb of open effect has run, and the code may be sorting out what that left.
    is_open: bool = False
    # A constant condition keeps control from here, as with `DEBUG if`.
    switched_off: bool = False

    def copy(self) -> "StackPicture":
        # `dataclasses.replace` takes five times as long.
        return StackPicture(*_FIELDS(self))

    def peek(self, below_top: int) -> Value:
        return self.values[-1 - below_top] if below_top < len(self.values) else None

    def top(self, count: int) -> tuple[Value, ...]:
        missing = count - len(self.values)
        return (None,) * missing + self.values if missing > 0 else self.values[-missing:]

    def exchange(self, takes: int, gives: int, tops: tuple[Value, ...]) -> None:
        """`tops` are the topmost of the values given."""
        kept = self.values[: max(0, len(self.values) - takes)] if len(tops) == gives else ()
        self.values = (kept + tops)[-_FOLLOWED_VALUES:]
        self.depth += gives - takes

    def lose_count(self) -> None:
        self.base, self.depth, self.values = object(), 0, ()

    def merge(self, other: "StackPicture") -> None:
        """Become what holds whichever of the two paths was taken."""
        if (self.base, self.depth) == (other.base, other.depth):
            pairs = zip(reversed(self.values), reversed(other.values), strict=False)
            self.values = tuple(_either(mine, theirs) for mine, theirs in pairs)[::-1]
        else:
            self.lose_count()
        if self.slots is not other.slots:
            self.slots = tuple(map(_either, self.slots, other.slots))
        self.surely_taken = min(self.surely_taken, other.surely_taken)
        self.is_open |= other.is_open
        self.switched_off &= other.switched_off


_FIELDS = attrgetter(*(each.name for each in fields(StackPicture)))


def _either(first: Value, second: Value) -> Value:
    return first if first == second else None
