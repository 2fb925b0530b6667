"""What the random cases do not reach: texts, misuse, and why the firmware's digits are enough."""

from decimal import Context, Decimal
from fractions import Fraction

import pytest

from earl_sim.spec.boards import UNO
from earl_sim.spec.outcome import Ended
from support.engines import fault_message, link_text, on_simulator

LIBRARIES = '"float64" library "int64" library "format" library'
VARIABLES = '"pair" 2 1 varies. "few" 8 1 bytes.'


def program(code):
    return link_text(f'{LIBRARIES} {VARIABLES} "setup" means {code} .')


def printed(code):
    result = on_simulator(program(code))
    assert result.outcome == Ended()
    return result.output.decode()


def test_the_firmware_keeps_enough_bits_when_it_scales_by_ten():
    """It is out by less than one part in 2^170. No ratio of two 64-bit integers is that near."""
    for tens in range(-350, 351):
        power = Fraction(10) ** tens
        power /= Fraction(2) ** (power.numerator.bit_length() - power.denominator.bit_length())
        distance = abs(power.limit_denominator(2**65) - power)
        assert distance == 0 or distance > Fraction(1, 2**168), tens


def test_each_power_of_two_prints_as_in_python():
    """Below each, the floats lie twice as close as above it."""
    lines = printed("2047 times 0 i 20 lshift f64Print cr next").split()
    assert lines == ["0.0", *(repr(2.0**twos) for twos in range(-1022, 1024))]


@pytest.mark.parametrize(
    ("text", "shown"),
    {
        " +1.5\\r": "1.5", "-.5": "-0.5", "5.": "5.0", "-0": "-0.0", "1E3": "1000.0",
        "000.000": "0.0", "-Infinity": "-inf", "NaN": "nan", "1e999": "inf",
        "1e-99999999999": "0.0",
    }.items(),
)  # fmt: skip
def test_reads(text, shown):
    assert printed(f'"{text}" f64 f64Print') == shown


@pytest.mark.parametrize("verb", ["f64Parse", "i64Parse"])
@pytest.mark.parametrize("text", ["", " ", "-", ".", "1e", "1 2", "1.2.3", "1,5", "--1", "e5", "é"])
def test_does_not_read(verb, text):
    assert printed(f'"{text}" {verb} % % %') == "0\n0\n0\n"


@pytest.mark.parametrize(("more", "shown"), [("", "0.0"), ("1", "5e-324")])
def test_the_last_of_750_digits_decides_on_a_uno(more, shown):
    halfway = Context(prec=800).divide(1, Decimal(2**1075))
    digits, exponent = f"{halfway:e}".split("e")
    assert printed(f'"{digits}{more}e{exponent}" f64 f64Print') == shown


def test_reads_a_text_that_the_format_library_made():
    assert printed("1.25 2 toFixed { text } text f64 f64Print") == "1.25"


def test_is_worked_out_at_build_time_and_then_needs_no_parser():
    text = '"float64" library "pi" 2 1 varies. "3.141592653589793" f64 0 pi f64! "pi" inFlash'
    linked = link_text(text + ' "setup" means 0 pi f64@ f64Print .', UNO)
    assert on_simulator(linked).output == b"3.141592653589793"
    assert len(linked.image.data) < len(program('"1" f64 f64Print').image.data) / 2


@pytest.mark.parametrize(
    ("code", "cause"),
    [
        ("0.1 f64", "`f64` takes a text"),
        ('"1,5" f64', "the text is not a number"),
        ('"1.5" i64', "the text is not an integer of 64 bits"),
        ('"9223372036854775808" i64', "the text is not an integer of 64 bits"),
        ("5 i64", "`i64` takes a text"),
        ("1.5 intToI64", "wrong type"),
        ("1.5 2.5 1 numberToF64 f64+", "wrong type"),
        ("1 2 f64+", "stack underflow"),
        ("1 numberToF64 -1 f64PrintFixed", "decimals run from 0 to 1074, not -1"),
        ("1 intToI64 19 i64PrintFixed", "decimals run from 0 to 18, not 19"),
        ('"nan" f64 f64ToI64', "does not fit a 64-bit integer"),
        ('"9223372036854775807" i64 1 intToI64 i64+', "integer overflow: the limit is 64 bits"),
        ("1 numberToF64 1 pair f64!", "pointer"),
        ("1 numberToF64 0 few f64!", "need two elements that `varies.` made"),
        ("-1 intToI64 0 few i64!", "need two elements that `varies.` made"),
    ],
)
def test_misuse_is_a_fault_at_the_programs_word(code, cause):
    linked = program(code)
    message = fault_message(linked, on_simulator(linked))
    assert cause in message.text
    assert message.position.word == code.split()[-1]
