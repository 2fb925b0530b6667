"""Purl, statement by statement, on the simulator and on the Uno's AVR build."""

import random
from fractions import Fraction
from pathlib import Path

import pytest

from earl.building.builds import build
from earl_sim.spec.boards import UNO
from earl_sim.spec.values import bits_float, float_bits
from support.guest_programs import INTERPRETERS, ON_PC, run_file, run_guest

EXAMPLES = Path(__file__).parents[2] / "examples"
LIMITS = "integer overflow: the limit is 64 bits"
EDGES = [sign * 2**bits + n for bits in (30, 31, 32) for sign in (1, -1) for n in (-1, 0)]
EDGES += [-(2**31) + 29_999, -(2**31) + 30_000, 2**63 - 1, -(2**63)]


def purl(source, input="", **options):
    return run_guest("purl", source, input, **options)


def knit(number):
    return " ".join("K1" if bit == "1" else "P1" for bit in f"{number:b}")


def countdown(indent, between="\n", after="\nSL"):
    rows = ["INC EOR SL", "K1 DEC EOR", "DEC CONT CONT EOR"]
    return "K2 EOR\nREP\n" + between.join(indent + row for row in rows) + after


PRINTS = {
    # Source text
    "either case": ("k2 p1 Eor sL", "6\n"),
    "other words and punctuation": ("Row 1: (first) K2  P1; eor... and SL!", "6\n"),
    "only spaces join stitches": ("K1, K2 EOR SL K1 and K3 EOR SL K1\tK1 EOR SL", "3\n7\n1\n"),
    "whole words only": ("K1 EOR sleepy K2tog cot café 2SL ßl\nSL", "1\n"),
    "CONT is not CO": ("K1 EOR K2 EOR CONT SL", "1\n"),
    "first stitch is the top bit": ("K1 P2 K1 P3 EOR SL", "72\n"),
    "a literal replaces the row": ("K2 EOR INC K1 EOR SL", "1\n"),
    "an instruction ends a literal": ("K1 TYW P1 K2 EOR SL", "3\n"),
    "a line ends a literal": ("K1\nK1 EOR SL", "1\n"),
    "long counts": (f"P{'9' * 5000} K{'0' * 5000}12 EOR SL", "4095\n"),
    "a zero count adds no bits": ("K1 P0 K0 K1 EOR SL", "3\n"),
    "stitches need no space": ("K1P1k1 EOR SL", "5\n"),
    "long literals": (
        "K31 EOR SL K1 P31 EOR SL K63 EOR SL",
        f"{2**31 - 1}\n{2**31}\n{2**63 - 1}\n",
    ),
    "no rows": ("", ""),
    **{
        f"indent {indent!r}": (countdown(indent), "3\n2\n1\n0\n")
        for indent in ("\t", " ", "  ", "    ", " " * 7, "\N{NO-BREAK SPACE}" * 2)
    },
    "a tab is four spaces": ("K1 EOR\nREP\n\tSL\n    EOR\nSL", "1\n0\n"),
    "later tabs add no depth": ("K1\tEOR    SL\nK2 EOR SL", "1\n3\n"),
    "CRLF and a byte-order mark": (
        "\ufeff" + countdown("  ").replace("\n", "\r\n"),
        "3\n2\n1\n0\n",
    ),
    "a whole pattern indented": ("  K1 EOR\n  REP\n    SL EOR\n  SL", "1\n0\n"),
    # Values
    "a row starts at 0": ("K3\nEOR SL", "0\n"),
    "EOR keeps the row": ("K2 EOR INC EOR EOR SL SL", "6\n6\n"),
    "BEG pops": ("K1 EOR K2 EOR\nBEG SL EOR SL", "1\n3\n"),
    "arithmetic only peeks": ("K2 EOR\nK3 INC DEC DEC JOIN EOR SL SL", "12\n3\n"),
    "the row is the left operand": ("K3 EOR\nK1 DEC EOR SL\nK3 P1 YO EOR SL", "-6\n2.0\n"),
    "a row outlives other work": ("K2 EOR EOR\nINC SL TYW CONT EOR SL", "3\n3\n"),
    "YO is real division": ("K1 P1 EOR\nK3 YO EOR SL\nK1 P3 YO EOR SL", "3.5\n4.0\n"),
    "a float stays one": ("K1 EOR\nK2 YO EOR\nK1 INC EOR SL\nK1 JOIN EOR SL", "4.0\n3.0\n"),
    "a third": ("K2 EOR\nK1 YO EOR SL", "0.3333333333333333\n"),
    "minus zero": ("K1 EOR\nDEC EOR\nYO EOR\nINC EOR SL SL", "0.0\n-0.0\n"),
    "floats pass 32 bits": (f"{knit(10**8)} EOR\nINC YO JOIN JOIN EOR SL", "1e+16\n"),
    "floats end at inf": (
        "K63 EOR\nINC YO" + " JOIN" * 17 + " EOR\nINC DEC EOR SL SL",
        "nan\ninf\n",
    ),
    "TYW": ("K1 EOR K2 EOR K3 EOR K4 EOR TYW SL SL SL SL", "1\n3\n7\n15\n"),
    "TYW of nothing": ("TYW K1 EOR TYW SL", "1\n"),
    # Control flow
    "REP tests first": ("EOR\nREP\n  K1 EOR SL\nSL", "0\n"),
    "negative is not zero": ("K1 EOR\nDEC EOR\nREP\n  SL EOR\nSL", "-1\n0\n"),
    "the float 0 is zero": ("K1 EOR\nYO EOR\nREP\n  K1 EOR SL\nSL", "0.0\n"),
    "before REP runs at each test": ("EOR K1 EOR\nK2 EOR SL REP\n  CONT", "3\n3\n"),
    "after REP runs at each test": ("EOR K1 EOR K2 EOR\nREP SL\n  K3 EOR SL", "3\n7\n1\n7\n0\n"),
    "a body of other words": ("EOR K1 EOR K2 EOR\nSL REP\n  and so on", "3\n1\n"),
    "BO lets its row finish": ("K1 EOR BO SL\nK2 EOR SL", "1\n"),
    "BO leaves every loop": ("K1 EOR\nREP\n  REP EOR\n    BO SL\nSL", "0\n"),
    "BO on the row of a REP": ("K1 EOR BO REP EOR SL\n  SL\nSL", "1\n"),
    "a body ends the file": (countdown("  ", after=""), "3\n2\n1\n"),
    "a skipped body ends the file": ("EOR\nREP\n  K1 EOR SL\n  K2 EOR SL", ""),
    "two loops end at once": (
        "EOR EOR K1 EOR P1 EOR K2 EOR\nREP\n  REP SL\n    K3 EOR SL\nSL",
        "3\n7\n0\n1\n7\n0\n0\n",
    ),
    "blank lines in a body": (countdown("  ", "\n\n \n"), "3\n2\n1\n0\n"),
    "other words in a body": (countdown("  ", "\nnow the sleeve\n"), "3\n2\n1\n0\n"),
}


@pytest.mark.parametrize(("source", "output"), PRINTS.values(), ids=PRINTS)
def test_prints(source, output):
    assert purl(source, engines=INTERPRETERS) == (output.encode(), 0, "")
    assert purl(source, **ON_PC) == (output.encode(), 0, "")


def test_drop_sends_utf8():
    text = "\0A\x7f\x80é\u07ff\u0800€\ud7ff\ue000\uffff\U00010000🧶\U0010ffff"
    assert purl("\n".join(f"{knit(ord(c))} EOR DROP" for c in text)).output == text.encode()


def test_co_reads_one_number_a_line():
    lines = ["7", "-12", "+3", " \t 42  ", "007\r", "-0", *map(str, EDGES)]
    expected = "".join(f"{int(line)}\n" for line in lines)
    for where in ({}, ON_PC):
        run = purl("CO EOR SL\n" * len(lines), "\n".join(lines), **where)
        assert run == (expected.encode(), 0, "")


def test_mb_keeps_the_first_character_of_a_line():
    lines = ["abc", " x", "é!", "€", "🧶🧶\r", "z"]
    expected = "".join(f"{ord(line[0])}\n" for line in lines)
    assert purl("MB EOR SL\n" * len(lines), "\n".join(lines)) == (expected.encode(), 0, "")


PEEKERS = ("BEG", "CONT", "DROP", "SL", "INC", "DEC", "JOIN", "YO")
FAULTS = [
    *((word, "", f"2:1: error: stack underflow, at `{word}`") for word in PEEKERS),
    ("BEG EOR", "", "2:1: error: stack underflow, at `BEG`"),
    ("inc CONT", "", "2:1: error: stack underflow, at `inc`"),
    ("Rep\n  BO", "", "2:1: error: stack underflow, at `Rep`"),
    ("BO REP\n  BO", "", "2:4: error: stack underflow, at `REP`"),
    ("EOR K1 YO", "", "2:8: error: division by zero, at `YO`"),
    ("K1 EOR\nYO EOR\nYO", "", "4:1: error: division by zero, at `YO`"),
    ("K0 P0", "", "2:1: error: a number needs at least one stitch, at `K0 P0`"),
    ("K1 P63", "", f"2:1: error: {LIMITS}, at `K1 P63`"),
    ("K999999999999", "", f"2:1: error: {LIMITS}, at `K999999999999`"),
    ("K1 EOR K1 P5 K1 YO EOR DROP", "", "2:24: error: a float is not a character, at `DROP`"),
    *(
        ("CO EOR DROP", f"{code}\n", f"2:8: error: no character has the code {code}, at `DROP`")
        for code in (-1, 0xD800, 0xDFFF, 0x110000)
    ),
    ("K40 EOR DROP", "", "2:9: error: no character has so large a code, at `DROP`"),
    ("K40 INC", "", "2:5: error: stack underflow, at `INC`"),
    *(
        ("CO", f"{line}\n", "2:1: error: the line of input is not a whole number, at `CO`")
        for line in ("1.5", "", "-", "- 1", "1 2", "x", "1x")
    ),
    *(("CO", f"{n}\n", f"2:1: error: {LIMITS}, at `CO`") for n in (2**63, -(2**63) - 1)),
    *((word, "", f"2:1: error: the input has ended, at `{word}`") for word in ("CO", "MB")),
    *(("MB", end, "2:1: error: the line of input is empty, at `MB`") for end in ("\n", "\r\n")),
    *(
        ("MB", line, "2:1: error: the line of input is not UTF-8, at `MB`")
        for line in (b"\xe9\n", b"\x80\n", b"\xff\n", b"\xe2\x82")
    ),
]


@pytest.mark.parametrize(("rows", "input", "error"), FAULTS)
def test_a_fault_names_its_place_and_keeps_the_output(rows, input, error):
    run = purl(f"K1 EOR SL\n{rows}", input, engines=INTERPRETERS)
    assert (run.output, run.status) == (b"1\n", 1)
    assert run.error.splitlines()[0] == f"program.purl:{error}"


@pytest.mark.parametrize(
    ("row", "word", "top", "result"),
    [
        (2**63 - 1, "INC", 1, 2**63),
        (0, "DEC", -(2**63), 2**63),
        (2**32, "JOIN", -(2**32), -(2**64)),
    ],
)
def test_an_integer_beyond_64_bits_faults_on_a_board_alone(row, word, top, result):
    source, input = f"CO EOR CO {word} EOR SL", f"{top}\n{row}\n"
    run = purl(source, input, engines=INTERPRETERS)
    assert (run.status, run.output) == (1, b"") and f"{LIMITS}, at `{word}`" in run.error
    assert purl(source, input, **ON_PC) == (b"%d\n" % result, 0, "")


@pytest.mark.parametrize(
    ("rows", "error"),
    [
        ("REP\nSL", "2:1: error: this `REP` has no indented body"),
        ("EOR rep\n\n", "2:5: error: this `rep` has no indented body"),
        ("REP\n  REP\n  SL", "3:3: error: this `REP` has no indented body"),
        ("REP REP\n  SL", "2:5: error: a row can open only one loop"),
        ("REP\n    SL\n  SL", "4:3: error: this row lines up with neither the `REP` on line 2"),
    ],
)
def test_a_syntax_error_comes_before_any_output(rows, error):
    run = purl(f"K1 EOR SL\n{rows}")
    assert (run.output, run.status) == (b"", 1) and run.error.startswith(f"program.purl:{error}")


def test_loops_nest_64_deep_and_no_deeper():
    def nested(depth):
        return "K1 EOR\n" + "".join(" " * n + "REP\n" for n in range(depth)) + " " * depth + "SL BO"

    assert purl(nested(64)) == (b"1\n", 0, "")
    assert purl(nested(65)).error.startswith("program.purl:66:65: error: control structures nest")


def test_a_stray_indent_runs_once_and_earns_a_warning(tmp_path):
    path = tmp_path / "stray.purl"
    path.write_text("K1 EOR\n    SL\n")
    assert run_file(path) == (b"1\n", 0, "")
    (message,) = build(path, UNO).warnings
    assert message.position.line == 2 and "no `REP` opens a loop" in message.text


def test_a_stack_that_grows_for_ever_faults_at_its_loop():
    assert purl("K1 EOR\nREP\n  INC EOR").error.startswith(
        "program.purl:2:1: error: stack overflow, at `REP`"
    )


def test_the_final_stack_is_shown_after_bo():
    assert purl("K1 EOR K2 EOR BO\nK3 EOR", show_stack=True).output == b"<2> 1 3\n"
    assert purl("K2 EOR K1 YO EOR", show_stack=True).output == b"<2> 3 0.3333333333333333\n"


def python_form(bits):
    """The fewest digits that round to this float of 32 bits, found with exact fractions."""
    below, value, above = (Fraction(min(bits_float(bits + n), 2**128)) for n in (-1, 0, 1))
    low, high = (below + value) / 2, (value + above) / 2
    for places in range(9):
        text = f"{float(value):.{places}e}"
        if low < Fraction(text) < high or (bits % 2 == 0 and Fraction(text) in (low, high)):
            return repr(float(text))


def test_floats_print_in_their_shortest_form():
    pick = random.Random(5)
    tidy = (2.4, 0.1, 100.0, 1e-4, 1e-5, 9e9, 1e15, 1e16, 123456.7, 1e23, 1.5e-7, 2.0**-60, 2.0**87)
    patterns = [1, 2, 0x7FFFFF, 0x800000, 0x7F7FFFFF, *map(float_bits, tidy)]
    patterns += [pick.randrange(1, 0x7F800000) for _ in range(25)]
    # Here the halfway points are whole numbers, so ties happen.
    patterns += range(0x4C800000, 0x4C800010)
    calls = " ".join(f"{bits} show" for bits in patterns)
    source = f"""
        "guests/shortest" library
        "show" means bitsFloat printShortest cr .
        "setup" means {calls} ."""
    assert run_guest("earl", source).output.decode().split() == list(map(python_form, patterns))


def inside_earl(setup, pattern, **options):
    return run_guest("earl", f'"setup" means {setup} .', files={"a.purl": pattern}, **options)


def test_a_pattern_inside_earl_runs_twice_on_a_stack_of_its_own():
    pattern = "K1 EOR K2 EOR K3 EOR TYW SL\nREP\n  BO\nSL"
    run = inside_earl("10 20 2 times a.purl i % next showStack", pattern)
    assert run == (b"1\n0\n1\n1\n<2> 10 20\n", 0, "")


@pytest.mark.parametrize("word", [*PEEKERS, "REP\n  BO"])
def test_a_pattern_cannot_reach_its_callers_values(word):
    error = inside_earl("65 a.purl", f"K1 EOR CONT\n{word}", engines=["sim"]).error.splitlines()
    assert error[0] == f"a.purl:2:1: error: stack underflow, at `{word.split()[0]}`"
    assert error[-1] == "  called from setup at program.earl:1:18"


@pytest.mark.parametrize("where", [{"engines": ["sim"]}, ON_PC], ids=["uno", "pc"])
def test_a_long_value_in_the_row_is_not_taken_for_one_on_the_stack(where):
    run = inside_earl("65 a.purl", "K1 EOR K40 SL YO EOR", **where)
    assert run.output == b"1\n" and run.error.startswith("a.purl:1:15: error: stack underflow")


def test_a_long_pattern_runs_on_pc():
    run = purl((countdown("  ") + "\n") * 400, **ON_PC)
    assert run == (b"3\n2\n1\n0\n" * 400, 0, "")


def test_the_examples():
    numbers = b"1 1 2 3 5 8 13 21 34 55 89 144 233 377 610 987"
    assert run_file(EXAMPLES / "fibonacci.purl").output.split() == numbers.split()
    assert run_file(EXAMPLES / "average.purl", "10\n-3\n5\n2\n0\n") == (b"3.5\n", 0, "")
