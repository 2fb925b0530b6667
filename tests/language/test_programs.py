"""Each program in programs/ prints the words of its `( expect: … )` comments, on every engine."""

import re
from pathlib import Path

import pytest

from earl_sim.spec.boards import PC
from support.engines import interpret, link_text, on_every_engine, on_simulator

PROGRAMS = sorted((Path(__file__).parent / "programs").glob("*.earl"))
each_program = pytest.mark.parametrize("path", PROGRAMS, ids=lambda path: path.stem)


def read(path):
    text = path.read_text(encoding="utf-8")
    expected = " ".join(re.findall(r"\( expect: (.*) \)", text)).split()
    assert expected
    return text, expected


@each_program
@pytest.mark.parametrize("optimise", [False, True], ids=["plain", "optimised"])
def test_on_every_engine(path, optimise):
    text, expected = read(path)
    result = on_every_engine(link_text(text, optimise=optimise))
    assert result.output.decode().split() == expected
    assert result.outcome.status == 0


@each_program
def test_on_the_pc_board(path):
    text, expected = read(path)
    assert on_simulator(link_text(text, PC)).output.decode().split() == expected


@pytest.mark.parametrize(
    "name", ["integers", "floats", "stack", "control", "locals", "memory", "names"]
)
def test_outside_a_definition(name):
    text, expected = read(PROGRAMS[0].with_stem(name))
    output = bytearray()
    interpret(text + " setup", write=output.extend)
    assert output.decode().split() == expected
