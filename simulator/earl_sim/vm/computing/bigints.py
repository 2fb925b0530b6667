"""The natives for integers of any size."""

import operator
from collections.abc import Callable
from typing import Any, NamedTuple

from earl_sim.spec.faults import Fault, FaultCode
from earl_sim.spec.long_numbers import (
    ON_ANY_NUMBERS,
    double_halves,
    operation_in,
    order_of,
    ratio,
)
from earl_sim.spec.native_settings import Math
from earl_sim.spec.values import Value, wrap
from earl_sim.vm.computing.blocks import located, writable
from earl_sim.vm.memory import Memory
from earl_sim.vm.site import Site

__all__ = ["big_from_text", "big_math", "big_to_text"]

_DIGITS = b"0123456789abcdefghijklmnopqrstuvwxyz"
# Python converts no more than 640 decimal digits at once, if it is set to be strict.
_DIGITS_AT_ONCE = 512
_OPERATIONS: dict[int, Callable[[int, int], Any]] = ON_ANY_NUMBERS | {
    Math.DIVIDE: operator.floordiv,
    Math.REMAINDER: operator.mod,
    Math.ORDER: order_of,
    Math.RATIO: ratio,
}
_NOWHERE = slice(0, 0)


class _Operand(NamedTuple):
    value: int
    size: int
    in_ram: slice = _NOWHERE


def _operand(memory: Memory, value: Value, size: int) -> _Operand:
    if isinstance(value, int):
        return _Operand(value, 4)
    whole, place = located(memory, value, size)
    number = int.from_bytes(whole[place], "little", signed=True)
    return _Operand(number, size, place if whole is memory.bytes else _NOWHERE)


def _cleared_room(memory: Memory, pointer: Value, size: int, *operands: slice) -> slice:
    room = writable(memory, pointer, size)
    if any(each.start < room.stop and room.start < each.stop for each in operands):
        raise Fault(FaultCode.BAD_POINTER)
    memory.bytes[room] = bytes(size)
    return room


def _stored(memory: Memory, room: slice, number: int) -> tuple[int, int]:
    memory.bytes[room] = number.to_bytes(room.stop - room.start, "little", signed=True)
    return wrap(number), (~number if number < 0 else number).bit_length() // 8 + 1


def _check_base(base: int) -> None:
    if not 2 <= base <= len(_DIGITS):
        raise Fault(FaultCode.OUT_OF_RANGE, base)


def _text_of(number: int, base: int, width: int = 1) -> bytes:
    """By halves, so that the time does not grow with the square of the length."""
    least_digits = number.bit_length() // base.bit_length()
    if base == 10 and least_digits < _DIGITS_AT_ONCE:
        return b"%0*d" % (width, number)
    if number < base:
        return _DIGITS[number : number + 1].rjust(width, b"0")
    half = max(least_digits // 2, 1)
    high, low = divmod(number, base**half)
    return _text_of(high, base, width - half if width > half else 1) + _text_of(low, base, half)


def _number_of(text: bytes | bytearray, base: int) -> int:
    if len(text) <= _DIGITS_AT_ONCE:
        return int(text or b"0", base)
    half = len(text) // 2
    return int(_number_of(text[:-half], base) * base**half + _number_of(text[-half:], base))


def big_math(
    site: Site, first: Value, size: int, second: Value, b_size: int, to: Value, operation: int
) -> tuple[int, int]:
    memory, compute = site.memory, operation_in(_OPERATIONS, operation)
    a, b = _operand(memory, first, size), _operand(memory, second, b_size)
    if operation == Math.ORDER:
        return compute(a.value, b.value), 0
    if operation >= Math.DIVIDE and not b.value:
        raise Fault(FaultCode.DIVISION_BY_ZERO)
    room = _cleared_room(memory, to, a.size + b.size + 2, a.in_ram, b.in_ram)
    result = compute(a.value, b.value)
    return double_halves(result) if operation == Math.RATIO else _stored(memory, room, result)


def big_to_text(site: Site, value: Value, size: int, base: int, to: Value) -> int:
    number = _operand(site.memory, value, size)
    _check_base(base)
    room = _cleared_room(site.memory, to, number.size * (9 if base < 8 else 4) + 2, number.in_ram)
    text = b"-" * (number.value < 0) + _text_of(abs(number.value), base)
    site.memory.bytes[room.start : room.start + len(text)] = text
    return len(text)


def big_from_text(site: Site, digits: Value, count: int, base: int, to: Value) -> tuple[int, int]:
    memory = site.memory
    whole, place = located(memory, digits, count)
    _check_base(base)
    room = _cleared_room(memory, to, count + 1, place if whole is memory.bytes else _NOWHERE)
    if others := whole[place].translate(None, _DIGITS[:base] + _DIGITS[:base].upper()):
        raise Fault(FaultCode.OUT_OF_RANGE, others[0])
    return _stored(memory, room, _number_of(whole[place], base))
