"""`earl run`: a program in its circuit, with the terminal as its serial line."""

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path

from earl.building.builds import Build, write_whole
from earl.engine.pace import Pace
from earl.engine.simulated import run_machine
from earl.source.messages import EarlError, warning
from earl.source.reading import read_source
from earl.terminal.streams import LedDisplay, TerminalInput
from earl_sim.circuit import Circuit
from earl_sim.spec.clock import CYCLES_PER_MILLISECOND, NEVER
from earl_sim.spec.outcome import Ended, Outcome
from earl_sim.vm.machine import Machine

# Time for the last thing that a program did to reach its device, and to be seen in a plot.
_AFTERMATH = CYCLES_PER_MILLISECOND // 10


@contextmanager
def surroundings(
    built: Build, title: str, inputs: Path | None, trace: Path | None, plot: Path | None
) -> Iterator[Circuit]:
    """However the run ends, the files are written and the devices say how they were left."""
    circuit = Circuit(built.image.board)
    _refuse_overwriting([*built.files, *([inputs] if inputs else [])], trace, plot)
    writers: dict[Path, Callable[[Path], None]] = {}
    with ExitStack() as stack:
        if trace or plot:
            from earl.rig.plot import write_plot
            from earl.rig.recording import Recording
            from earl.rig.trace import write_trace

            recording = Recording(circuit)
            stack.callback(recording.close)
            writers |= {trace: partial(write_trace, recording)} if trace else {}
            writers |= {plot: partial(write_plot, recording, title=title)} if plot else {}
        if inputs:
            from earl.rig.script import Player

            player = Player(circuit)
            player.play(read_source(inputs))
            for message in player.warnings:
                print(message, file=sys.stderr)
        try:
            yield circuit
        finally:
            if circuit.now:
                _describe(circuit)
                write_whole(writers)


def simulate(
    machine: Machine, pace: Pace, terminal: TerminalInput, until: int, led: LedDisplay | None
) -> Outcome:
    hardware = machine.hardware
    if led:
        hardware.pin_watchers.append(led.note)
    # A script's text stands in for standard input, and then the line stays quiet.
    scripted = bool(hardware.circuit.typed)
    hardware.take_typed()
    try:
        outcome = run_machine(machine, pace, None if scripted else terminal, until, led=led)
    finally:
        hardware.circuit.advance(hardware.clock.cycles)
    hardware.circuit.advance(_last_cycle(hardware.circuit, outcome, until))
    return outcome or Ended()


def emulate(
    built: Build,
    circuit: Circuit,
    pace: Pace,
    terminal: TerminalInput,
    until: int,
    led: LedDisplay | None,
) -> Outcome:
    from earl.emulator.engine import run_chip
    from earl.rig.emulated import EmulatedEngine

    engine, scripted = EmulatedEngine(built, circuit), bool(circuit.typed)
    run = engine.run
    if led:
        pin = circuit.board.led_pin
        circuit.wires[pin].watchers.append(lambda level: led.note(circuit.now, pin, level))
    outcome = run_chip(run, pace, None if scripted else terminal, until, led=led)
    engine.linger_until(_last_cycle(circuit, outcome, until))
    return outcome


def _last_cycle(circuit: Circuit, outcome: Outcome | None, until: int) -> int:
    """PWM, tones and servos go on after a program has ended, so a trace covers all of `--for`."""
    runs_on = circuit.listeners and until != NEVER and isinstance(outcome, Ended)
    return until if runs_on and until else circuit.now + _AFTERMATH


def _describe(circuit: Circuit) -> None:
    for name, device in circuit.devices.items():
        print(f"{name}: {device}", file=sys.stderr)
    for problem in circuit.problems:
        print(warning(problem, None), file=sys.stderr)


def _refuse_overwriting(sources: list[Path], *outputs: Path | None) -> None:
    """Before the run, so that none is wasted."""
    taken = {os.path.realpath(path) for path in sources}
    for path in filter(None, outputs):
        if os.path.realpath(path) in taken:
            raise EarlError(f"{path} would be overwritten", hint="give the output another name")
        if not path.parent.is_dir():
            raise EarlError(f"cannot write {path}: there is no folder {path.parent}")
        taken.add(os.path.realpath(path))
