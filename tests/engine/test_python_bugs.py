"""The simulator blames the program for damaged code, and never for a bug in a device."""

from itertools import product

import pytest

from earl_sim.circuit import Circuit
from earl_sim.hardware import Hardware
from earl_sim.spec.boards import MEGA, UNO
from earl_sim.spec.faults import FaultCode
from earl_sim.spec.natives import NATIVES
from earl_sim.spec.values import INT_MAX, INT_MIN
from earl_sim.vm.machine import Machine
from support.assembly import assemble, string


@pytest.mark.parametrize("bug", [IndexError, TypeError, AttributeError, ValueError])
def test_a_bug_in_a_device_comes_through(bug):
    def broken_device(level):
        raise bug("in the device")

    circuit = Circuit(UNO)
    circuit.wires[13].watchers.append(broken_device)
    machine = Machine(assemble("13, 1, pin_mode, pin_high 13, ret"), Hardware(UNO, circuit))
    with pytest.raises(bug, match="in the device"):
        machine.run()


@pytest.mark.parametrize(
    ("code", "fault"),
    [
        ("13, pin_mode", FaultCode.STACK_UNDERFLOW),
        ("1, 2, bind 2, next", FaultCode.BAD_CODE),
        ("2, loop_times out, local 1, 1, add, out:", FaultCode.BAD_CODE),
    ],
)
def test_damaged_code_is_a_fault(code, fault):
    assert Machine(assemble(code, "ret")).run().code is fault


@pytest.mark.parametrize("board", [UNO, MEGA], ids=lambda board: board.name)
@pytest.mark.parametrize(
    "native", [each for each in NATIVES if each.hardware], ids=lambda native: native.name
)
def test_no_argument_upsets_the_hardware(native, board):
    """A damaged image can give a native what no library would."""
    odd = [*map(str, (INT_MIN, -1, 0, 3, 256, INT_MAX)), "string_lit text"]
    for arguments in product(odd, repeat=native.takes):
        image = assemble(
            "text:", string(b"abc"), "main:", *arguments, native.name, "ret", board=board
        )
        outcome = Machine(image).run(until=1000)
        assert getattr(outcome, "code", None) is not FaultCode.STACK_UNDERFLOW
