"""What the instruction table says of each row, held against the encoder and the simulator."""

import pytest

from earl_sim.spec.boards import UNO
from earl_sim.spec.encoding import FORMS
from earl_sim.spec.faults import FaultCode
from earl_sim.spec.image import Image, header_size
from earl_sim.spec.instructions import OPS
from earl_sim.spec.natives import NATIVE_NUMBERS, OPERATIONS
from earl_sim.spec.outcome import Faulted
from earl_sim.vm.machine import Machine

# These cannot stand alone: they need a slot, an array or an instruction after them.
NEED_MORE = {"next", "local", "index", "array", "wide"}


def test_the_rows_that_jump_are_those_with_a_relative_operand():
    for name, op in OPS.items():
        for form in FORMS[name]:
            assert op.jumps == any(field.relative for field in form.fields), name


def test_a_fused_instruction_is_what_its_parts_are():
    assert OPS["unbind_ret"].ends_flow
    assert not OPS["unbind_ret"].can_fault
    assert OPS["previous"].closes_loop
    assert OPS["pin_high"].hardware
    assert OPS["index_get"].can_fault
    assert not OPS["index_get"].only_pushes


@pytest.mark.parametrize("name", sorted(OPERATIONS.keys() - NEED_MORE))
def test_what_underflows_on_an_empty_stack_is_said_to_fault(name):
    if name in NATIVE_NUMBERS:
        code = FORMS["native"][0].encode([NATIVE_NUMBERS[name]])
    else:
        form = FORMS[name][0]
        code = form.encode([max(0, field.low) for field in form.fields])
    image = Image.seal(UNO, code + FORMS["ret"][0].encode([]), 0, 1, 0, header_size(UNO))
    outcome = Machine(image).run(steps=1)
    underflows = isinstance(outcome, Faulted) and outcome.code is FaultCode.STACK_UNDERFLOW
    if OPERATIONS[name].takes and not OPERATIONS[name].parts:
        assert underflows
    assert OPERATIONS[name].can_fault or not underflows
