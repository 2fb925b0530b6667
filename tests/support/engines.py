"""Takes one program through the simulator, the PC core and the AVR build."""

from functools import cache

from earl.compiler.linker import link
from earl.engine.simulated import BuildTimeDriver
from earl.guests import front_end_for
from earl.outer.interpreter import Interpreter
from earl.source.position import Source
from earl.symbols.fault_report import ProgramFault
from earl_sim.spec.boards import UNO
from earl_sim.spec.outcome import Faulted
from earl_sim.vm.machine import Machine
from support.avr import AvrCore, Result
from support.pc_core import PcCore


def interpret(text, board=UNO, write=lambda data: None):
    interpreter = Interpreter(board, BuildTimeDriver(write=write), front_end_for)
    interpreter.interpret(Source("test.earl", text))
    return interpreter


def link_text(text, board=UNO, optimise=True):
    return link(interpret(text, board).program(), board, optimise)


def on_simulator(linked, steps=5_000_000):
    machine = Machine(linked.image)
    machine.hardware.serial.input_ended = True
    outcome = machine.run(steps=steps)
    return Result(machine.hardware.serial.take_output(), outcome)


@cache
def _cores():
    return {"native": PcCore(), "avr": AvrCore(UNO)}


def on_every_engine(linked, simulated=None):
    """The result, once all three engines are seen to give the same bytes and the same fault."""
    expected = simulated or on_simulator(linked)
    for name, core in _cores().items():
        run = core.run(linked.image.data)
        result = Result(run.output, run.outcome(linked.map.slots_at))
        assert result == expected, f"{name} differs from the simulator"
    return expected


def fault_message(linked, result):
    if not isinstance(result.outcome, Faulted):
        return None
    return ProgramFault(result.outcome, linked.map).message
