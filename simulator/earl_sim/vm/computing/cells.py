"""The natives for 64-bit floats that take one cell each. docs/numbers.md has the rules."""

import math
import operator
import struct
from collections.abc import Callable
from itertools import chain
from typing import Any

from earl_sim.spec.faults import Fault, FaultCode
from earl_sim.spec.long_numbers import (
    INT64,
    ON_DOUBLES,
    Halves,
    double_halves,
    double_of,
    in_spare_box,
    operation_in,
    unboxed,
    whole,
)
from earl_sim.spec.native_settings import BOX_BYTES, MOST_BOXES, SPARE_BOXES, SPARE_BOXES_AT, Math
from earl_sim.spec.values import Pointer, Tag, Value, as_int, single
from earl_sim.vm.memory import Memory
from earl_sim.vm.site import Site

__all__ = ["boxed_math", "cell_bits", "cell_math"]

_BOX = struct.Struct("<d")
_LEAST_NORMAL_SINGLE = 2.0**-126
_BYTE_TAGS = (Tag.BYTE, Tag.BUFFER)


def _on_bits(combine: Callable[[int, int], int]) -> Callable[[float, float], float]:
    least, end = INT64.start, INT64.stop
    return lambda a, b: (
        float(combine(int(a), int(b))) if least <= a < end and least <= b < end else math.nan
    )


_OPERATIONS: dict[int, Callable[[float, float], Any]] = ON_DOUBLES | {
    Math.AND: _on_bits(operator.and_),
    Math.OR: _on_bits(operator.or_),
    Math.CUT: lambda a, _: math.modf(a)[1],
    Math.NARROW: lambda a, _: a,
    Math.JOIN: lambda low, high: double_of(int(low), int(high)),
    Math.LESS: operator.lt,
    Math.EQUAL: operator.eq,
    Math.GREATER: operator.gt,
}
_INSTRUCTIONS: dict[int, str] = {
    Math.ADD: "add",
    Math.SUBTRACT: "subtract",
    Math.LESS: "less",
    Math.EQUAL: "equal",
    Math.GREATER: "greater",
}
# Plain integers, which compare faster than members of an enum.
_NARROW, _JOIN, _LESS = int(Math.NARROW), int(Math.JOIN), int(Math.LESS)


def _computed(memory: Memory, a: Value, b: Value, operation: int) -> Value:
    """A float that this gives has 64 bits."""
    compute = _OPERATIONS.get(operation) or operation_in(_OPERATIONS, operation)
    if operation == _JOIN:
        as_int(a), as_int(b)
    if isinstance(a, Pointer) or isinstance(b, Pointer):
        if operation not in _INSTRUCTIONS:
            raise Fault(FaultCode.WRONG_TYPE)
        return memory.binary(_INSTRUCTIONS[operation])(a, b)
    result = compute(float(a), float(b))
    return int(result) if operation >= _LESS else whole(result)


def _narrowed(value: Value) -> Value:
    return whole(single(value)) if isinstance(value, float) and single(value) != value else value


def cell_math(site: Site, a: Value, b: Value, operation: int) -> Value:
    if operation == _NARROW:
        return _narrowed(a)
    result = _computed(site.memory, a, b, operation)
    return result if site.memory.image.board.wide else _narrowed(result)


class _Pool:
    def __init__(self, memory: Memory, pool: Value) -> None:
        self._memory, self._is_spare = memory, not isinstance(pool, Pointer)
        self._start, self._first = Pointer(Tag.BYTE, SPARE_BOXES_AT), SPARE_BOXES_AT
        self._count = SPARE_BOXES
        if isinstance(pool, Pointer):
            if pool.tag not in _BYTE_TAGS:
                raise Fault(FaultCode.WRONG_TYPE)
            self._start, (self._first, end) = pool, memory.byte_range(pool)
            self._count = min((end - self._first) // BOX_BYTES, MOST_BOXES)

    def box_of(self, value: Value) -> int | None:
        if not isinstance(value, Pointer) or value.tag not in _BYTE_TAGS:
            return None
        box = (self._memory.plain(value).offset - self._first) // BOX_BYTES
        return box if 0 <= box < self._count else None

    def opened(self, value: Value) -> Value:
        if (box := self.box_of(value)) is None:
            return value
        assert isinstance(value, Pointer)
        start = self._first + BOX_BYTES * box
        if self._is_spare:
            return in_spare_box(value) or 0.0
        return unboxed(self._memory.bytes[start : start + BOX_BYTES])

    def boxed(self, number: float, roots: list[list[Value]]) -> Value:
        """In the first box that none of the roots points into, or else rounded."""
        taken = {self.box_of(each) for each in chain(*roots) if type(each) is Pointer}
        box = next((each for each in range(self._count) if each not in taken), None)
        if box is None:
            return _narrowed(number)
        pointer = self._start._replace(offset=self._start.offset + BOX_BYTES * box)
        if self._is_spare:
            return pointer._replace(base=int.from_bytes(_BOX.pack(number), "little"))
        _BOX.pack_into(self._memory.bytes, self._first + BOX_BYTES * box, number)
        return pointer


def _needs_box(number: float) -> bool:
    return number == number and (single(number) != number or 0 < abs(number) < _LEAST_NORMAL_SINGLE)


def boxed_math(site: Site, a: Value, b: Value, pool_at: Value, operation: int) -> Value:
    operation_in(_OPERATIONS, operation)
    memory, pool = site.memory, _Pool(site.memory, pool_at)
    if operation == _NARROW:
        return _narrowed(pool.opened(a))
    result = _computed(memory, pool.opened(a), pool.opened(b), operation)
    if isinstance(result, float) and _needs_box(result):
        return pool.boxed(result, [memory.cells, *site.tasks.data_stacks()])
    return result


def cell_bits(site: Site, value: Value, pool_at: Value) -> Halves:
    number = _Pool(site.memory, pool_at).opened(value)
    if isinstance(number, Pointer):
        raise Fault(FaultCode.WRONG_TYPE)
    return double_halves(number)
