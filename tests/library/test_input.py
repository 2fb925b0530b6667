import os
import struct
from fractions import Fraction
from random import Random

import pytest

from support.library_calls import printed

ECHO = """ "input" library  "line" 8 1 bytes.
"setup" means  begin 0 line 8 readLine dup 0 >= while print ":" print 0 line % repeat drop . """
NUMBERS = """ "input" library
"setup" means  begin readNumber { n ok } ok inputEnded? not or while
    ok if n % else "no" % then  repeat . """


@pytest.mark.parametrize(
    ("typed", "lines"),
    [
        (b"", []),
        (b"a\nbc\r\nd\re", ["1:a", "2:bc", "1:d", "1:e"]),
        (b"\r\n\r\n\n\r", ["0:"] * 4),
        (b"1234567\n123456789\nx\n", ["7:1234567", "7:1234567", "1:x"]),
        (b"\bab\bc\x7fd\n", ["2:ad"]),
    ],
)
def test_read_line(typed, lines):
    assert printed(ECHO, typed).decode().splitlines() == lines


def read_numbers(lines):
    return printed(NUMBERS, "\n".join(lines).encode()).decode().splitlines()


def test_numbers_are_read():
    cases = {
        "42": "42", " \t-7 ": "-7", "+007": "7", "2147483647": "2147483647",
        "-2147483648": "-2147483648", "1.5": "1.5", "-.25": "-0.25", "3.": "3.0", "0.0": "0.0",
        "2e3": "2000.0", "1E-2": "0.01", "1e-99999999999": "0.0", "12345678901.5": "1.234568e+10",
        "3.14159265358979323846": "3.141593", "0.000000000000000000001": "1e-21",
        "214748364.91": "2.147484e+08",
    }  # fmt: skip
    assert read_numbers(cases) == list(cases.values())


def test_anything_else_is_refused_whole():
    cases = ["", "-", ".", "e3", "1e", "1e+", "12a", "1 2", "1,5", "1.2.3", "--1", "0x10", "1e39"]
    cases += [
        "2147483648",
        "-2147483649",
        "99999999999",
        "1" + " " * 30 + "2",
        "3.4028236e38",
        "1e99999999999",
    ]
    assert read_numbers([*cases, "5"]) == ["no"] * len(cases) + ["5"]


def test_six_digits_come_back_as_they_were_typed():
    draw = Random(3)
    lines = [f"{draw.randrange(1, 10**6) / 10 ** draw.randint(1, 4)}" for _ in range(100)]
    assert read_numbers(lines) == lines


def nearest_float_bits(text):
    exact = Fraction(text)
    guess = struct.unpack("<i", struct.pack("<f", float(exact)))[0]

    def error(bits):
        return abs(Fraction(struct.unpack("<f", struct.pack("<i", bits))[0]) - exact), bits % 2

    return min(range(max(guess - 1, 0), min(guess + 2, 0x7F800000)), key=error)


def test_a_float_is_the_nearest_to_what_is_written():
    draw = Random(4)
    texts = ["42.427898", "16777217.0", "16777219.0", "16777217.000000000000000001", "1e-46"]
    texts += ["3.4028235e38", "1.17549435e-38", "1.1754942e-38", "1.4e-45", "7e-46", "7.1e-46"]
    texts += ["0.999999999", "1.000000059604644775390625", "1.0000000596046447753906251", "1e11"]
    texts += ["0e99", "00012345678901234567890.5", ".000000000000000000000123456789e25"]
    for _ in range(int(os.environ.get("EARL_PARSE_SAMPLES", 20))):
        texts.append(f"{draw.uniform(0, 200):.{draw.randint(4, 9)}f}")
        texts.append(f"{draw.randrange(10 ** draw.randint(1, 12))}e{draw.randint(-55, 26)}")
    program = """ "input" library "line" 50 1 bytes.  "setup" means
        begin 0 line 50 readLine 0 > while 0 line parseNumber drop floatBits % repeat . """
    lines = printed(program, "\n".join(texts).encode()).split()
    assert list(map(int, lines)) == list(map(nearest_float_bits, texts))
