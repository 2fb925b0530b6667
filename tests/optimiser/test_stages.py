"""The stages of the linker: mypy tells their code apart, and no pass changes what it is given."""

import re
from pathlib import Path

from mypy import api

from earl.compiler.guards import guard
from earl.compiler.inline import inline_and_simplify
from earl.compiler.linker import link_code
from earl.compiler.packer import Packer
from earl.compiler.placement import Placement
from earl.compiler.residents import Resident
from earl.ir.call_graph import callees
from earl.ir.reach import Reach
from earl.ir.routine import Growth
from earl_sim.spec.boards import UNO
from support.engines import interpret

ROOT = Path(__file__).parents[2]
PROGRAM = """
"v" varies.  "down" means dup if 1 - down then .  "bump" means v @ 1 + v ! .
"setup" means bump 3 down % .
"""
SOUND = """\
from earl.compiler.simplify import simplify
from earl.ir.code import Instr, Use, Variable, Verb
from earl.ir.routine import Call
def use(verb: Verb, variable: Variable, instr: Instr) -> None:
    simplify([Call(verb, instr.trail), instr.becomes("lit", 1)])
"""
MISTAKES = [
    "Call(variable, instr.trail)",
    'instr.becomes("call", verb)',
    'Instr("lit", (1.5,), instr.trail)',
    "simplify(verb.body)",
    "simplify([Use(verb, instr.trail)])",
]


def test_a_wrong_operand_or_stage_is_a_type_error(tmp_path, monkeypatch):
    monkeypatch.setenv("MYPYPATH", f"{ROOT / 'host'}:{ROOT / 'simulator'}")
    monkeypatch.chdir(tmp_path)
    report = api.run(["-c", SOUND + "".join(f"    {line}\n" for line in MISTAKES)])[0]
    first = SOUND.count("\n") + 1
    refused = {int(line) for line in re.findall(r"^<string>:(\d+): error", report, re.MULTILINE)}
    assert refused == set(range(first, first + len(MISTAKES)))


def linked_code(residents):
    """`residents` gives growths by name."""
    interpreter = interpret(PROGRAM)
    words = interpreter.dictionary.program.words
    known = {words[name]: Resident(100, growth) for name, growth in residents.items()}
    reach = Reach(interpreter.workbench.contents, resident=known)
    reach.add(words["setup"])
    reach.complete()
    return words, link_code(reach, {}, known, Placement(), in_image=True)


def test_no_pass_changes_its_input():
    words, (routines, growths, _) = linked_code({})
    before = {verb: [(i.op, i.operands) for i in code] for verb, code in routines.items()}
    guard(routines, routines, {})
    optimised = inline_and_simplify(routines, growths, words["setup"])
    Packer(UNO, routines, words["setup"], {}, optimise=True)
    assert words["bump"] not in callees(optimised[words["setup"]])
    assert before == {verb: [(i.op, i.operands) for i in code] for verb, code in routines.items()}


def test_a_resident_verb_is_called_and_counted_but_not_linked():
    words, (routines, growths, placement) = linked_code({"bump": Growth(500, 0, False)})
    assert words["bump"] in callees(routines[words["setup"]])
    assert words["bump"] not in routines
    assert growths[words["setup"]].peak > 500
    assert not placement.storage
