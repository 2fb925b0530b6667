"""Purl's numbers against Python's, which are those of its original interpreter."""

import math
import operator
import os
import random

import pytest

from earl.building.builds import build
from earl.engine.loop import run_engine
from earl_sim.spec.boards import PC, UNO
from support.engines import ENGINES, run_to_end
from support.guest_programs import INTERPRETERS, ON_PC, run_guest

PATTERNS = int(os.environ.get("EARL_RANDOM_PATTERNS", "4"))
ARITHMETIC = {"INC": operator.add, "DEC": operator.sub, "JOIN": operator.mul}
ARITHMETIC["YO"] = operator.truediv
FACTORIAL = """K1 EOR
CO EOR
REP
    INC TYW JOIN CONT EOR TYW
    K1 DEC EOR
    DEC CONT CONT EOR
CONT SL
"""


def knit(number):
    return " ".join("K1" if bit == "1" else "P1" for bit in f"{number:b}")


class RandomPattern:
    """Writes rows at random, and works out what they print."""

    def __init__(self, seed, bits, words):
        self.pick, self.bits, self.words = random.Random(seed), bits, words
        self.source = self.input = self.output = ""
        self.stack = []
        for _ in range(40):
            self.row = 0
            self.source += " ".join(self.step() for _ in range(self.pick.randint(1, 8))) + "\n"
        self.output += f"<{len(self.stack)}>" + "".join(f" {each}" for each in self.stack) + "\n"

    def number(self):
        bits = self.pick.choice([0, 3, 15, 16, 29, 30, 31, 32, 53, self.bits - 1])
        return self.pick.choice([2**bits, 2**bits - 1, self.pick.getrandbits(bits)])

    def step(self):
        word = self.pick.choice(["K", "CO", "EOR", "EOR", "TYW", *self.words * bool(self.stack)])
        if word == "K":
            self.row = self.number()
            return knit(self.row) + ","
        if word == "CO":
            self.row = self.number() * self.pick.choice([1, -1])
            self.input += f"{self.row}\n"
        elif word == "EOR" and len(self.stack) < 20:
            self.stack.append(self.row)
        elif word == "TYW":
            self.stack.reverse()
        elif word in ("BEG", "CONT", "SL"):
            top = self.stack.pop()
            self.row = top if word == "BEG" else self.row
            self.output += f"{top}\n" * (word == "SL")
        elif word in ARITHMETIC and (word != "YO" or self.stack[-1]):
            result = ARITHMETIC[word](self.row, self.stack[-1])
            if isinstance(result, int) and not -(2**self.bits) <= result < 2**self.bits:
                return ""
            self.row = result
        else:
            return ""
        return word


@pytest.mark.parametrize("seed", range(PATTERNS))
@pytest.mark.parametrize(("bits", "where"), [(63, {}), (300, ON_PC)], ids=["uno", "pc"])
def test_random_rows_print_what_python_does(seed, bits, where):
    words = ["BEG", "CONT", "SL", "INC", "DEC", "JOIN", *["YO"] * (seed % 2)]
    pattern = RandomPattern(seed, bits, words)
    options = {"engines": INTERPRETERS} if seed != 1 and not where else where
    run = run_guest("purl", pattern.source, pattern.input, show_stack=True, **options)
    assert (run.output.decode(), run.status, run.error) == (pattern.output, 0, "")


def test_long_integers_are_collected_on_pc():
    """The first pattern runs out of handles, and the second out of bytes."""
    rows = "K64 EOR\n" + knit(20000) + " EOR\nREP\n"
    rows += "  TYW K1 INC INC DEC CONT EOR TYW\n  K1 DEC EOR\n  DEC CONT CONT EOR\nCONT SL"
    assert run_guest("purl", rows, **ON_PC) == (b"%d\n" % (2**64 + 19999), 0, "")
    rows = "K1 P400000 EOR\n" + "K1 INC CONT EOR\n" * 100 + "K1 P400000 DEC EOR SL"
    assert run_guest("purl", rows, **ON_PC) == (b"-100\n", 0, "")


def test_a_factorial_has_all_its_digits():
    assert run_guest("purl", FACTORIAL, "300\n", **ON_PC) == (b"%d\n" % math.factorial(300), 0, "")


@pytest.mark.parametrize(
    ("rows", "error"),
    [
        ("K1 EOR K1100 YO", "the integer is too large for a float, at `YO`"),
        ("K1 EOR K1 YO EOR K1100 INC", "the integer is too large for a float, at `INC`"),
        ("K999999999999", "integer overflow: the limit is what a heap of 4194304 bytes"),
        ("K1 P20000000 EOR INC", "integer overflow: the limit is what a heap of 4194304 bytes"),
    ],
)
def test_the_limits_on_pc_are_faults(rows, error):
    run = run_guest("purl", rows, **ON_PC)
    assert run.status == 1 and error in run.error


def test_a_pattern_that_waits_keeps_its_integers_while_another_task_collects(tmp_path):
    (tmp_path / "a.purl").write_text("K70 EOR CO INC EOR SL")
    (tmp_path / "b.purl").write_text("K1 P400000 EOR\n" + "K1 INC CONT EOR\n" * 100 + "K1 EOR SL")
    (tmp_path / "host.earl").write_text(
        '"other" means b.purl . "setup" means \' other spawn a.purl .'
    )
    engine = ENGINES["sim"].start(build(tmp_path / "host.earl", PC))
    assert run_engine(engine, 10_000 * UNO.clock_hz) is None
    assert engine.serial.take_output() == b"1\n"
    assert run_to_end(engine, b"1\n", 2 * engine.cycles).output == b"%d\n" % 2**70
