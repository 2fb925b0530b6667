"""What each computing instruction makes of any values. The optimiser folds with these too.

What depends on a bounded pointer's array or on the board is added by `Memory.binary`.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

from earl_sim.spec.faults import Fault, FaultCode
from earl_sim.spec.values import (
    CONSTANT_TAGS,
    INT_MIN,
    Pointer,
    Tag,
    Value,
    as_float,
    as_int,
    single,
    tag_of,
    type_number,
    wrap,
)

Binary = Callable[[Value, Value], Value]
# These are kindred only within one constant or array.
_APART = (*CONSTANT_TAGS, Tag.SHORTS)


def _mixed(
    on_ints: Callable[[int, int], int], on_floats: Callable[[float, float], float]
) -> Binary:
    def compute(a: Value, b: Value) -> Value:
        if isinstance(a, int) and isinstance(b, int):
            return wrap(on_ints(a, b))
        return single(on_floats(as_float(a), as_float(b)))

    return compute


def _bitwise(on_ints: Callable[[int, int], int]) -> Binary:
    return lambda a, b: wrap(on_ints(as_int(a), as_int(b)))


def quotient(a: int, b: int) -> int:
    if b == 0:
        raise Fault(FaultCode.DIVISION_BY_ZERO)
    return a // b if (a < 0) == (b < 0) else -(-a // b)


def float_quotient(a: float, b: float) -> float:
    if b != 0:
        return a / b
    return a * math.copysign(math.inf, b)


def float_remainder(a: float, b: float) -> float:
    return math.nan if b == 0 or math.isinf(a) else math.fmod(a, b)


def _moved(pointer: Pointer, elements: int) -> Pointer:
    if pointer.tag == Tag.VERB:
        raise Fault(FaultCode.WRONG_TYPE)
    offset = wrap(pointer.offset + elements)
    if pointer.tag in CONSTANT_TAGS and not 0 <= offset <= 0xFFFF:
        raise Fault(FaultCode.BAD_POINTER)
    return Pointer(pointer.tag, offset, pointer.base)


def _kindred_offsets(a: Pointer, b: Pointer) -> tuple[int, int]:
    if a.tag != b.tag or a.tag == Tag.VERB or (a.tag in _APART and a.base != b.base):
        raise Fault(FaultCode.WRONG_TYPE)
    return a.offset, b.offset


_sum = _mixed(operator.add, operator.add)
_difference = _mixed(operator.sub, operator.sub)


def add(a: Value, b: Value) -> Value:
    if isinstance(a, Pointer):
        return _moved(a, as_int(b))
    if isinstance(b, Pointer):
        return _moved(b, as_int(a))
    return _sum(a, b)


def _subtract(a: Value, b: Value) -> Value:
    if not isinstance(a, Pointer):
        return _difference(a, b)
    if isinstance(b, Pointer):
        return _difference(*_kindred_offsets(a, b))
    return _moved(a, -as_int(b))


def _ordering(holds: Callable[[Any, Any], bool]) -> Binary:
    def compare(a: Value, b: Value) -> Value:
        if isinstance(a, int) and isinstance(b, int):
            return int(holds(a, b))
        if isinstance(a, Pointer) and isinstance(b, Pointer):
            return int(holds(*_kindred_offsets(a, b)))
        return int(holds(as_float(a), as_float(b)))

    return compare


_same_number = _ordering(operator.eq)


def _equal(a: Value, b: Value) -> Value:
    if isinstance(a, Pointer) or isinstance(b, Pointer):
        return int(a == b)
    return _same_number(a, b)


def _signed(on_number: Callable[[Any], Any]) -> Callable[[Value], Value]:
    return lambda a: wrap(on_number(a)) if isinstance(a, int) else float(on_number(as_float(a)))


def _root(a: Value) -> Value:
    number = as_float(a)
    return math.nan if number < 0 else single(math.sqrt(number))


def _to_int(a: Value) -> Value:
    if isinstance(a, int):
        return a
    number = as_float(a)
    if not INT_MIN <= number < -INT_MIN:
        raise Fault(FaultCode.OUT_OF_RANGE)
    return int(number)


def checked_index(index: Value, limit: int) -> int:
    number = as_int(index)
    if not 0 <= number < limit:
        raise Fault(FaultCode.BAD_INDEX, number)
    return number


BINARY: dict[str, Binary] = {
    "add": add,
    "subtract": _subtract,
    "multiply": _mixed(operator.mul, operator.mul),
    "divide": _mixed(quotient, float_quotient),
    "modulo": _mixed(lambda a, b: a - b * quotient(a, b), float_remainder),
    "minimum": _mixed(min, min),
    "maximum": _mixed(max, max),
    "bit_and": _bitwise(operator.and_),
    "bit_or": _bitwise(operator.or_),
    "bit_xor": _bitwise(operator.xor),
    "shift_left": _bitwise(lambda a, b: a << b if 0 <= b < 32 else 0),
    "shift_right": _bitwise(lambda a, b: (a & 0xFFFFFFFF) >> b if 0 <= b < 32 else 0),
    "equal": _equal,
    "unequal": lambda a, b: int(not _equal(a, b)),
    "less": _ordering(operator.lt),
    "greater": _ordering(operator.gt),
    "at_most": _ordering(operator.le),
    "at_least": _ordering(operator.ge),
}

UNARY: dict[str, Callable[[Value], Value]] = {
    "negate": _signed(operator.neg),
    "absolute": _signed(abs),
    "root": _root,
    "to_int": _to_int,
    "to_float": as_float,
    "invert": lambda a: ~as_int(a),
    "is_zero": lambda a: int(not a),
    "type_of": lambda a: type_number(tag_of(a)),
}
