"""Each program in programs/ prints exactly what its comments say, on every engine.

`( expect: 1 2 )` stands for a line for each word, and `( expect line: 1 2 )` for one line.
"""

import re
from pathlib import Path

import pytest

from earl_sim.spec.boards import PC
from support.engines import interpret, link_text, on_every_engine, on_simulator

PROGRAMS = sorted((Path(__file__).parent / "programs").glob("*.earl"))
each_program = pytest.mark.parametrize("path", PROGRAMS, ids=lambda path: path.stem)


def read(path):
    text = path.read_text(encoding="utf-8")
    comments = re.findall(r"\( expect( line)?: (.*) \)", text)
    lines = [line for whole, words in comments for line in ([words] if whole else words.split())]
    assert lines
    return text, "".join(f"{line}\n" for line in lines).encode()


@each_program
@pytest.mark.parametrize("optimise", [False, True], ids=["plain", "optimised"])
def test_on_every_engine(path, optimise):
    text, expected = read(path)
    result = on_every_engine(link_text(text, optimise=optimise))
    assert (result.output, result.outcome.status) == (expected, 0)


@each_program
def test_on_the_pc_board(path):
    text, expected = read(path)
    result = on_simulator(link_text(text, PC))
    assert (result.output, result.outcome.status) == (expected, 0)


@pytest.mark.parametrize(
    "name", ["integers", "floats", "stack", "control", "locals", "memory", "names"]
)
def test_outside_a_definition(name):
    text, expected = read(PROGRAMS[0].with_stem(name))
    output = bytearray()
    interpret(text + " setup", write=output.extend)
    assert output == expected
