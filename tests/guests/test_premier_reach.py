"""An instruction that is not linked does nothing, so none may be left out that can come to run."""

import random

import pytest

from earl.building.builds import build
from earl.guests.premier.instructions import Reach, reach_of
from earl_sim.spec.boards import UNO
from support.fuzzing import CASES, FIRST_SEED
from support.guest_programs import ON_PC, run_guest

EVERYTHING = set(map(chr, range(128)))
WORDS = [*"::\\\\@nnOI++*_lsoc37 PQ", "'x", "`y", "'#", "'\"", "']", '"%d"', "|:n|"]
MARKS = [*"\"[]|'`aT#v"]


def random_code(choose, depth=2):
    """Mostly edits with a literal, and now and then a mark that spoils one."""
    words = choose.choices(WORDS, k=choose.randint(1, 4))
    for _ in range(choose.randint(depth == 2, 2) if depth else 0):
        inner = random_code(choose, depth - 1)
        literal = f'"{inner}"' if '"' not in inner and choose.random() < 0.5 else f"[{inner}]"
        words.append(literal + choose.choice(["", " "]) + choose.choice("aT#"))
    if choose.random() < 0.1:
        words.append(choose.choice(MARKS))
    choose.shuffle(words)
    return "".join(words)


@pytest.mark.parametrize("seed", range(FIRST_SEED, FIRST_SEED + CASES // 8))
def test_a_program_that_edits_itself_runs_as_with_every_instruction(seed, monkeypatch):
    source = f" {random_code(random.Random(seed))}\n1*-_"
    trimmed = run_guest("premier", source, **ON_PC)
    everything = Reach(EVERYTHING, EVERYTHING, True)
    monkeypatch.setattr("earl.guests.premier.reach_of", lambda code, data: everything)
    assert trimmed == run_guest("premier", source, **ON_PC), source


def test_a_literal_that_becomes_code_brings_only_its_own_instructions(tmp_path):
    def size(code):
        (tmp_path / "p.prem").write_text(f"{code}\nstressed")
        return len(build(tmp_path / "p.prem", UNO).image.data)

    assert 2 * size("[[:O] a'+T]#") < size("g#")
    assert reach_of("[[:O] a'+T]#", "*").runs == {*"[#a'T :O+"}


@pytest.mark.parametrize(
    "code",
    ["[n]:#", "[n]v", "[n]|#|", "[n]|n|a", "[#]a", "[']]a'", '["]a', "[a]T", "''a", "[[n]a"],
)
def test_any_other_edit_may_run_what_the_data_holds(code):
    assert "*" in reach_of("[n]a" + code, "*").runs


def test_literals_within_literals_are_not_read_without_end():
    assert "*" in reach_of("[" * 20_000 + "n" + "]#" * 20_000, "*").runs
