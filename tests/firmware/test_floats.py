"""avr-libc's float routines must give IEEE results, and printing must be exact."""

import random

import pytest

from earl_sim.spec.values import Tag, wrap
from support.assembly import bits_of, table

CORNERS = [0, 1, 2, 3, 0x3FFFFF, 0x400000, 0x7FFFFF, 0x800000, 0x800001, 0xFFFFFF, 0x1000000]
CORNERS += [0x33800000, 0x33800001, 0x3F000000, 0x3F7FFFFF, 0x3F800000, 0x3F800001, 0x40400000]
CORNERS += [0x4B7FFFFF, 0x4B800000, 0x7F000000, 0x7F7FFFFF, 0x7F800000, 0x7F800001, 0x7FC00000]
CORNERS += [wrap(bits | 1 << 31) for bits in CORNERS]
ROUND = 250


def random_bits(chance, exponent):
    """Sparse and dense mantissas make ties and long carries likely."""
    first, second = chance.getrandbits(23), chance.getrandbits(23)
    mantissa = chance.choice([first, first & second & chance.getrandbits(23), first | second])
    mantissa &= -1 << chance.choice([0, 0, 8, 16, 20])
    return wrap(chance.getrandbits(1) << 31 | min(max(exponent, 0), 254) << 23 | mantissa)


def pairs(count):
    """Corners, then operands whose sums cancel or whose products and quotients nearly vanish."""
    chance = random.Random(7)
    found = [(a, b) for a in CORNERS for b in CORNERS[::3]]
    for _ in range(count):
        exponent, near = chance.choice([0, 1, chance.randrange(255)]), chance.randint(-26, 26)
        other = chance.choice([exponent, 127 - exponent, 127 + exponent]) + near
        found.append((random_bits(chance, exponent), random_bits(chance, other)))
    return found


def for_each(cores, rows, code, tag=Tag.FLOAT):
    """Run the code on each row of values, comparing what it leaves and what it prints."""
    output = b""
    for start in range(0, len(rows), ROUND):
        columns = list(zip(*rows[start : start + ROUND], strict=True))
        tables = [table(*((bits, tag) for bits in column)) for column in columns]
        places = [15 + n * len(tables[0]) << 16 for n in range(len(tables))]
        fetches = [f"index 0, tagged_lit {Tag.TABLE} {at}, element, fetch" for at in places]
        loop = f"main:, {len(columns[0])}, loop_times out"
        output += cores.output(*tables, loop, *fetches, code, "next, out:")
    return output


@pytest.mark.parametrize("op", ["add", "subtract", "multiply", "divide", "modulo"])
def test_arithmetic(cores, op):
    for_each(cores, pairs(3000), op)


@pytest.mark.parametrize(
    "op", ["equal", "unequal", "less", "at_most", "greater", "at_least", "minimum"]
)
def test_order(cores, op):
    for_each(cores, pairs(0) + [(bits, bits) for bits in CORNERS], op)


def test_square_root(cores):
    for_each(cores, [(b,) for _, b in pairs(2000)[-2100:]] + [(a,) for a in CORNERS], "root")


def test_conversions(cores):
    chance = random.Random(3)
    integers = [wrap(chance.getrandbits(25) << chance.randrange(8)) for _ in range(400)]
    integers += [
        wrap(sign * (1 << n) + k) for n in range(32) for k in (-1, 0, 1) for sign in (1, -1)
    ]
    for_each(cores, [(n,) for n in integers], "to_float", Tag.INT)
    floats = [random_bits(chance, chance.randrange(120, 158)) for _ in range(400)]
    for_each(cores, [(bits,) for bits in (*floats, 1, 0x4EFFFFFF, wrap(0xCF000000))], "to_int")


def test_printing_any_bits(cores):
    chance = random.Random(5)
    floats = CORNERS + [random_bits(chance, exponent) for exponent in range(255)]
    floats += [random_bits(chance, chance.randrange(110, 155)) for _ in range(150)]
    for_each(cores, [(bits,) for bits in floats], "print_line")


def test_printed_forms(cores):
    texts = "3.1 2.0 1e+10 -0.0 0.0001 9.999999e-05 1e-05 1234567.0 1e+07 9e+09 100.0 -inf nan"
    texts += " 1000000.0 0.0001234567 3.402823e+38 1.401298e-45 0.5"
    rows = [(bits_of(float(text)),) for text in texts.split()]
    assert for_each(cores, rows, "print_line").decode().split() == texts.split()


@pytest.mark.parametrize("count", range(1, 10))
def test_digits_round_ties_to_even(cores, count):
    numbers = [0.0, 0.5, 2.5, 3.5, 9.5, 115.0, 125.0, 0.125, 0.375, 99.5, 2.5e9, 1048576.5, 1e-45]
    numbers += [16777215.0, 9999995.0, 999999.94, 3.4e38, -1.0, 1e10]
    for_each(cores, [(bits_of(number),) for number in numbers], f"{count}, digits")


def test_printing_integers_and_pointers(cores):
    code = "0, print_line, -2147483648, print_line, 1000000000, print_line, cell_lit 0, print"
    assert cores.output(code) == b"0\n-2147483648\n1000000000\n<pointer>"
