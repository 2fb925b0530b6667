"""Runs a hand-assembled image on the simulator, the PC core and the AVR, which must agree."""

from dataclasses import replace

from earl_sim.spec.boards import UNO
from earl_sim.spec.image import CELL_BYTES
from earl_sim.spec.outcome import Faulted
from earl_sim.spec.values import float_bits, from_cell
from earl_sim.vm.machine import Machine
from support.assembly import assemble
from support.avr import AvrCore
from support.pc_core import PcCore


def exact(values):
    """So that 1 and 1.0 differ, as do 0.0 and -0.0, while NaN equals itself."""
    return [("float", float_bits(value)) if isinstance(value, float) else value for value in values]


def simulate(image):
    machine = Machine(image)
    outcome = machine.run(steps=5_000_000)
    assert outcome is not None, "the program does not end"
    return machine, outcome


class ThreeCores:
    """The native core has the Uno's profile, so on another board it sits out."""

    def __init__(self, board):
        self.board = board
        self.avr = AvrCore(board, log_pins=True)
        self.native = PcCore() if board is UNO else None

    def __enter__(self):
        return self

    def __exit__(self, *_):
        if self.native:
            self.native.close()

    def runs(self, data, **options):
        cores = {"avr": self.avr, "native": self.native}
        return {name: core.run(data, **options) for name, core in cores.items() if core}

    def agree(self, *items, **layout):
        """Gives the simulator's machine, its outcome and its output."""
        image = assemble(*items, board=self.board, **layout)
        machine, outcome = simulate(image)
        output = machine.hardware.serial.take_output()
        faulted = isinstance(outcome, Faulted)
        for name, run in self.runs(image.data).items():
            note = f"{name} differs on {items if len(items) < 30 else 'a batch'}"
            assert run.outcome() == (replace(outcome, returns=()) if faulted else outcome), note
            assert run.output == output, note
            state = run.state
            if not faulted:
                assert exact(state.stack) == exact(machine.tasks.stacks.data), note
            places = range(0, state.bytes_at, CELL_BYTES)
            cells = [from_cell(state.ram[at : at + CELL_BYTES]) for at in places]
            assert exact(cells) == exact(machine.memory.cells), note
            assert state.ram[state.bytes_at : state.main_at] == machine.memory.bytes, note
        return machine, outcome, output

    def stack(self, *items, **layout):
        """What a program that ends leaves behind."""
        machine, outcome, _ = self.agree(*items, "ret", **layout)
        assert not isinstance(outcome, Faulted), outcome
        return machine.tasks.stacks.data

    def output(self, *items, **layout):
        _, outcome, output = self.agree(*items, "ret", **layout)
        assert not isinstance(outcome, Faulted), outcome
        return output

    def fault(self, *items, **layout):
        _, outcome, _ = self.agree(*items, "ret", **layout)
        assert isinstance(outcome, Faulted), outcome
        return outcome
