"""`earl run`: a program in its circuit, with the terminal as its serial line."""

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path

from earl.building.builds import Build, write_whole
from earl.engine.interface import WiredEngine
from earl.engine.loop import Pace, run_engine
from earl.rig.power import run_through_cuts
from earl.source.messages import EarlError, warning
from earl.source.reading import read_source
from earl.terminal.streams import LedDisplay, TerminalInput, write_output
from earl.terminal.wall_clock import wall_clock
from earl_sim.circuit import Circuit
from earl_sim.spec.clock import NEVER
from earl_sim.spec.outcome import Ended, Outcome

# Time for the last thing that a program did to reach its device, and to be seen in a plot.
_AFTERMATH_MICROSECONDS = 100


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


def run_at_terminal(
    engine: WiredEngine, circuit: Circuit, terminal: TerminalInput, cycles: int | None, loops: bool
) -> Outcome:
    """Flat out for `cycles`. Without them, a program that `loops` keeps to the wall clock."""
    until = NEVER if cycles is None else cycles
    led = LedDisplay() if LedDisplay.wanted() else None
    if led:
        engine.watch_pin(circuit.board.led_pin, led.note)
    run = partial(
        run_engine,
        engine,
        pace=Pace(wall_clock, waits_only=not loops) if cycles is None else None,
        # A script's text stands in for standard input, and then the line stays quiet.
        source=None if circuit.has_typing else terminal,
        write=write_output,
        show=led.show if led else None,
    )
    try:
        run_through_cuts(engine, circuit, until, run)
        if circuit.power.is_on:
            engine.stop()
        write_output(engine.serial.take_output())
    finally:
        engine.linger_until(engine.cycles)
    outcome = engine.outcome or Ended()
    engine.linger_until(_last_cycle(circuit, outcome, until))
    return outcome


def _last_cycle(circuit: Circuit, outcome: Outcome, until: int) -> int:
    """PWM, tones and servos go on after a program has ended, so a trace covers all of `--for`."""
    runs_on = circuit.listeners and until != NEVER and isinstance(outcome, Ended)
    aftermath = _AFTERMATH_MICROSECONDS * circuit.board.cycles_per_microsecond
    return until if runs_on and until else circuit.now + aftermath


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
