"""The headers that come from the Python tables."""

import re

import pytest

from earl.devtools.decoding import program
from earl.devtools.header import generated_files, handler_name
from earl.toolchain.firmware import project_folder
from earl_sim.spec.encoding import BY_OPCODE, FORMS, Form
from earl_sim.spec.instructions import OPS, Op, Part

FIRMWARE = project_folder() / "firmware"


def test_the_committed_copies_are_fresh():
    committed = {path.name: path.read_text() for path in (FIRMWARE / "generated").iterdir()}
    assert committed == generated_files(), "run: python -m earl.devtools.header"


def test_every_handler_belongs_to_a_form():
    """One whose form was renamed would still assemble, but nothing would lead to it."""
    text = "".join(path.read_text() for path in (FIRMWARE / "ports/avr/assembly").glob("*.inc"))
    assert set(re.findall(r"^op_(\w+):", text, re.MULTILINE)) <= set(map(handler_name, BY_OPCODE))


def fused(*parts):
    """A new fused instruction with one u8 operand."""
    return Form(Op("new", "--", "", parts=parts), 200, FORMS["array"][0].fields, 2)


def test_an_operand_cannot_be_used_twice(monkeypatch):
    form = fused(Part("get", ("$0",)), Part("set", ("$0",)))
    monkeypatch.setitem(OPS, "new", form.op)
    with pytest.raises(AssertionError, match="new must use its operands once each"):
        program(form)


@pytest.mark.parametrize("first", ["ret", "execute", "next", "yield_turn", "key"])
def test_parts_that_cannot_be_followed_are_refused(monkeypatch, first):
    form = fused(Part(first, ()), Part("set", ("$0",)))
    monkeypatch.setitem(OPS, "new", form.op)
    with pytest.raises(AssertionError, match=r"new (goes on|would wait)"):
        program(form)
