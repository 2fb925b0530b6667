"""Pelister's numbers are doubles, on a board too, and what ran under release 1.0.0 still does."""

import operator
import random
from functools import reduce
from hashlib import sha256

import pytest

from earl.building.builds import build
from earl_sim.analysis.needs import needs_of_image
from earl_sim.spec.boards import MEGA, PC, UNO
from earl_sim.spec.modules import MODULES
from support.engines import ENGINES, run_on
from support.guest_programs import run_guest
from support.number_cases import CASES, SEED
from support.number_operations import any_integer, remainder, two_doubles

ON_PC = {"board": PC, "engines": ["sim"]}
SIMULATED = {"engines": ["sim"]}
BOTH = pytest.mark.parametrize("options", [SIMULATED, ON_PC], ids=["uno", "pc"])
WORDS = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "MOD": remainder,
    "AND": lambda a, b: int(a) & int(b),
    "OR": lambda a, b: int(a) | int(b),
    "<": operator.lt,
    "=": operator.eq,
    ">": operator.gt,
}
# It reads the word's number, two operands and the result, and prints that and whether it is right.
CALCULATOR = (
    ": ASK 0 30 ACCEPT 0 SWAP >NUMBER ;  {count} 0 DO  ASK >R ASK ASK "
    + "".join(f"R@ {place} = IF {word} THEN " for place, word in enumerate(WORDS))
    + "R> DROP  DUP . ASK = . CR  LOOP"
)


def printed(source, input="", language="pelister", **options):
    run = run_guest(language, source, input, **options)
    assert (run.status, run.error) == (0, "")
    return run.output.decode()


def built(folder, source, board=UNO, name="program.peli", **options):
    (folder / name).write_text(source, encoding="utf-8")
    return build(folder / name, board, **options)


def random_sums(count):
    chance = random.Random(SEED)
    while count:
        word, pair = chance.choice(list(WORDS)), two_doubles(chance)
        a, b = (
            chance.choice([each, float(any_integer(chance, chance.choice([17, 33])))])
            for each in pair
        )
        if (word != "/" or b) and (word not in ("AND", "OR") or (abs(a) < 2**63 > abs(b))):
            count -= 1
            yield word, a, b, float(WORDS[word](a, b))


@pytest.mark.parametrize("options", [{"engines": list(ENGINES)}, ON_PC], ids=["uno", "pc"])
def test_random_arithmetic_is_pythons(options):
    sums = list(random_sums(CASES // 2))
    lines = "".join(f"{list(WORDS).index(word)}\n{a!r}\n{b!r}\n{c!r}\n" for word, a, b, c in sums)
    output = printed(CALCULATOR.format(count=len(sums)), lines, seconds=len(sums), **options)
    for (word, a, b, result), line in zip(sums, output.splitlines(), strict=True):
        assert line == f"{result:g} {result == result:d} ", f"{a!r} {b!r} {word}"


def sum_in_order(numbers):
    """From Python 3.12 on, `sum` makes up for rounding."""
    return reduce(operator.add, numbers)


# fmt: off
EXACT = {
    "tenths": ("0.1 0.2 + DUP 0.3 = . 0.3 - .", "0 5.55112e-17 "),
    "beside an integer": ("1 1e-12 + DUP 1 > . DUP 1 = . 1 1e-12 - 1 < . 16777216.5 16777217 < .",
                          "1 0 1 1 "),
    "masks": ("-1 0xFFFFFFFF AND 4294967294 - . 9007199254740991 2 MOD .", "1 1 "),
    "extremes": ("1e308 . 5e-324 . 1e-300 IF 1 . THEN 1e-200 DUP * .", "1e+308 4.94066e-324 1 0 "),
    "as an address or a bound": ("7 10 3 / ! 3 @ . 10 3 / 1 3 / DO I . LOOP 200 3 / EMIT",
                                 "7 0 1 2 B"),
    "/MOD": ("1e15 1 + 7 /MOD 142857142857143 - . . 0.7 0.1 /MOD .", "0 0 6 "),
    "in memory and on >R": ("9 0 DO I 3 / I ! I 7 / >R LOOP 0 9 0 DO I @ + R> + LOOP 120 7 / - .",
                            "0 "),
    "many on the stack": ("40 0 DO 1 I 3 + / LOOP 39 0 DO + LOOP 1e15 * 1000 MOD .",
                          f"{sum_in_order(1 / n for n in range(42, 2, -1)) * 1e15 % 1000:g} "),
    "recursion": (": F DUP IF DUP 1 - F * ELSE DROP 1 THEN ; 22 F 1000000 MOD .", "680000 "),
}
# fmt: on


@BOTH
@pytest.mark.parametrize(("source", "output"), EXACT.values(), ids=EXACT)
def test_is_exact(source, output, options):
    assert printed(source, **options) == output


def test_on_pc_a_loop_may_start_beyond_32_bits():
    source = ": SHOW J 1000 MOD . I . ; 1e10 3 + 1e10 1 + DO 2.5 1.5 DO SHOW LOOP I 1e10 - . LOOP"
    assert printed(source, **ON_PC) == "1 1 1 2 1 2 "


def test_boxes_are_used_again_and_only_those_beyond_the_pool_are_rounded(tmp_path):
    deep = ": F DUP IF DUP 0.1 + SWAP 1 - F SWAP 1 MOD 0.1 - DUP * 1e-20 < + THEN ; "
    assert printed(deep + "200 0 DO 4 F DROP LOOP 4 F . 30 F .") == "4 4 "
    (doubt,) = built(tmp_path, deep + "30 F .").warnings
    assert "room for 5 numbers of 64 bits" in doubt.text
    assert printed(deep + "30 F .", **ON_PC) == "30 "


@pytest.mark.parametrize(
    ("source", "is_doubted"),
    [
        ("1 40 1 DO I * LOOP .", False),
        (": N 40 ; N 0 DO I 3 / LOOP", False),
        ("100 0 DO 1 I 2 * ! LOOP", False),
        ("100 0 DO I 3 / I ! LOOP", True),
        (": F 0 DO I 3 / LOOP ; 9 F", True),
        ("200 0 DO I 3 / LOOP", True),
        (": GCD DUP IF SWAP OVER MOD GCD ELSE DROP THEN ; 1e15 35 GCD", False),
        (": F DUP IF DUP 1 - F * THEN ; 9 F", True),
    ],
)
def test_the_build_says_so_if_the_boxes_may_not_do(tmp_path, source, is_doubted):
    assert bool(built(tmp_path, source).warnings) == is_doubted
    assert not built(tmp_path, source, PC).warnings


def test_a_program_of_integers_alone_needs_no_module(tmp_path):
    source = ": F 0 DO DUP 3 > IF DUP delay THEN LOOP ; 5 2 F"
    assert not any(
        MODULES[name].flash_bytes for name in needs_of_image(built(tmp_path, source).image)
    )


@pytest.mark.parametrize(
    "body",
    [
        "1 +",
        "3 *",
        "2 /",
        "2 MOD",
        "2 /MOD +",
        "DUP OR",
        "DUP DUP = +",
        "DUP .",
        "DUP DUP @ SWAP !",
        "DUP >R R> +",
    ],
)
@pytest.mark.parametrize("board", [UNO, MEGA], ids=lambda board: board.name)
def test_recursion_goes_as_deep_as_with_32_bits(tmp_path, body, board):
    source = f': F DUP 0 > IF ."x" 1 {body} DROP DUP 1 - F THEN ; 5000 F'
    now, then = (
        run_on("sim", built(tmp_path, source, board, as_first_release=is_first)).output.count(b"x")
        for is_first in (False, True)
    )
    assert 20 < then <= now < 5000


def test_a_full_stack_or_memory_of_fractions_still_runs():
    assert printed("285 0 DO I 3 / LOOP 284 0 DO + LOOP .", **SIMULATED) == "13490 "
    assert printed("157 0 DO I 1 + 3 / I ! LOOP 0 157 0 DO I @ + LOOP .") == "4134.33 "


def test_the_numbers_of_the_first_release_give_its_very_image(tmp_path):
    """The digest is of the image that release 1.0.0 made."""
    source = """: F I 0.1 * OVER < SWAP 3 > + ;  0 9 ACCEPT 0 SWAP >NUMBER DUP 2 / DO 2 F . LOOP
        16777217.5 3 /MOD OR 5 MOD 1e10 AND >R R@ R> - DUP @ SWAP ! .S 1 DUP = EMIT"""
    image = built(tmp_path, source, as_first_release=True).image
    assert sha256(image.data).hexdigest().startswith("1f813bc0f8320346")


LIBRARY = """ "level" varies.  "isTenth" means 0.1 = .  "perhaps" means if drop then .
    "apply" means ( a -- b ) ' twice execute .  "twice" means 2 * .  "count" means depth . """


@BOTH
def test_earl_gets_32_bits_and_what_lies_beneath_keeps_64(options):
    source = (
        "0 perhaps 1 3 / 0.1 isTenth . 0.1 apply . 0.1 level ! level @ 0.1 - . count . 3 * 1 = ."
    )
    output = printed(source, files={"lib.earl": LIBRARY}, libraries=["lib.earl"], **options)
    assert output == "1 0.2 1.49012e-09 1 1 "


def test_a_verb_that_may_take_anything_earns_a_warning(tmp_path):
    (tmp_path / "lib.earl").write_text('"deep" means pick .')
    doubts = built(tmp_path, "0.1 2 1 deep .", libraries=[tmp_path / "lib.earl"]).warnings
    assert "the whole stack is rounded" in doubts[-1].text


@pytest.mark.parametrize("options", [{}, ON_PC], ids=["uno", "pc"])
def test_a_library_keeps_64_bits_from_build_time_and_gives_earl_32(options):
    files = {
        "lib.peli": "1 3 / 0 !  : THIRD 0 @ ;  : OFF THIRD 0.333333333 - ;  : BOTH 0.1 THIRD ;"
    }
    files["sum.peli"] = "0.1 + 1e-9 +"
    source = '"lib.peli" library "setup" means off % both % 0.1 = % 1 sum.peli 1.1 = % .'
    assert (
        printed(source, language="earl", files=files, **options)
        == "3.333333e-10\n0.3333333\n1\n1\n"
    )
    options = {"files": files, "libraries": ["lib.peli"], **options}
    assert printed("THIRD 3 * 1 = .", **options | {"engines": ["sim"]}) == "1 "


def test_tasks_keep_their_boxes_while_they_wait():
    files = {"lib.peli": ": WAIT DUP 7 / 3 delay 7 * = ;  : CHURN 3 / 0.1 + DROP 1 delay ;"}
    source = """ "lib.peli" library  "other" means 9 times i churn next .
        "setup" means ' other spawn  1 wait % 2 wait % . """
    assert printed(source, language="earl", files=files) == "1\n1\n"


def test_a_word_and_a_verb_may_call_each_other():
    files = {"lib.peli": ": DOWN DUP 1 > IF 3 / onward THEN ;"}
    source = '"lib.peli" library "onward" means down . "setup" means 10 down % .'
    assert printed(source, language="earl", files=files, **SIMULATED) == "0.3703704\n"


@pytest.mark.parametrize("options", [{}, ON_PC], ids=["uno", "pc"])
def test_earls_pointers_are_no_boxes(options):
    files = {"lib.earl": '"row" 4 1 bytes.  "name" means "ab" .'}
    source = "1 3 / 7 0 row 2 + ! 2 row @ . 3 row 1 row - . 0 row 1 row < . name 1 + . . 0 row 2 *"
    run = run_guest("pelister", source, files=files, libraries=["lib.earl"], **options)
    assert run.output == b"7 2 1 b 0.333333 "
    assert "wrong type" in run.error


def test_a_program_that_filled_the_flash_gets_32_bits_and_is_told(tmp_path):
    lines = (f"{n}.1 3 / {n + 300} * DUP 5 > IF . ELSE DROP THEN" for n in range(850))
    program = built(tmp_path, "\n".join(lines))
    assert len(program.image.data) <= 15_872
    assert "Pelister's numbers have 32 bits" in program.warnings[-1].text
