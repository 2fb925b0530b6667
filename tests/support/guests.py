"""Runs a guest program on the simulator and on the Uno's AVR build."""

import os
import tempfile
from functools import cache
from pathlib import Path
from typing import NamedTuple

from earl.building.builds import build
from earl.emulator.chip import Chip
from earl.source.languages import GUESTS
from earl.source.messages import EarlError
from earl.symbols.fault_report import ProgramFault
from earl_sim.spec.boards import CYCLES_PER_SECOND, UNO
from earl_sim.spec.outcome import Faulted
from earl_sim.vm.machine import Machine
from support.avr import run_image

ENGINES = ("sim", "avr")


class GuestRun(NamedTuple):
    output: bytes
    # None if it was still running when its time was up.
    status: int | None = 0
    # What `earl run` would write to standard error.
    error: str = ""


def run_file(path, input=b"", engines=ENGINES, board=UNO, seconds=20, **build_options):
    """Build once and run on each engine, for `seconds` of the board's time. They must agree."""
    try:
        built = build(path, board, **build_options)
    except EarlError as error:
        return GuestRun(b"", error.exit_status, str(error))
    input = input.encode() if isinstance(input, str) else input
    cycles = int(seconds * CYCLES_PER_SECOND)
    first, *others = (_result(built, *_RUNNERS[name](built, input, cycles)) for name in engines)
    for other in others:
        if first.status is None:
            # The engines' clocks differ a little, so one is cut short before the other.
            shared = min(len(first.output), len(other.output))
            first, other = (run._replace(output=run.output[:shared]) for run in (first, other))
        assert first == other, f"the engines differ:\n{first}\n{other}"
    return first


def run_guest(language, source, input=b"", files=None, **options):
    """As `run_file`, for a text saved as `program.EXT` with `files` (name: text) beside it.

    The language may be "earl". A name in `libraries` that is one of `files` means that file.
    """
    name, files = "program" + GUESTS.get(language, (".earl",))[0], files or {}
    with tempfile.TemporaryDirectory() as folder:
        for each, text in {name: source, **files}.items():
            Path(folder, each).write_bytes(text.encode() if isinstance(text, str) else text)
        libraries = [
            Path(folder, each) if each in files else each for each in options.pop("libraries", ())
        ]
        run = run_file(Path(folder, name), input, libraries=libraries, **options)
    return run._replace(error=run.error.replace(folder + os.sep, ""))


def _result(built, output, outcome):
    if isinstance(outcome, Faulted):
        return GuestRun(output, 1, str(ProgramFault(outcome, built.map)))
    return GuestRun(output, outcome and outcome.status)


def _on_simulator(built, input, cycles):
    machine = Machine(built.image)
    serial = machine.hardware.serial
    serial.feed(input)
    serial.input_ended = True
    outcome = None
    while outcome is None and machine.hardware.clock.cycles < cycles:
        outcome = machine.run(cycles)
    return serial.take_output(), outcome


_chip = cache(Chip)


def _on_chip(built, input, cycles):
    return run_image(built.image, input, cycles, built.map, _chip(built.image.board))


_RUNNERS = {"sim": _on_simulator, "avr": _on_chip}
