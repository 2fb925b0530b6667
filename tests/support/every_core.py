"""Runs a hand-assembled image on every interpreter, which must agree."""

from dataclasses import replace

from earl.building.builds import Build
from earl.symbols.program_map import ProgramMap
from earl_sim.spec.boards import UNO
from earl_sim.spec.clock import NEVER
from earl_sim.spec.outcome import Faulted
from earl_sim.spec.values import float_bits
from support.assembly import assemble
from support.bare_chip import BareChip
from support.engines import ENGINES, engines_beside_simulator, run_to_end
from support.pc_core import PcCore


def exact(values):
    """So that 1 and 1.0 differ, as do 0.0 and -0.0, while NaN equals itself."""
    return [("float", float_bits(value)) if isinstance(value, float) else value for value in values]


def simulate(image):
    engine = ENGINES["sim"].start(_without_map(image))
    result = run_to_end(engine, cycles=NEVER, steps=5_000_000)
    assert result.outcome is not None, "the program does not end"
    return engine.ram, result


def _without_map(image):
    return Build(image, ProgramMap(), ())


def _cells(ram, image):
    return exact(map(ram.read_cell, range(image.cells)))


class EveryCore:
    """The PC core has the Uno's profile, so on another board it sits out."""

    def __init__(self, board):
        self.board = board
        self.avr = BareChip(board, log_pins=True)
        self.pc_core = PcCore() if board is UNO else None

    def __enter__(self):
        return self

    def __exit__(self, *_):
        if self.pc_core:
            self.pc_core.close()

    def runs(self, data, **options):
        """Boots any bytes on each build of the firmware."""
        cores = {"avr": self.avr, "PC core": self.pc_core}
        return {name: core.run(data, **options) for name, core in cores.items() if core}

    def agree(self, *items, **layout):
        """Gives the simulator's RAM, its outcome and its output."""
        image = assemble(*items, board=self.board, **layout)
        ram, (output, outcome) = simulate(image)
        faulted = isinstance(outcome, Faulted)
        expected = output, replace(outcome, returns=()) if faulted else outcome
        for name in engines_beside_simulator(self.board):
            if ENGINES[name].is_native:
                continue
            note = f"{name} differs on {items if len(items) < 30 else 'a batch'}"
            engine = ENGINES[name].start(_without_map(image))
            assert run_to_end(engine) == expected, note
            if not faulted:
                assert exact(engine.ram.stack) == exact(ram.stack), note
            assert _cells(engine.ram, image) == _cells(ram, image), note
            assert engine.ram.bytes == ram.bytes, note
        return ram, outcome, output

    def stack(self, *items, **layout):
        """What a program that ends leaves behind."""
        ram, outcome, _ = self.agree(*items, "ret", **layout)
        assert not isinstance(outcome, Faulted), outcome
        return ram.stack

    def output(self, *items, **layout):
        _, outcome, output = self.agree(*items, "ret", **layout)
        assert not isinstance(outcome, Faulted), outcome
        return output

    def fault(self, *items, **layout):
        _, outcome, _ = self.agree(*items, "ret", **layout)
        assert isinstance(outcome, Faulted), outcome
        return outcome
