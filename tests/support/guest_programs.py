"""Runs a guest program on every engine that a user has."""

import os
import tempfile
from pathlib import Path
from typing import NamedTuple

from earl.building.builds import build
from earl.source.languages import GUESTS
from earl.source.messages import EarlError
from earl.symbols.fault_report import ProgramFault
from earl_sim.spec.boards import PC, UNO
from earl_sim.spec.outcome import Faulted
from support.engines import ENGINES, ENGINES_WITH_PINS, at_same_depth, run_on

# The engines' clocks differ a little, so one cuts an endless program short before another.
_LEAST_SHARE_OF_OUTPUT = 0.8
# For tests with many cases: compiling each to machine code would take most of their time.
INTERPRETERS = [name for name in ENGINES_WITH_PINS if not ENGINES[name].is_native]
ON_PC = {"board": PC, "engines": ["sim"], "seconds": 6000}


class GuestRun(NamedTuple):
    output: bytes
    # None if it was still running when its time was up.
    status: int | None = 0
    # What `earl run` would write to standard error.
    error: str = ""


def run_file(path, input=b"", engines=ENGINES_WITH_PINS, board=UNO, seconds=20, **build_options):
    """Build once and run on each engine, for `seconds` of the board's time. They must agree."""
    try:
        built = build(path, board, **build_options)
    except EarlError as error:
        return GuestRun(b"", error.exit_status, str(error))
    input = input.encode() if isinstance(input, str) else input
    cycles = int(seconds * UNO.clock_hz)
    results = {name: run_on(name, built, input, cycles) for name in engines}
    first = results[engines[0]]
    for name, result in results.items():
        if ENGINES[name].is_native and first.outcome is None:
            # It gets further in the time.
            results[name] = result._replace(output=result.output[: len(first.output)])
    return agreed([_result(built, *at_same_depth(n, built, r, first)) for n, r in results.items()])


def agreed(runs):
    """What they all came to. If they were cut short, that is the shortest output."""
    if runs[0].status is None:
        lengths = [len(run.output) for run in runs]
        assert min(lengths) >= _LEAST_SHARE_OF_OUTPUT * max(lengths), f"one falls behind: {lengths}"
        runs = [run._replace(output=run.output[: min(lengths)]) for run in runs]
    for other in runs[1:]:
        assert runs[0] == other, f"the engines differ:\n{runs[0]}\n{other}"
    return runs[0]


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
