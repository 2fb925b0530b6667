"""Any text, in any of the five languages, gives a sound image or a message with its place."""

import re
from functools import cache
from pathlib import Path

import pytest

from earl.building.builds import build
from earl.check.checker import Check, findings_for_board
from earl.check.effects import Ending
from earl.compiler.linker import link
from earl.engine.simulated import BuildTimeDriver
from earl.outer.builtins import builtins_of
from earl.outer.files import standard_libraries
from earl.source.languages import GUESTS
from earl.source.messages import EarlError, Halted
from earl.symbols.disassembler import disassemble
from earl.symbols.fault_report import ProgramFault
from earl_sim.spec.boards import MEGA, PC, UNO
from earl_sim.spec.faults import FaultCode
from earl_sim.spec.image import Image
from earl_sim.spec.outcome import Ended, Faulted
from optimiser.random_programs import DECLARATIONS, random_program
from support.engines import interpret, on_simulator
from support.fuzzing import fuzz, mutated_text, reaches

ROOT = Path(__file__).parents[2]
BUILT_IN = [each.name for each in builtins_of(UNO).values()]
EARL_WORDS = [
    *BUILT_IN,
    *(f'"{name}" library' for name in standard_libraries()),
    *['"setup" means', '"loop" means', "{ a b }", "to a", "' setup", "( a -- b )", "p.earl"],
]
PREMIER_WORDS = [chr(code) for code in range(33, 127)]
PLAIN_WORDS = [each.name for each in builtins_of(UNO).values() if each.op]
STRUCTURES = [
    "if # then", "if # else # then", "3 times # i # next", "for # leave # next",
    "9 0 for # -1 +next", "begin # until", "begin # while # repeat", "begin # again",
    "{ a } # a # to a", "if # exit then", "f", "g", "' f", "' g execute", "' f spawn",
    "x", "row", "grid", "table", '"text"', "0", "2", "1.5",
]  # fmt: skip


@pytest.fixture(autouse=True)
def _few_steps(monkeypatch):
    monkeypatch.setenv("EARL_BUILD_STEPS", "20000")


@cache
def samples(ending):
    paths = [path for top in ("examples", "tests") for path in (ROOT / top).rglob(f"*{ending}")]
    return [path.read_bytes().decode(errors="replace") for path in sorted(paths)]


def take_through(path, data, rng):
    path.write_bytes(data)
    try:
        built = build(
            path,
            rng.choice([UNO, UNO, MEGA, PC]),
            optimise=rng.random() < 0.8,
            show_stack=rng.random() < 0.2,
            driver=BuildTimeDriver(write=lambda output: None),
        )
    except Halted:
        return "halted"
    except EarlError as error:
        assert error.message.position or path.name in str(error), str(error)
        assert "error: " in str(error) and "damaged" not in error.message.text
        return "refused"
    assert all(finding.position and str(finding) for finding in findings_for_board(built))
    assert "stack depth" in Check(built.interpreter).worst_case(built.linked)
    assert Image.parse(built.image.data).data == built.image.data
    assert not any("(not an instruction)" in line for line in disassemble(built.image, built.map))
    outcome = on_simulator(built.linked, steps=3000).outcome
    if isinstance(outcome, Faulted):
        assert outcome.code is not FaultCode.BAD_CODE, str(ProgramFault(outcome, built.map))
        assert "error: " in str(ProgramFault(outcome, built.map))
    return "linked"


@pytest.mark.parametrize("ending", [".earl", *(endings[0] for endings in GUESTS.values())])
def test_mutated_programs(ending, tmp_path):
    vocabulary = {".earl": EARL_WORDS, ".premier": PREMIER_WORDS}.get(ending, ())

    def case(rng):
        data = mutated_text(rng, samples(ending), vocabulary)
        return take_through(tmp_path / f"p{ending}", data, rng)

    # Each Premier program links the whole of its interpreter, which is slow.
    assert reaches(fuzz(case, {".earl": 2, ".premier": 0.08}.get(ending, 0.5)), "linked")


def test_well_formed_nonsense(tmp_path):
    """It passes the parser, so it tries the checker, the guards and the optimiser."""

    def code(rng, depth):
        parts = []
        for _ in range(rng.randint(0, 4)):
            first, *rest = rng.choice(rng.choice([PLAIN_WORDS, STRUCTURES, STRUCTURES])).split("#")
            parts += [first, *(f"{code(rng, depth - 1) if depth else ''} {each}" for each in rest)]
        return " ".join(parts)

    def case(rng):
        verbs = "".join(f'"{name}" means {code(rng, 3)} .\n' for name in ("f", "g", "loop"))
        text = f'{DECLARATIONS} {verbs} "setup" means 1 2 3 4 5 {code(rng, 2)} .'
        return take_through(tmp_path / "p.earl", text.encode(), rng)

    assert reaches(fuzz(case), "linked")


def test_the_checker_agrees_with_the_simulator():
    def case(rng):
        everyday = rng.random() < 0.5
        interpreter = interpret(random_program(rng.getrandbits(32), everyday), PC)
        check = Check(interpreter)
        if everyday:
            # These pile values up for a while, but each value is there and of the right type.
            for finding in check.findings():
                assert not re.search("underflow|wrong type|out of range", finding.text)
        effect = check.effects()[check.entries()[0]]
        result = on_simulator(link(interpreter.program(), PC), steps=20_000)
        if result.outcome != Ended() or effect.ending is not Ending.FIXED:
            return "not compared"
        # Each program ends by showing its stack.
        assert int(re.findall(rb"<(\d+)>", result.output)[-1]) == effect.net
        return "compared"

    assert reaches(fuzz(case), "compared")
