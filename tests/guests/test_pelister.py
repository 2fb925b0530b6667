"""Pelister, statement by statement from what its original interpreter does."""

import subprocess
import sys
from pathlib import Path

import pytest

from earl.building.builds import build
from earl.rig.rig import Rig
from earl_sim.spec.boards import MEGA, PC, UNO
from earl_sim.spec.name_table import read_names
from support.engines import ENGINES, ENGINES_WITH_PINS
from support.guest_programs import run_file, run_guest

EXAMPLES = Path(__file__).parents[2] / "examples"
ON_PC = {"board": PC, "engines": ["sim"]}
ASK = ": ASK 0 40 ACCEPT 0 SWAP >NUMBER ; "


def printed(source, input="", language="pelister", **options):
    run = run_guest(language, source, input, **options)
    assert (run.status, run.error) == (0, "")
    return run.output.decode()


def built(folder, source, board=UNO):
    (folder / "program.peli").write_text(source, encoding="utf-8")
    return build(folder / "program.peli", board)


def earl(*arguments, input=""):
    command = [sys.executable, "-m", "earl", *map(str, arguments)]
    return subprocess.run(command, input=input, capture_output=True, text=True, timeout=120)


# fmt: off
PRINTS = {
    "division is real": ("7 2 / . 8 2 / . -1 4 / . 1 0.5 / .", "3.5 4 -0.25 2 "),
    "MOD is fmod": ("-7 3 MOD . 7 -3 MOD . 5.5 2 MOD . -6 3 MOD . 6 -3 MOD .", "-1 1 1.5 -0 0 "),
    "MOD by zero": ("1 0 MOD . 1.5 0 MOD . inf 2 MOD . 3 inf MOD .", "nan nan nan 3 "),
    "MOD of a large float": ("123456789 4294967296 MOD 123456788 - .", "1 "),
    "/MOD": ("7 2 /MOD . . -7 2 /MOD . . -6 3 /MOD . . 7.5 2 /MOD . . 1 0.1 /MOD .",
             "3 1 -3 -1 -2 0 3 1.5 9 "),
    "EMIT": ("72 EMIT 105.9 EMIT 256 33 + EMIT", "Hi!"),
    "AND and OR cut": ("7.9 3.2 AND . -2.5 0 OR . -0.5 0 OR .", "3 -2 0 "),
    "AND and OR have 64 bits": ("1e10 1024 AND . 4294967296 1 OR . -1e10 -1 AND . 1e18 -1 OR .",
                                "1024 4.29497e+09 -1e+10 -1 "),
    "truth": ("1 1 = . 1 2 < . 1 2 > . 0.5 NOT . -0 NOT . 0.5 IF 7 . THEN nan IF 8 . THEN",
              "1 1 0 0 1 7 8 "),
    "nan is unordered": ("nan nan = . nan 1 < . nan 1 > . -0 0 = .", "0 0 0 1 "),
    "zero has a sign": ("0 -1 * . -3 0 * . 0 -5 / . -0 -0 + . -0 0 - . -0 0 + . 2 2 - .",
                        "-0 -0 -0 -0 -0 0 0 "),
    "whole numbers are exact": ("2147483647 2147483646 - . 46340 46340 * 10 MOD . "
                                "16777217.0 2 MOD . 2147483646 2 / 1073741822 - .", "1 0 1 1 "),
    "beyond they are floats": ("2147483647 1 + . -2147483648 1 - . 65536 65536 * . "
                               "-2147483648 -1 / . 3e38 10 * . 1e308 10 * .",
                               "2.14748e+09 -2.14748e+09 4.29497e+09 2.14748e+09 3e+39 inf "),
    "order at the edge": ("2147483647 DUP 1 + < . -2147483648 DUP 1 - > .", "1 1 "),
    "literals": ("+5 . .5 . 5. . 1e3 . 0x1F . -0x1.8p1 . 010 . inf . -INFINITY . NaN . 0e999 .",
                 "5 0.5 5 1000 31 -3 10 inf -inf nan 0 "),
    "near-literals are names": (": 1e 1 . ; : 0x 2 . ; : 1_0 3 . ; : 2* 4 . ; 1e 0x 1_0 2*",
                                "1 2 3 4 "),
    "%g": ("999999 . 1000000 . 1234567 . 1 3 / . 0.0001 . 0.00001 . 999999.5 . 100000.25 .",
           "999999 1e+06 1.23457e+06 0.333333 0.0001 1e-05 1e+06 100000 "),
    "%g ties to even": ("1234565 . 1234575 . 1234565001 . -9999995 .",
                        "1.23456e+06 1.23458e+06 1.23457e+09 -1e+07 "),
    ".S": (".S 1 2.5 .S + .", "<stack bottom> <top>\n<stack bottom> 1 2.5 <top>\n3.5 "),
    "case matters": (": dup 7 ; : a 1 ; : A 2 ; dup DUP a A . . . .", "2 1 7 7 "),
    "EARL's names are free": (": plus 1 ; : setup 2 ; : loop 3 ; plus setup + loop + .", "6 "),
    "comments": ("(no space)1 ( a ( nested )\n one )2 + .", "3 "),
    "an open comment takes the rest": ("1 . ( 2 .", "1 "),
    "a bracket in mid-word": (": F( 1 . ; F(", "1 "),
    "text": ('." a"."b\\n(\né"1 .', " ab\\n(\né1 "),
    "curly quotes": (".“a” 1 .", "a1 "),
    "text that spells a word": (': HI 1 . ; ."HI" ."DUP" .";"', "HIDUP;"),
    "CRLF and a byte-order mark": ('\ufeff1 .\r\n  \r\n."a\r\nb"', "1 a\nb"),
    "nothing": ("", ""),
    "IF": ("1 IF 1 . ELSE 2 . THEN 0 IF 3 . ELSE 0 IF 4 . THEN 5 . THEN", "1 5 "),
    "unreached mistakes": ("0 IF NOPE LOOP ; THEN : F THEN ELSE ; 1 .", "1 "),
    "forward reference": (": A B ; : B 1 . ; A", "1 "),
    "redefinition": (": B 1 . ; : A B ; A B : B 2 . ; A B", "1 1 2 2 "),
    "redefinition calls itself": (": F 9 . ; : F DUP . DUP IF 1 - F THEN ; 2 F", "2 1 0 "),
    "definition in IF": (": F 0 . ; 0 IF : F 1 . ; THEN F 1 IF : F 2 . ; THEN F", "0 2 "),
    "definition in a word": (": A : B 1 . ; ; : B 2 . ; B A B A B", "2 1 1 "),
    "a running word is replaced": (": F 1 . : F 2 . ; F 3 . ; F F", "1 2 3 2 "),
    "definition in a loop": (": F 1 . ; 2 0 DO F : F 2 . ; LOOP", "1 2 "),
    "mutual recursion": (": E DUP IF 1 - O ELSE NOT THEN ; : O DUP IF 1 - E THEN ; 6 E . 7 E .",
                         "1 0 "),
    "DO tests first": ("3 3 DO I . LOOP 1 5 DO I . LOOP 0 1e20 DO I . LOOP nan 0 DO I . LOOP", ""),
    "DO cuts its bounds": ("3.9 0.9 DO I . LOOP -0.5 -2.5 DO I . LOOP 2.9 1 DO I . LOOP",
                           "0 1 2 -2 -1 1 "),
    "a caller's loops": (": S K . J . I . ; : M 4 3 DO S LOOP ; : T M ; "
                         "2 1 DO 3 2 DO T 6 5 DO M LOOP LOOP LOOP", "1 2 3 2 5 3 "),
    "loops through recursion": (": F DUP IF DUP 1 + OVER DO J . 1 - F LOOP THEN ; 9 8 DO 2 F LOOP",
                                "8 2 "),
    "loops and late names": (": F I . ; : G F ; 2 0 DO G : F 7 . ; LOOP G", "0 7 7 "),
    ">R is apart": (": PUT >R ; 3 0 DO I PUT LOOP R@ . R> . 1 0 DO R> . I . LOOP R> .",
                    "2 2 1 0 0 "),
    "fixed addresses": ("5 @ . 1.5 5 ! 2 65535 ! 5 @ . 65535 @ .", "0 1.5 2 "),
    "computed addresses": ("9 7.9 ! 7 @ . -0 0 ! 0 @ . 3 65535.5 ! 65535 @ . 255 @ .", "9 -0 3 0 "),
    "Arduino verbs": ("LED_BUILTIN OUTPUT pinMode 6.5 2 * 3 2 / digitalWrite 13 digitalRead . "
                      "10 3 / delay millis 2 > . A0 .", "1 1 14 "),
    "hiding an Arduino verb": (": F HIGH . ; F HIGH . : HIGH 5 ; F", "1 1 5 "),
}

# The source, what it prints first, the column, and part of the message.
FAILS = [
    ("1 . 1 0 /", "1 ", 9, "division by zero, at `/`"),
    ("1.5 -0 /MOD", "", 8, "division by zero, at `/MOD`"),
    ("1 . .", "1 ", 5, "stack underflow, at `.`"),
    (": F 1 + ; F", "", 7, "stack underflow, at `+` in F"),
    (": F F 1 ; F", "", 3, "stack overflow"),
    ("1 . dup", "1 ", 5, "unknown word (did you mean `DUP`?), at `dup`"),
    (": SQUARE ; square", "", 12, "unknown word"),
    ("setup", "", 1, "unknown word"),
    ("bye", "", 1, "unknown word"),
    ("BEGIN", "", 1, "unknown word"),
    ("\\ 1", "", 1, "unknown word"),
    ("1 DUP( x )", "", 3, "at `DUP(`"),
    ("F : F ;", "", 1, "has not been passed yet"),
    (": A B ; A : B ;", "", 5, "at `B` in A"),
    ("1 . THEN", "1 ", 5, "no `IF` to match, at `THEN`"),
    ("0 IF ELSE 1 . ELSE THEN", "1 ", 15, "at `ELSE`"),
    ("1 . LOOP", "1 ", 5, "no `DO` to match"),
    ("1 . ;", "1 ", 5, "no `:` to match"),
    ("I", "", 1, "too few DO loops"),
    (": F I . J ; 1 0 DO F LOOP", "0 ", 9, "too few DO loops are open, at `J` in F"),
    ("1 >R R> R@", "", 9, "return stack underflow, at `R@`"),
    ("200 0 DO I >R LOOP", "", 12, "it holds 128 values"),
    ("99 0 DO I @ >R LOOP", "", 13, "it holds 24 values"),
    ("65536 @", "", 7, "address out of range"),
    ("1 -0.5 !", "", 8, "address out of range"),
    ("nan @", "", 5, "address out of range"),
    ("65530 7 ACCEPT", "", 9, "address out of range"),
    ("65530 7 >NUMBER", "", 9, "address out of range"),
    ("1e19 1 AND", "", 8, "64-bit integer"),
    ("1e10 1 + 0 DO LOOP", "", 12, "32-bit integer"),
    ("inf 2147483646 DO 1 . LOOP", "1 ", 23, "32-bit integer"),
    ("99 1 digitalWrite", "", 6, "no such pin"),
    # These are found before anything runs.
    ("1 . 1 IF 2", "", 7, "`IF` has no `THEN`"),
    ("1 . 2 0 DO", "", 9, "`DO` has no `LOOP`"),
    ("1 . : F 2", "", 5, "`:` has no `;`"),
    ("1 . : F IF ;", "", 9, "`IF` has no `THEN`"),
    ("1 . :", "", 5, "needs a name"),
    ("1 . : DUP ;", "", 7, "built in"),
    ("1 . : /MOD ;", "", 7, "built in"),
    ("1 . : inf ;", "", 7, "a number"),
    ('1 . ."open', "", 5, "never closed"),
    ("1 . 1e999", "", 5, "64-bit float"),
    ("1 . 1e-400", "", 5, "64-bit float"),
    ("1 . 0x1p9999", "", 5, "64-bit float"),
]
# fmt: on


@pytest.mark.parametrize(("source", "output"), PRINTS.values(), ids=PRINTS)
def test_prints(source, output):
    assert printed(source) == output


@pytest.mark.parametrize(("source", "output", "column", "cause"), FAILS)
def test_fails_at_the_word(source, output, column, cause):
    run = run_guest("pelister", f"( line 1 )\n{source}")
    assert (run.output.decode(), run.status) == (output, 1)
    headline = run.error.splitlines()[0]
    assert headline.startswith(f"program.peli:2:{column}: error: ")
    assert cause in headline


def test_accept_keeps_what_fits_and_drops_the_rest_of_the_line():
    source = "10 3 ACCEPT . 12 @ . 13 @ . 10 9 ACCEPT . 10 @ . 10 @ EMIT 11 @ EMIT 10 9 ACCEPT ."
    assert printed(source, "abcdef\né\n\n") == "3 99 0 2 -61 é0 "


def test_accept_gives_zero_at_the_end_of_the_input():
    assert (
        printed(
            "65530 6 ACCEPT . 0 6 ACCEPT .",
            "ab",
        )
        == "2 0 "
    )


@pytest.mark.parametrize(
    "readings",
    [
        {"12abc": "12", " \t-1.5": "-1.5", "+.5": "0.5", "5.": "5", "1.2.3": "1.2", "-0": "-0"},
        {"2E3": "2000", "1e": "1", "1e+": "1", "25e-21": "2.5e-20", "0e999": "0", "7\r": "7"},
        {"0x1F": "31", "0x.8p3": "4", "0xg": "0", "-Inf": "-inf", "nan": "nan"},
        {"123456789012345": "1.23457e+14", "0.000012345678901234": "1.23457e-05"},
    ],
)
def test_to_number_reads_the_longest_number(readings):
    lines = "".join(f"{text}\n" for text in readings)
    assert printed(ASK + "ASK . " * len(readings), lines).split() == list(readings.values())


def test_to_number_equals_the_literal():
    texts = ["3.14", "-2147483648", "1234567891.0", "1e-310", "0x1.00000000000008000001p70"]
    texts += ["9007199254740993", "9007199254740993.000000000001", "00.0e9"]
    source = ASK + " ".join(f"ASK {text} - ." for text in texts)
    assert printed(source, "\n".join(texts) + "\n") == "0 " * len(texts)


@pytest.mark.parametrize("text", ["", "abc", "-", ".", "- 1", "1e999", "0.01e-999", "0x1p9999"])
def test_to_number_refuses(text):
    run = run_guest("pelister", ASK + "ASK", f"{text}\n")
    assert run.status == 1
    assert "at `>NUMBER` in ASK" in run.error


def test_pc_has_every_cell():
    source = "65536 0 DO 1 I ! LOOP 0 @ . 40000 @ . 65535 @ ."
    assert printed(source, seconds=200, **ON_PC) == "1 1 1 "


@pytest.mark.parametrize("stride", [1, 157, 256])
def test_a_uno_holds_150_scattered_cells_beside_its_stacks(stride):
    source = f"""
        : AT {stride} * 65535 SWAP - ;
        150 0 DO I 0.5 + I AT ! LOOP
        : SUM DUP IF DUP >R 1 - SUM R> AT @ + THEN ;  20 SUM .
        30 0 DO I LOOP  150 0 DO I AT @ + LOOP .  1 @ ."""
    assert printed(source) == "220 11279 0 "


@pytest.mark.parametrize(("board", "cells"), [(UNO, 157), (MEGA, 771)])
def test_full_memory_is_a_fault_and_zero_frees_a_cell(board, cells):
    source = f"{cells} 0 DO 1 I ! LOOP  0 9000 !  0 5 !  2 9000 !  9000 @ . 5 @ .\n3 5 !"
    run = run_guest("pelister", source, board=board)
    assert (run.output, run.status) == (b"2 0 ", 1)
    assert f"2:5: error: memory is full: this board holds {cells} cells" in run.error


def test_a_program_pays_only_for_what_it_uses(tmp_path):
    def variables(source):
        return [variable.name for variable in built(tmp_path, source).linked.storage]

    assert variables(": A B ; : B 1 . ; A  : C 2 ; C : C I ; 1 0 DO C LOOP") == []
    assert variables("1 400 ! 400 @") == ["cell 400"]
    assert variables(": B ; : A B ; A : B ; A") == ["meaning of B"]
    assert len(built(tmp_path, "13 1 digitalWrite").image.data) < 30


def test_nesting_has_a_limit():
    assert printed("1 IF " * 1000 + "7 ." + " THEN" * 1000, **ON_PC) == "7 "
    run = run_guest("pelister", "1 IF\n" * 5000 + "THEN " * 5000, **ON_PC)
    assert run.error.startswith("program.peli:1001:3: error: this `IF` is nested too deep")
    assert printed("1 0 DO " * 64 + "K ." + " LOOP" * 64) == "0 "
    run = run_guest("pelister", "1 0 DO\n" * 65 + "LOOP " * 65)
    assert run.error.startswith("program.peli:65:5: error: this `DO` is nested too deep")


def test_a_text_may_be_longer_than_an_earl_string():
    assert printed(f'."{"x" * 40_000}"', **ON_PC) == "x" * 40_000


def test_an_open_comment_earns_a_warning(tmp_path):
    assert "never closed" in built(tmp_path, "1 ( 2").warnings[0].text


def test_calls_the_verbs_and_variables_of_a_library():
    library = '"count" varies.  "half" means 2 / .  "dup3" means dup dup .'
    source = "3.5 2 * half .  4 count ! count @ 1 + .  2 DUP3 * * ."
    assert printed(source, files={"lib.earl": library}, libraries=["lib.earl"]) == "3 5 8 "


def test_is_a_library_whose_top_level_ran_at_build_time():
    library = ": SQUARE DUP * ;  : AT @ ;  7 100 !  : V 1 ; : GET V ; 1 IF : V 2 ; THEN  : N I ;"
    source = '"lib.peli" library  "setup" means 5 square % 100 at % get % 1.5 square % n .'
    run = run_guest("earl", source, files={"lib.peli": library})
    assert run.output == b"25\n7\n2\n2.25\n"
    assert "too few DO loops are open, at `I` in N" in run.error


def test_shares_memory_with_a_pelister_library():
    files = {"lib.peli": "7 1 !  : BUMP 1 @ 1 + 1 ! ;"}
    assert printed("BUMP 1 @ .", files=files, libraries=["lib.peli"]) == "8 "


def test_a_library_can_be_kept_on_the_board(tmp_path):
    (tmp_path / "lib.peli").write_text(": SQUARE DUP * ; : CUBE DUP SQUARE * ;")
    image = build(None, UNO, libraries=[tmp_path / "lib.peli"], keep_libraries=True).image
    assert set(read_names(image)) == {"SQUARE", "CUBE"}


@pytest.mark.parametrize("options", [{}, ON_PC])
def test_runs_inside_a_definition_afresh_each_time(options):
    guest = ": F 1 ; : G F ; G . : F 2 ; G .  9 @ . DUP 9 !  100 0 DO LOOP 20 0 DO I >R LOOP  +"
    source = '"setup" means 3 4 sum.peli % 5 6 sum.peli % .'
    output = printed(source, language="earl", files={"sum.peli": guest}, **options)
    assert output == "1 2 0 7\n1 2 0 11\n"


def test_stack_option_uses_pelisters_form():
    assert printed("1 2.5 1e6", show_stack=True) == "<stack bottom> 1 2.5 1e+06 <top>\n"


def test_the_prompt_keeps_its_state_through_errors():
    lines = [
        ": A B I . ; : B 1 . ; 5 0 ! 6 >R",
        ": B 2 . ; 1 0 DO A LOOP",
        "7 8 NOPE 9",
        "1 0 /",
        ": OPEN 1",
        "0 @ R> .S",
        "bye",
        "3 .",
    ]
    run = earl("repl", "--lang", "pelister", input="\n".join(lines))
    assert (run.stdout, run.returncode) == ("2 0 <stack bottom> 7 8 5 6 <top>\n", 1)
    places = [line.split(": ")[0] for line in run.stderr.splitlines() if ": error: " in line]
    assert places == ["<prompt>:3:5", "<prompt>:4:5", "<prompt>:5:1"]


def test_the_primes_example():
    primes = [n for n in range(2, 100) if all(n % factor for factor in range(2, n))]
    expected = "".join(f"{n} " for n in primes) + "\n25 primes: one number in 4 \n"
    assert run_file(EXAMPLES / "primes.peli") == (expected.encode(), 0, "")


@pytest.mark.parametrize("engine", ENGINES_WITH_PINS)
def test_the_heartbeat_example_blinks_and_does_not_grow(engine):
    heartbeat = build(EXAMPLES / "heartbeat.peli", UNO)
    assert heartbeat.linked.stack_bytes is not None
    rig = Rig(heartbeat, ENGINES[engine].start_wired)
    for milliseconds, level in [(50, 1), (180, 0), (300, 1), (700, 0), (1050, 1)]:
        assert rig.advance(milliseconds / 1000 - rig.now) is None
        assert rig.pin(UNO.led_pin) == level
