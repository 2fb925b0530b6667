"""The cycles that depend on an instruction's values, as sums of its measured cases.

Each function follows the branches and loops of the chip's routine that take noticeable time. A case
with a colon in its name belongs to a routine that several instructions share.
"""

from collections.abc import Callable, Mapping
from functools import partial
from math import frexp, inf, isfinite
from typing import Any

from earl_sim.spec.values import Pointer, Tag, Value, float_bits, round_to_digits

Cases = Mapping[str, int]
_OnNumbers = Callable[[Any, Any], int]

CASE_OF_TAG = {tag: tag.name.lower().replace("_", " ") for tag in Tag}

_BITS = 32
# Adding skips a float that is smaller by more powers of two than this.
_FURTHEST = 33
_MANTISSA = float(1 << 24)


def extra_for(name: str, cases: Cases) -> Callable[..., int]:
    """For an operation of BINARY or UNARY: a function of inputs on which it did not fault."""
    if name in _UNARY:
        return _UNARY[name](cases)
    on_integers = _ON_INTEGERS.get(name, _nothing)(cases)
    on_floats = _ON_FLOATS.get(name, _nothing)(cases)
    floats = cases["float"]

    def extra(a: Value, b: Value) -> int:
        if type(a) is float:
            if type(b) is float:
                return floats + on_floats(a, b)
            if type(b) is int:
                return cases["mixed"] + _converting(cases, b) + on_floats(a, b)
        elif type(a) is int:
            if type(b) is int:
                return on_integers(a, b)
            if type(b) is float:
                return (
                    cases["mixed"]
                    + cases["integer first"]
                    + _converting(cases, a)
                    + on_floats(a, b)
                )
        return cases["pointer"] + cases[_pointers_case(a, b)]

    return extra


def integer_source(name: str, cases: Cases, a: str, b: str = "") -> str:
    """What `extra_for` gives for the integers of these names, as Python source; "" for nothing."""
    if name in ("divide", "modulo"):
        ones, negative = cases["quotient's one"], cases["negative"]
        return f"{ones} * (abs({a}) // abs({b})).bit_count() + {negative} * (({a} | {b}) < 0)"
    if name.startswith("shift"):
        near = tuple(map(partial(_shifting(cases), 0), range(_BITS)))
        far = f"{cases['far']} + {cases['far byte']} * ({b} // 8) + {cases['far bit']} * ({b} % 8)"
        other = f"{far} if {_BITS} <= {b} <= 255 else {cases['by more']}"
        return f"({near}[{b}] if 0 <= {b} < {_BITS} else {other})"
    if name == "absolute":
        return f"{cases['negative']} * ({a} < 0)"
    if name in ("to_float", "root"):
        extra = extra_for(name, cases)
        by_width = tuple(extra((1 << width) >> 1) for width in range(_BITS + 1))
        return f"{by_width}[{a}.bit_length()] + {extra(-1) - extra(1)} * ({a} < 0)"
    return ""


def _pointers_case(a: Value, b: Value) -> str:
    """The fast path leaves out some pairs, and moving some pointers backwards."""
    if not isinstance(a, Pointer) or not isinstance(b, Pointer):
        pointer = a if isinstance(a, Pointer) else b
        assert isinstance(pointer, Pointer)
        return f"{_family(pointer)} and number"
    if a.tag is not b.tag:
        return "two kinds"
    return f"{_family(a)}, " + ("apart" if a.base != b.base and a.tag >= Tag.STRING else "together")


def _family(pointer: Pointer) -> str:
    if pointer.tag >= Tag.VERB:
        return "verb" if pointer.tag is Tag.VERB else "bounded"
    return "constant" if pointer.tag >= Tag.STRING else "plain"


def _nothing(cases: Cases) -> _OnNumbers:
    return lambda a, b: 0


def _dividing(cases: Cases) -> _OnNumbers:
    ones, negative = cases["quotient's one"], cases["negative"]
    return lambda a, b: ones * (abs(a) // abs(b)).bit_count() + negative * ((a | b) < 0)


def _shifting(cases: Cases) -> _OnNumbers:
    """The fast path takes any count that fits a byte, and the portable core none that is far."""

    def extra(a: int, b: int) -> int:
        if 0 <= b < _BITS:
            return cases["byte"] * (b // 8) + cases["bit"] * (b % 8) + cases["bits"] * (b % 8 > 0)
        if _BITS <= b <= 0xFF:
            return cases["far"] + cases["far byte"] * (b // 8) + cases["far bit"] * (b % 8)
        return cases["by more"]

    return extra


_ON_INTEGERS = {
    "divide": _dividing,
    "modulo": _dividing,
    "shift_left": _shifting,
    "shift_right": _shifting,
}

_WIDTH_CASES = [f"conversion: {width} bits" for width in range(_BITS + 1)]


def _converting(cases: Cases, number: int) -> int:
    return cases[_WIDTH_CASES[number.bit_length()]] + cases["conversion: negative"] * (number < 0)


def _adding(cases: Cases, sign: int = 1) -> _OnNumbers:
    """The smaller is shifted to the larger, and a difference back until it begins with a 1."""
    apart = [cases[f"sum: {count} apart"] for count in range(_FURTHEST + 1)]
    zero, swapped, carried = cases["sum: of zero"], cases["sum: swapped"], cases["sum: carried"]
    opposed, cancelled, nothing = (
        cases["sum: opposed"],
        cases["sum: cancelled"],
        cases["sum: is zero"],
    )

    def extra(a: float, b: float) -> int:
        if not (a and b):
            return zero
        total = a + b * sign
        if not total:
            return nothing
        larger, smaller = frexp(a)[1], frexp(b)[1]
        cycles = 0
        if larger < smaller:
            larger, smaller, cycles = smaller, larger, swapped
        distance, lost = larger - smaller, larger - frexp(total)[1]
        aligning = apart[distance if distance < _FURTHEST else _FURTHEST]
        if a * b * sign < 0:
            return cycles + aligning + opposed + cancelled * lost
        return cycles + aligning + carried * (lost < 0)

    return extra


def _multiplying(cases: Cases) -> _OnNumbers:
    zero = cases["product: of zero"]
    return lambda a, b: 0 if a and b else zero


def _float_dividing(cases: Cases) -> _OnNumbers:
    zero, ones = cases["quotient: of zero"], cases["quotient: one"]

    def extra(a: float, b: float) -> int:
        if not (b and 0 < abs(quotient := a / b) < inf):
            return zero
        return ones * int(frexp(quotient)[0] * _MANTISSA).bit_count()

    return extra


def _float_remainder(cases: Cases) -> _OnNumbers:
    def extra(a: float, b: float) -> int:
        if not 0 < abs(b) <= abs(a) < inf:
            return cases["remainder: at once"]
        exponent, rest = frexp(b)[1], a % b if a * b > 0 else -a % b
        rounds = cases["remainder: round"] * (frexp(a)[1] - exponent)
        if not rest:
            return rounds + cases["remainder: is zero"]
        return rounds + cases["remainder: cancelled"] * (exponent - frexp(rest)[1])

    return extra


_ON_FLOATS: dict[str, Callable[[Cases], _OnNumbers]] = {
    "add": _adding,
    "subtract": lambda cases: _adding(cases, -1),
    "multiply": _multiplying,
    "divide": _float_dividing,
    "modulo": _float_remainder,
}


def _by_kind(cases: Cases) -> Callable[[Value], int]:
    floats, pointer = cases["float"], cases["pointer"]
    return lambda a: 0 if type(a) is int else floats if type(a) is float else pointer


def _absolute(cases: Cases) -> Callable[[Any], int]:
    negative, floats, negative_float = cases["negative"], cases["float"], cases["negative float"]
    return lambda a: negative * (a < 0) if type(a) is int else floats + negative_float * (a < 0)


def _to_float(cases: Cases) -> Callable[[Any], int]:
    return lambda a: _converting(cases, a) if type(a) is int else cases["float"]


def _root(cases: Cases) -> Callable[[Any], int]:
    def extra(a: Any) -> int:
        at_once = cases["root: at once"] * (not 0 < a < inf)
        return at_once + (_converting(cases, a) if type(a) is int else cases["float"])

    return extra


def _to_int(cases: Cases) -> Callable[[Any], int]:
    def extra(a: Any) -> int:
        if type(a) is int:
            return 0
        return cases["float"] + cases[f"truncation: {int(a).bit_length()} bits"]

    return extra


_UNARY: dict[str, Callable[[Cases], Callable[[Any], int]]] = {
    **dict.fromkeys(("negate", "invert", "is_zero", "type_of"), _by_kind),
    "absolute": _absolute,
    "to_float": _to_float,
    "root": _root,
    "to_int": _to_int,
}


def rounding_extra(cases: Cases, number: float, count: int) -> int:
    """For `round_to_digits` in firmware/core/decimal.cpp, which scales by ten, turn by turn."""
    if not number:
        return cases["rounding: zero"]
    digits, power = round_to_digits(number, count)
    held = power + 1
    # Each turn counts the digits of the whole part, but those beyond 32 bits.
    turns = range(min(held, count), max(held, count) + 1)
    counted = sum(each for each in turns if 0 < each <= 10)
    fraction = abs(number) * 10.0 ** (count - held) - digits
    return (
        cases["rounding: always"]
        + cases["rounding: doubling"] * ((float_bits(number) >> 23) % 8)
        + cases["rounding: times ten"] * max(count - held, 0)
        + cases["rounding: tenth"] * max(held - count, 0)
        + cases["rounding: large tenth"] * max(held - 10, 0)
        + cases["rounding: digit"] * (counted + count * (fraction < -1e-6))
        + cases["rounding: up"] * (fraction < -1e-6)
    )


def formatting_extra(cases: Cases, number: float, text: bytes) -> int:
    """For printing a number, which gives this text after its sign, up to the first byte."""
    if type(number) is int:
        # About so many bits of its quotients are ones.
        ones = number.bit_length() * (len(text) - 1) // 4
        return cases["integer"] + cases["digits"] * len(text) + cases["ones"] * ones
    if not isfinite(number):
        return cases["not finite"]
    decimals = 6 if b"e" in text else 6 - round_to_digits(number, 7)[1]
    return (
        cases["float"]
        + rounding_extra(cases, number, 9)
        + rounding_extra(cases, number, 7)
        + cases["float digit"] * max(decimals + 1, 7)
        + cases["exponent"] * (b"e" in text)
    )
