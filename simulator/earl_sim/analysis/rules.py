"""The fact of each node that depends on its inputs alone."""

from functools import lru_cache

from earl_sim.analysis import ranges
from earl_sim.analysis.facts import (
    ALL,
    FLAG,
    FLOAT,
    INT,
    NOTHING,
    Fact,
    Range,
    Target,
    between,
    joined,
    pointers,
)
from earl_sim.spec import arithmetic
from earl_sim.spec.faults import Fault
from earl_sim.spec.values import BOUNDED_TAGS, CONSTANT_TAGS, Tag, type_number

# The fact of a node that gives no value, and lets control go on.
DONE = FLAG
_NUMERIC = ("add", "subtract", "multiply", "divide", "modulo", "minimum", "maximum")
# What the natives and the like give. One that is not listed may give any integer.
_GIVES = {
    "halt": NOTHING,
    "fail": NOTHING,
    "fail_again": NOTHING,
    "restart": NOTHING,
    "begin_try": FLAG,
    "fault_code": between(0, 127),
    "fault_letter": between(0, 255),
    "bits_float": FLOAT,
    "root": FLOAT,
    "to_float": FLOAT,
    "key": between(-1, 255),
    "key_ready": FLAG,
    "pin_read": FLAG,
    "analog_read": between(0, 1023),
    "register_read": between(0, 255),
    "eeprom_read": between(0, 255),
    "i2c_step": between(0, 511),
    "spi_transfer": between(0, 255),
    "edge_count": between(0, 255),
}


@lru_cache(maxsize=1 << 16)
def fact_of(op: str, inputs: tuple[Fact, ...], number: int, test: str) -> Fact:
    if op in _GIVES or not inputs:
        return _GIVES.get(op, INT)
    if op in ("cell_math", "boxed_math"):
        # An operand may be moved, and a box is in the pool or else one of the spare ones.
        targets = [Target(Tag.BYTE)] * (op == "boxed_math")
        moved = [pointers(each, ALL) for each in (targets, *(fact.targets for fact in inputs))]
        return joined([INT, FLOAT, *moved])
    if all(each.exact_int is not None for each in inputs) and (folded := _folded(op, inputs)):
        return folded
    return (
        _of_one(op, inputs[0], number)
        if len(inputs) == 1
        else _of_two(op, inputs[0], inputs[1], test)
    )


def _folded(op: str, inputs: tuple[Fact, ...]) -> Fact | None:
    numbers = [each.exact_int or 0 for each in inputs]
    try:
        if op in arithmetic.BINARY:
            result = arithmetic.BINARY[op](numbers[0], numbers[1])
        elif op in arithmetic.UNARY:
            result = arithmetic.UNARY[op](numbers[0])
        else:
            return None
    except Fault:
        return NOTHING
    return between(result, result) if isinstance(result, int) else None


def _of_one(op: str, a: Fact, number: int) -> Fact:
    if op in ranges.UNARY:
        return Fact(a.ints and ranges.UNARY[op](a.ints), a.floats)
    if op == "integer":
        return Fact(a.ints)
    if op == "number":
        return Fact(a.ints, a.floats)
    if op == "index":
        return Fact(a.ints and a.ints.meet(0, number - 1))
    if op in ("truthy", "falsy"):
        return _where(a, op == "truthy")
    if op == "is_zero":
        return between(int(_where(a, True) == NOTHING), int(_where(a, False) != NOTHING))
    if op == "type_of":
        return joined(between(type_number(tag), type_number(tag)) for tag in a.tags)
    if op == "to_int":
        return INT if a.floats else a
    if op == "accessed":
        return joined(pointers([each], usable_offsets(each, a.offsets)) for each in a.targets)
    return INT


def _of_two(op: str, a: Fact, b: Fact, test: str) -> Fact:
    if op == "limit":
        return a
    if op == "assume":
        return _assuming(a, test, b)
    if op in ranges.OPPOSITE:
        both = _comparable(a, b)
        return Fact(ranges.compared(both[0], op, both[1])) if both else FLAG
    if op in ("wraps", "advance") and a.ints and b.ints:
        exact = Range(a.ints.low + b.ints.low, a.ints.high + b.ints.high)
        return Fact(exact.meet(*ALL)) if op == "advance" else between(0, int(not ALL.holds(exact)))
    if op not in ranges.BINARY:
        return INT
    has_float = (a.floats and (b.floats or b.ints)) or (b.floats and a.ints)
    numbers = Fact(
        a.ints and b.ints and ranges.BINARY[op](a.ints, b.ints), op in _NUMERIC and bool(has_float)
    )
    return numbers.join(_pointer_arithmetic(op, a, b))


def _where(a: Fact, holds: bool) -> Fact:
    ints = a.ints and ranges.satisfying(a.ints, "unequal" if holds else "equal", Range(0, 0))
    return a._replace(ints=ints) if holds else Fact(ints, a.floats)


def _comparable(a: Fact, b: Fact) -> tuple[Range, Range] | None:
    if a.is_int and b.is_int and a.ints and b.ints:
        return a.ints, b.ints
    if a.only_target and a.only_target == b.only_target and a.offsets and b.offsets:
        return a.offsets, b.offsets
    return None


def _assuming(a: Fact, test: str, b: Fact) -> Fact:
    if a.ints and b.is_int and b.ints:
        return a._replace(ints=ranges.satisfying(a.ints, test, b.ints))
    if both := _comparable(a, b):
        return pointers(a.targets, ranges.satisfying(both[0], test, both[1]))
    return a


def _pointer_arithmetic(op: str, a: Fact, b: Fact) -> Fact:
    if op == "add":
        return _moved(a, b.ints).join(_moved(b, a.ints))
    if op != "subtract":
        return NOTHING
    moved = _moved(a, b.ints and Range(-b.ints.high, -b.ints.low))
    if not (a.offsets and b.offsets):
        return moved
    both = _comparable(a, b)
    return moved.join(Fact(ranges.BINARY[op](*both)) if both else INT)


def _moved(pointer: Fact, by: Range | None) -> Fact:
    if not (pointer.offsets and by):
        return NOTHING
    offsets = ranges.BINARY["add"](pointer.offsets, by) or ALL
    return joined(
        pointers([each], offsets.meet(0, 0xFFFF) if each.tag in CONSTANT_TAGS else offsets)
        for each in pointer.targets
        if each.tag is not Tag.VERB
    )


def usable_offsets(target: Target, offsets: Range | None) -> Range | None:
    """Those at which `@` does not fault. One past a string's end reads as 0."""
    if offsets is None or target.tag is Tag.VERB:
        return None
    if not target.is_known:
        return offsets.meet(0, ALL.high)
    return offsets.meet(0, target.length - (target.tag is not Tag.STRING))


def is_in_bytes(tag: Tag) -> bool:
    return BOUNDED_TAGS.get(tag, tag) is Tag.BYTE


def is_in_cells(tag: Tag) -> bool:
    return BOUNDED_TAGS.get(tag, tag) is Tag.CELL
