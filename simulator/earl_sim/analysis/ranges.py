"""What each integer instruction makes of ranges. None means that it always faults."""

from collections.abc import Callable

from earl_sim.analysis.facts import ALL, Range, hull
from earl_sim.spec.values import INT_MAX, INT_MIN

SHIFT_COUNTS = Range(0, 31)
_ZERO = Range(0, 0)

OPPOSITE = {
    "equal": "unequal", "unequal": "equal", "less": "at_least", "at_least": "less",
    "greater": "at_most", "at_most": "greater",
}  # fmt: skip
# The test that holds with the operands exchanged.
MIRRORED = {
    "equal": "equal", "unequal": "unequal", "less": "greater", "greater": "less",
    "at_most": "at_least", "at_least": "at_most",
}  # fmt: skip


def wrapped(*ends: int) -> Range:
    span = Range(min(ends), max(ends))
    return span if ALL.holds(span) else ALL


def _magnitude(a: Range) -> int:
    return max(abs(a.low), abs(a.high))


def _covering(a: Range, b: Range) -> Range:
    """The values with as many significant bits as the widest of these."""
    bits = max((end if end >= 0 else ~end).bit_length() for end in (*a, *b))
    return Range(0 if a.low >= 0 and b.low >= 0 else -(1 << bits), (1 << bits) - 1)


def _bit_and(a: Range, b: Range) -> Range:
    highs = [each.high for each in (a, b) if each.low >= 0]
    return Range(0, min(highs)) if highs else _covering(a, b)


def _divide(a: Range, b: Range) -> Range | None:
    divisors = [end for part in (b.meet(INT_MIN, -1), b.meet(1, INT_MAX)) if part for end in part]
    quotients = [abs(x) // abs(y) * (1 if (x < 0) == (y < 0) else -1) for x in a for y in divisors]
    return wrapped(*quotients) if quotients else None


def _modulo(a: Range, b: Range) -> Range | None:
    most = _magnitude(b) - 1
    return Range(max(min(a.low, 0), -most), min(max(a.high, 0), most)) if most >= 0 else None


def _shift(move: Callable[[Range, Range], Range]) -> Callable[[Range, Range], Range | None]:
    def shifted(a: Range, count: Range) -> Range | None:
        usable = count.meet(*SHIFT_COUNTS)
        return hull(usable and move(a, usable), None if usable == count else _ZERO)

    return shifted


def _shift_right(a: Range, count: Range) -> Range:
    if a.low >= 0:
        return Range(a.low >> count.high, a.high >> count.low)
    return Range(0, 0xFFFFFFFF >> count.low) if count.low else ALL


BINARY: dict[str, Callable[[Range, Range], Range | None]] = {
    "add": lambda a, b: wrapped(a.low + b.low, a.high + b.high),
    "subtract": lambda a, b: wrapped(a.low - b.high, a.high - b.low),
    "multiply": lambda a, b: wrapped(*(x * y for x in a for y in b)),
    "divide": _divide,
    "modulo": _modulo,
    "minimum": lambda a, b: Range(min(a.low, b.low), min(a.high, b.high)),
    "maximum": lambda a, b: Range(max(a.low, b.low), max(a.high, b.high)),
    "bit_and": _bit_and,
    "bit_or": _covering,
    "bit_xor": _covering,
    "shift_left": _shift(lambda a, count: wrapped(*(x << y for x in a for y in count))),
    "shift_right": _shift(_shift_right),
}

UNARY: dict[str, Callable[[Range], Range]] = {
    "negate": lambda a: wrapped(-a.high, -a.low),
    "absolute": lambda a: wrapped(max(0, a.low, -a.high), _magnitude(a)),
    "invert": lambda a: Range(~a.high, ~a.low),
}


def satisfying(a: Range, test: str, b: Range) -> Range | None:
    """The part of `a` for which the test can hold against something in `b`."""
    if test == "unequal":
        if b.low != b.high:
            return a
        return a.meet(a.low + (a.low == b.low), a.high - (a.high == b.low))
    low = {"equal": b.low, "at_least": b.low, "greater": b.low + 1}.get(test, INT_MIN)
    high = {"equal": b.high, "at_most": b.high, "less": b.high - 1}.get(test, INT_MAX)
    return a.meet(low, high)


def compared(a: Range, test: str, b: Range) -> Range:
    can_hold, can_fail = (satisfying(a, each, b) is not None for each in (test, OPPOSITE[test]))
    return Range(int(not can_fail), int(can_hold))
