"""The list of all engines, and ways to take one program through them.

An engine that is added to `ENGINES` joins the language tests. If it has pins, it joins the tests of
libraries, peripherals, examples and guests too.
"""

from collections.abc import Callable, Container
from contextlib import suppress
from dataclasses import replace
from functools import cache
from itertools import takewhile
from typing import NamedTuple

from earl.building.builds import Build
from earl.compiler.linker import link
from earl.emulator.chip import Chip
from earl.emulator.engine import ChipEngine
from earl.engine.loop import discard, run_engine
from earl.engine.simulated import BuildTimeDriver, SimulatedEngine
from earl.guests import front_end_for
from earl.outer.interpreter import Interpreter
from earl.running.engines import engine_named
from earl.source.position import Source
from earl.symbols.fault_report import ProgramFault
from earl.toolchain.refusals import TooLarge
from earl_sim.spec.boards import BOARDS, MEGA, PC, UNO
from earl_sim.spec.clock import NEVER
from earl_sim.spec.encoding import decode
from earl_sim.spec.faults import FaultCode
from earl_sim.spec.outcome import Faulted
from earl_sim.vm.machine import Machine
from support.pc_core import PcCore, PcCoreEngine

TEN_SECONDS = 10 * UNO.clock_hz
# This much byte code compiles to some 40 KB, and finding that out would take over a second.
_OUTGROWS_A_UNO = 5_000
_shared_chip, _shared_pc_core = cache(Chip), cache(PcCore)


class EngineKind(NamedTuple):
    # Given anything that has an `image` and a `map`. It may spoil the last engine that it gave.
    start: Callable
    boards: Container
    # For an engine with pins: how a `Rig` starts it, and the options by which a command does.
    start_wired: Callable | None = None
    options: tuple[str, ...] = ()
    # Then it runs only what the linker made, in less time, and its stack overflows elsewhere.
    is_native: bool = False


def compiled_whole(built, board=None):
    """On another board too, the program has the same bytes at the same addresses."""
    return Build(replace(built.image, board=board or built.image.board), built.map, ()).as_native()


def _start_on_chip(built):
    return ChipEngine(built.image, built.map, _shared_chip(built.image.board))


def _start_native(built):
    if len(built.image.data) < _OUTGROWS_A_UNO:
        with suppress(TooLarge):
            return _start_on_chip(compiled_whole(built))
    return _start_on_chip(compiled_whole(built, MEGA))


_CHIPS = [board for board in BOARDS.values() if board is not PC]

ENGINES = {
    "sim": EngineKind(
        lambda built: SimulatedEngine(Machine(built.image)),
        BOARDS.values(),
        engine_named("sim"),
        ("--engine", "sim"),
    ),
    "avr": EngineKind(_start_on_chip, _CHIPS, engine_named("avr"), ("--engine", "avr")),
    "native": EngineKind(
        _start_native,
        _CHIPS,
        lambda built, *rest: engine_named("avr")(compiled_whole(built), *rest),
        ("--engine", "avr", "--native"),
        is_native=True,
    ),
    "PC core": EngineKind(
        lambda built: PcCoreEngine(built.image, built.map, _shared_pc_core()), [UNO]
    ),
}
# The simulator, which is the reference, comes first.
ENGINES_WITH_PINS = [name for name, kind in ENGINES.items() if kind.start_wired]


def engines_beside_simulator(board):
    return [name for name, kind in ENGINES.items() if name != "sim" and board in kind.boards]


class Result(NamedTuple):
    output: bytes
    # None if the program was still running at the limit.
    outcome: object


def run_to_end(engine, input=b"", cycles=TEN_SECONDS, steps=None):
    engine.serial.feed(input)
    engine.serial.input_ended = True
    run_engine(engine, cycles, most_steps=steps)
    engine.stop()
    return Result(engine.serial.take_output(), engine.outcome)


def run_on(name, built, input=b"", cycles=TEN_SECONDS, steps=None):
    return run_to_end(ENGINES[name].start(built), input, cycles, steps)


def on_simulator(linked, steps=5_000_000):
    return run_on("sim", linked, cycles=NEVER, steps=steps)


def on_every_engine(linked, simulated=None):
    """The result, once all engines are seen to give the same bytes and the same fault."""
    expected = simulated or on_simulator(linked)
    for name in engines_beside_simulator(linked.image.board):
        result = at_same_depth(name, linked, run_on(name, linked), expected)
        assert result == expected, f"{name} differs from the simulator"
    return expected


def at_same_depth(name, built, result, expected):
    """`expected`, if native code differs from it only in how far it got before an overflow.

    So one's output goes on from the other's, and both stop at a guard, in the same recursion.
    """
    if not (ENGINES[name].is_native and _overflows(result) and _overflows(expected)):
        return result
    calls = [each.outcome.returns[::-1] for each in (result, expected)]
    is_alike = (
        _one_begins_the_other(result.output, expected.output)
        and _are_on_one_path(*sorted(calls, key=len))
        and decode(built.image.data, result.outcome.address).form.op.name == "guard"
    )
    return expected if is_alike else result


def _overflows(result):
    return isinstance(result.outcome, Faulted) and result.outcome.code is FaultCode.STACK_OVERFLOW


def _are_on_one_path(shallow, deep):
    """The room may run out in a side call from a recursion, which then shows in just one."""
    shared = list(takewhile(lambda pair: pair[0] == pair[1], zip(shallow, deep, strict=False)))
    aside = shallow[len(shared) :]
    return not aside or (len(set(shared)) < len(shared) and len(set(aside)) == len(aside))


def _one_begins_the_other(first, second):
    return first[: len(second)] == second[: len(first)]


def interpret(text, board=UNO, write=discard):
    interpreter = Interpreter(board, BuildTimeDriver(write=write), front_end_for)
    interpreter.interpret(Source("test.earl", text))
    return interpreter


def link_text(text, board=UNO, optimise=True):
    return link(interpret(text, board).program(), board, optimise)


def fault_message(linked, result):
    if not isinstance(result.outcome, Faulted):
        return None
    return ProgramFault(result.outcome, linked.map).message
