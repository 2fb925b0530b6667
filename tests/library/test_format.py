import math
from decimal import Decimal
from random import Random

from support.library_calls import float32, printed, results

draw = Random(2)
INTEGERS = [0, 1, -1, 7, -42, 255, 100000, 2**31 - 1, -(2**31)]
FLOATS = [0.0, -0.0, 0.5, 2.5, 0.005, -0.004, 9.996, 99999.99, 1e-4, 9.9999e-5, 1e-45, 3e38]
FLOATS += [999999.9, 1234567.0, 9999999.0, 1e7, 9e9, 1e19, 1e20, math.inf, -math.inf, math.nan]
FLOATS += [draw.choice((-1, 1)) * 10 ** draw.uniform(-12, 12) for _ in range(150)]
FLOATS += [float(f"{draw.randrange(999)}e{draw.randint(-40, 35)}") for _ in range(80)]
FLOATS = [float32(number) for number in FLOATS]


def test_to_text_is_what_print_shows():
    for numbers in (INTEGERS, FLOATS):
        cases = [(number,) for number in numbers]
        assert results("format", "toText %", cases) == results("format", "%", cases)


def test_integers_in_each_base_and_width():
    cases = [(n, width) for n in INTEGERS for width in (0, 2, 5, 40)]
    assert results("format", "zeroFill %", cases) == [f"{n:0{w}d}" for n, w in cases]
    assert results("format", "toHex %", cases) == [f"{n % 2**32:0{w}X}" for n, w in cases]
    assert results("format", "toBinary %", cases) == [f"{n % 2**32:0{w}b}" for n, w in cases]
    assert results("format", "padLeft %", cases) == [str(n).rjust(w) for n, w in cases]
    assert results("format", "padRight %", cases) == [str(n).ljust(w) for n, w in cases]


def fixed(number, decimals):
    """C's rounding, to nine significant digits at most, and with no sign on a zero."""
    text = f"{number:z.{decimals}f}"
    if len(text.replace(".", "").lstrip("-0")) <= 9:
        return text
    return f"{Decimal(f'{number:.8e}'):.{decimals}f}"


def test_fixed_decimals_are_rounded_exactly():
    cases = [(x, decimals) for x in FLOATS[:100] if abs(x) < 1e20 for decimals in (0, 2, 9)]
    assert results("format", "toFixed %", cases) == [fixed(*case) for case in cases]
    cases = [(n, decimals) for n in INTEGERS for decimals in (0, 3)]
    assert results("format", "toFixed %", cases) == [f"{Decimal(n):.{d}f}" for n, d in cases]


def test_floats_too_large_for_fixed_decimals_keep_their_exponent():
    cases = [(1e20,), (-3e38,), (math.inf,), (math.nan,)]
    assert results("format", "2 toFixed %", cases) == ["1e+20", "-3e+38", "inf", "nan"]


def test_padding_counts_characters():
    texts = {'"5°C"': "5°C", '"€😀"': "€😀", '"°°°°°°"': "°°°°°°"}
    code = " ".join(f"{text} 5 padLeft % {text} 5 padRight %" for text in texts)
    lines = printed(f'"format" library "setup" means {code} .').decode().splitlines()
    assert lines == [each for text in texts.values() for each in (text.rjust(5), text.ljust(5))]


def test_a_wide_result_is_padded_wherever_it_lies_in_the_ring():
    code = "dup 31 mod toText drop 30 zeroFill 35 padRight 40 padLeft %"
    cases = [(n,) for n in range(70)]
    assert results("format", code, cases) == [f"     {n:030d}     " for (n,) in cases]
