"""What the natives make of 64-bit numbers, each of which is two integers: its low and high half."""

import math
import operator
import struct
from collections.abc import Callable
from typing import Any, TypeVar

from earl_sim.spec.arithmetic import float_quotient, float_remainder, quotient
from earl_sim.spec.faults import Fault, FaultCode
from earl_sim.spec.native_settings import MOST_FLOAT64_DIGITS, SPARE_BOXES_AT, Math
from earl_sim.spec.values import (
    INT_MAX,
    INT_MIN,
    Pointer,
    Tag,
    bits_float,
    float_bits,
    round_to_digits,
    single,
)

Halves = tuple[int, int]
_T = TypeVar("_T")

INT64 = range(-(1 << 63), 1 << 63)
_HALVES, _DOUBLE, _UNSIGNED = struct.Struct("<ii"), struct.Struct("<d"), struct.Struct("<Q")
_NAN: Halves = (0, 0x7FF80000)
# Beyond this power, of two or of ten, every result is zero or infinite.
_MOST_POWER = 1200
_NINE_DIGITS = 10**9


def integer_of(low: int, high: int) -> int:
    return high << 32 | low & 0xFFFFFFFF


def integer_halves(number: int) -> Halves:
    """It wraps."""
    return _HALVES.unpack(_UNSIGNED.pack(number & 0xFFFF_FFFF_FFFF_FFFF))


def double_of(low: int, high: int) -> float:
    number: float = _DOUBLE.unpack(_HALVES.pack(low, high))[0]
    return number


def double_halves(number: float) -> Halves:
    return _HALVES.unpack(_DOUBLE.pack(number)) if number == number else _NAN


def whole(number: float) -> int | float:
    """An integer of 32 bits, if that loses nothing."""
    fits = number.is_integer() and INT_MIN <= number <= INT_MAX
    return int(number) if fits and (number or math.copysign(1, number) > 0) else number


def needs_64_bits(number: float) -> bool:
    """Whether it is neither an integer nor a float of 32 bits."""
    return isinstance(number, float) and single(number) != number and not math.isnan(number)


def unboxed(box: bytes | bytearray) -> float:
    return float(_DOUBLE.unpack(box)[0])


def in_spare_box(pointer: Pointer) -> float | None:
    """On the simulator those are no part of the memory: the pointer carries the number along."""
    is_spare = pointer.tag is Tag.BYTE and pointer.offset >= SPARE_BOXES_AT and pointer.base
    return unboxed(_UNSIGNED.pack(pointer.base)) if is_spare else None


def operation_in(known: dict[int, _T], operation: int) -> _T:
    if operation not in known:
        raise Fault(FaultCode.OUT_OF_RANGE, operation)
    return known[operation]


def order_of(a: float, b: float) -> int:
    return (a < b) | (a == b) << 1 | (a > b) << 2


def ratio(a: int, b: int) -> float:
    try:
        return a / b
    except OverflowError:
        return math.inf if (a < 0) == (b < 0) else -math.inf
    except ZeroDivisionError:
        raise Fault(FaultCode.DIVISION_BY_ZERO) from None


ON_ANY_NUMBERS: dict[int, Callable[[Any, Any], Any]] = {
    Math.ADD: operator.add,
    Math.SUBTRACT: operator.sub,
    Math.MULTIPLY: operator.mul,
}
_ON_INTEGERS = ON_ANY_NUMBERS | {
    Math.DIVIDE: quotient,
    Math.REMAINDER: lambda a, b: a - b * quotient(a, b),
    Math.FLOOR_DIVIDE: operator.floordiv,
    Math.FLOOR_REMAINDER: operator.mod,
}


def int64_math(low: int, high: int, b_low: int, b_high: int, operation: int) -> tuple[int, ...]:
    compute = operation_in(_ON_INTEGERS, operation)
    try:
        result = compute(integer_of(low, high), integer_of(b_low, b_high))
    except ZeroDivisionError:
        raise Fault(FaultCode.DIVISION_BY_ZERO) from None
    return *integer_halves(result), int(result not in INT64)


def _floor(number: float, _: float) -> float:
    return math.copysign(math.floor(number), number) if math.isfinite(number) else number


def _to_int64(low: int, high: int, *_: int) -> Halves:
    number = double_of(low, high)
    if not INT64.start <= number < INT64.stop:
        raise Fault(FaultCode.OUT_OF_RANGE)
    return integer_halves(int(number))


def _times_power(number: int, base: int, power: int) -> Halves:
    factor = base ** min(abs(power), _MOST_POWER)
    return double_halves(ratio(number, factor) if power < 0 else ratio(number * factor, 1))


def _joined_digits(last_nine: int, rest: int) -> int:
    return (rest & 0xFFFFFFFF) * _NINE_DIGITS + (last_nine & 0xFFFFFFFF)


ON_DOUBLES = ON_ANY_NUMBERS | {Math.DIVIDE: float_quotient, Math.REMAINDER: float_remainder}
_GIVING_DOUBLES = ON_DOUBLES | {
    Math.ROOT: lambda a, _: math.nan if a < 0 else math.sqrt(a),
    Math.FLOOR: _floor,
}
_ON_HALVES: dict[int, Callable[..., Halves]] = {
    Math.ORDER: lambda a, b, c, d: (order_of(double_of(a, b), double_of(c, d)), 0),
    Math.RATIO: lambda a, b, c, d: double_halves(ratio(integer_of(a, b), integer_of(c, d))),
    Math.TO_INT64: _to_int64,
    Math.WIDEN: lambda bits, *_: double_halves(bits_float(bits)),
    Math.SHORTEN: lambda low, high, *_: (float_bits(single(double_of(low, high))), 0),
    Math.TIMES_TWOS: lambda low, high, twos, _: _times_power(integer_of(low, high), 2, twos),
    Math.TIMES_TENS: lambda low, high, tens, _: _times_power(_joined_digits(low, high), 10, tens),
}


def float64_math(low: int, high: int, b_low: int, b_high: int, operation: int) -> Halves:
    if compute := _GIVING_DOUBLES.get(operation):
        return double_halves(compute(double_of(low, high), double_of(b_low, b_high)))
    return operation_in(_ON_HALVES, operation)(low, high, b_low, b_high)


def float64_digits(low: int, high: int, count: int) -> tuple[int, int, int]:
    if not 1 <= count <= MOST_FLOAT64_DIGITS:
        raise Fault(FaultCode.OUT_OF_RANGE, count)
    number = double_of(low, high)
    if not math.isfinite(number):
        raise Fault(FaultCode.OUT_OF_RANGE)
    digits, exponent = round_to_digits(number, count)
    return digits % _NINE_DIGITS, digits // _NINE_DIGITS, exponent
