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
    cases += ["2147483648", "-2147483649", "99999999999", "1" + " " * 30 + "2", "1e99999999999"]
    assert read_numbers([*cases, "5"]) == ["no"] * len(cases) + ["5"]


def test_six_digits_come_back_as_they_were_typed():
    draw = Random(3)
    lines = [f"{draw.randrange(1, 10**6) / 10 ** draw.randint(1, 4)}" for _ in range(100)]
    assert read_numbers(lines) == lines
