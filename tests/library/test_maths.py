"""The errors that docs/library.md states. EARL_MATHS_SAMPLES makes the run longer."""

import math
import os
import struct
from itertools import product
from random import Random

import pytest

from support.library_calls import float32, results

SAMPLES = int(os.environ.get("EARL_MATHS_SAMPLES", "400"))
INF, NAN = math.inf, math.nan
EDGES = [0.0, -0.0, 1.0, -1.0, 0.5, -0.5, 2.0, -2.0, 33.0, -33.0, 2.0**-149, 2.0**127, -(2.0**127)]
EDGES += [INF, -INF, NAN]


def evaluate(verb, cases, simulated=False):
    lines = results("maths", f"{verb} floatBits %", cases, simulated)
    return [struct.unpack("f", struct.pack("i", int(line)))[0] for line in lines]


def ulps(got, exact):
    return abs(got - exact) / max(2.0 ** (math.frexp(exact)[1] - 24) * bool(exact), 2.0**-149)


def any_size(draw, low=-149, high=127.9):
    return draw.choice((-1, 1)) * 2 ** draw.uniform(low, high)


def angle(draw):
    near_a_zero = draw.randrange(1, 10 ** draw.randint(1, 6)) * math.pi / 2
    return [draw.choice([draw.uniform(-7, 7), draw.uniform(0, 300), any_size(draw), near_a_zero])]


def slope(draw):
    return [draw.choice([draw.uniform(-4, 4), any_size(draw)])]


def positive(draw):
    return [draw.choice([draw.uniform(0.1, 4), abs(any_size(draw))])]


FUNCTIONS = {
    "sin": (3, angle),
    "cos": (3, angle),
    "tan": (5, angle),
    "atan": (3, slope),
    "atan2": (4, lambda draw: slope(draw) + slope(draw)),
    "asin": (4, lambda draw: [draw.uniform(-1, 1)]),
    "acos": (4, lambda draw: [draw.uniform(-1, 1)]),
    "exp": (1, lambda draw: [draw.choice([draw.uniform(-104, 88.7), draw.uniform(-2, 2)])]),
    "log": (1, positive),
    "log10": (3, positive),
}


def drawn(arguments):
    draw = Random(1)
    return [tuple(map(float32, arguments(draw))) for _ in range(SAMPLES)]


@pytest.mark.parametrize("verb", FUNCTIONS)
def test_the_error_is_within_its_stated_bound(verb):
    bound, arguments = FUNCTIONS[verb]
    cases = drawn(arguments)
    if arguments is angle:
        # Of all floats, this one is nearest to a multiple of pi / 2.
        cases.append((16367173 * 2.0**72,))
    for case, got in zip(cases, evaluate(verb, cases), strict=True):
        assert ulps(got, getattr(math, verb)(*case)) <= bound, case
    evaluate(verb, cases[:30], simulated=True)


def power(draw):
    base = draw.choice([2 ** draw.uniform(-4, 4), abs(any_size(draw))])
    size = draw.choice([draw.uniform(-87, 88), draw.uniform(-5, 5)])
    if draw.random() < 0.2:
        return [any_size(draw, -3, 3), draw.randint(-40, 40)]
    return [base, size / math.log(base)]


def test_the_error_of_pow_grows_with_the_size_of_its_result():
    cases = drawn(power)
    for case, got in zip(cases, evaluate("pow", cases), strict=True):
        exact = math.pow(*case)
        assert abs(got / exact - 1) <= 2e-6 + 2e-7 * abs(math.log(abs(exact))), case


def as_in_c(verb, case):
    """Python raises where C gives inf or nan."""
    odd_power = verb == "pow" and math.isfinite(case[1]) and case[1] % 2 == 1
    infinity = math.copysign(INF, case[0]) if odd_power else INF
    try:
        exact = getattr(math, verb)(*case)
        return exact if not 2.0**128 <= abs(exact) < INF else infinity
    except OverflowError:
        return infinity
    except ValueError:
        return NAN if case[0] else infinity if verb == "pow" else -INF


@pytest.mark.parametrize("verb", [*FUNCTIONS, "pow"])
def test_zeros_infinities_and_domain_errors_are_as_in_c(verb):
    cases = list(product(EDGES, repeat=2 if verb in ("atan2", "pow") else 1))
    for case, got in zip(cases, evaluate(verb, cases, simulated=True), strict=True):
        exact = float32(as_in_c(verb, case))
        if exact == 0 or not math.isfinite(exact):
            assert repr(got) == repr(exact), case
        else:
            assert got == pytest.approx(exact, rel=2e-5, abs=3e-45), case


def test_whole_powers_and_their_logarithms_are_exact():
    cases = [(b, n) for b in (-3, 2, 5, 10) for n in range(33) if abs(b) ** n < 2**24]
    assert evaluate("pow", cases) == [b**n for b, n in cases]
    assert evaluate("log10", [(10.0**n,) for n in range(11)]) == list(range(11))


def test_rounding_gives_integers():
    numbers = [0.0, 0.49999997, 0.5, 1.5, 2.5, 2.4, 3.0, 8388607.5, 8388609.0, 2147483520.0]
    cases = [(sign * float32(number),) for number in numbers for sign in (1, -1)]
    lines = results("maths", 'dup floor print " " print dup ceil print " " print round %', cases)
    nearest = [int(math.copysign(math.floor(abs(x) + 0.5), x)) for (x,) in cases]
    assert lines == [
        f"{math.floor(x)} {math.ceil(x)} {n}" for (x,), n in zip(cases, nearest, strict=True)
    ]
    assert results("maths", "floor ceil round %", [(2**31 - 1,)]) == ["2147483647"]
