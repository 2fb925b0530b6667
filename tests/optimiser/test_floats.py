"""Float arithmetic and printing on random bit patterns, against exact references."""

import math
import struct
from fractions import Fraction

from hypothesis import given, settings
from hypothesis import strategies as st

from earl_sim.spec.values import format_number, single
from support.engines import link_text, on_every_engine

QUICK = settings(max_examples=20, deadline=None, derandomize=True, database=None)
OPERATIONS = ["+", "-", "*", "/", "mod", "min", "max", "<", "=", "drop sqrt", "drop"]


def as_float(bits):
    return struct.unpack("<f", struct.pack("<I", bits))[0]


def patterns(count):
    return st.randoms(use_true_random=True).map(lambda r: [r.getrandbits(32) for _ in range(count)])


@QUICK
@given(patterns(16), st.booleans())
def test_engines_agree_on_arithmetic_and_printing(bits, similar_sizes):
    if similar_sizes:
        bits = [each & 0x83FFFFFF | bits[0] & 0x7C000000 for each in bits]
    each = " ".join(f"a b {operation} dup % floatBits %" for operation in OPERATIONS)
    pairs = " ".join(f"{a:#x} {b:#x} try" for a, b in zip(bits[::2], bits[1::2], strict=True))
    text = f'"try" means bitsFloat swap bitsFloat {{ b a }} {each} . "setup" means {pairs} .'
    for optimise in (False, True):
        result = on_every_engine(link_text(text, optimise=optimise))
        assert result.output.count(b"\n") == len(bits) * len(OPERATIONS)


@QUICK
@given(patterns(500))
def test_a_float_prints_within_its_seventh_digit(bits):
    for number in filter(math.isfinite, map(as_float, bits)):
        error = abs(Fraction(format_number(number)) - Fraction(number))
        assert error <= abs(Fraction(number)) * Fraction(5, 10**7)


def test_six_digit_literals_print_back_where_floats_are_coarsest():
    for exponent in (-4, 9, 12, 27):
        for digits in range(858_000, 1_000_000, 7):
            literal = f"{digits / 100_000}e{exponent}"
            assert float(format_number(single(float(literal)))) == float(literal)


def test_engines_print_those_literals_back():
    result = on_every_engine(link_text('"setup" means 9e9 % 0.000977001 % 9.99999e9 % .'))
    assert result.output == b"9e+09\n0.000977001\n9.99999e+09\n"
