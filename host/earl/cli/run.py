"""`earl run`."""

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path

import click

from earl.building.builds import Build, build, is_image, load_image
from earl.check.before_run import findings_for_run
from earl.cli.options import (
    FILE,
    OUTPUT_FILE,
    board_option,
    duration,
    engine_option,
    lang_option,
    library_option,
    native_option,
    optimise_option,
    show_messages,
    warn_of_source_options,
)
from earl.engine.interface import WiredEngine
from earl.engine.simulated import BuildTimeDriver
from earl.rig.script_files import board_in
from earl.rig.simulated import start_simulator
from earl.running.at_terminal import run_at_terminal, surroundings
from earl.running.engines import ENGINES
from earl.source.reading import read_source
from earl.symbols.fault_report import ProgramFault
from earl.terminal.streams import TerminalInput, write_output
from earl_sim.circuit import Circuit
from earl_sim.spec.boards import PC, UNO, Board
from earl_sim.spec.machine_code import CLOSED
from earl_sim.spec.outcome import Faulted


@click.command()
@click.argument("file", type=FILE)
@board_option("pc for sim, uno for avr")
@engine_option
@native_option
@click.option(
    "--for",
    "seconds",
    type=duration,
    metavar="TIME",
    help="Run this much simulated time, flat out.",
)
@click.option("--inputs", type=FILE, help="A script of attached devices and of inputs over time.")
@click.option("--trace", type=OUTPUT_FILE, metavar="X.vcd", help="Write the waveforms.")
@click.option("--plot", type=OUTPUT_FILE, metavar="X.svg", help="Draw the waveforms.")
@lang_option
@library_option
@click.option("--stack", is_flag=True, help="Print the stack when the program ends.")
@click.option("--profile", is_flag=True, help="List each verb's time, and those worth compiling.")
@optimise_option
def command(
    file: Path,
    board: Board | None,
    engine: str,
    native: bool,
    seconds: float | None,
    inputs: Path | None,
    trace: Path | None,
    plot: Path | None,
    lang: str | None,
    libraries: tuple[str, ...],
    stack: bool,
    profile: bool,
    optimise: bool,
) -> None:
    """Run a program or an image. Standard input and output are the board's serial line."""
    if engine == "avr" and board is PC:
        raise click.UsageError("the board `pc` exists only in the simulator; use --engine sim")
    if engine == "avr" and profile:
        raise click.UsageError("--profile needs --engine sim, whose clock follows the chip's")
    if plot and plot.suffix.lower() in (".png", ".jpg", ".jpeg", ".gif", ".pdf"):
        raise click.UsageError(f"a plot is SVG; call it {plot.with_suffix('.svg')}")
    if stack and is_image(file):
        raise click.UsageError("--stack needs the program's source")
    if is_image(file):
        warn_of_source_options(lang, optimise)
    terminal = TerminalInput()
    if board is None and is_image(file):
        board = load_image(file).image.board
        board = UNO if engine == "avr" and board is PC else board
    if board is None and inputs:
        board = board_in(read_source(inputs).text)
    board = board or (UNO if engine == "avr" else PC)
    driver = BuildTimeDriver(terminal, write_output)
    built = build(
        file,
        board,
        lang,
        libraries,
        optimise=optimise,
        native=native,
        show_stack=stack,
        may_halt=True,
        driver=driver,
    )
    cycles = None if seconds is None else round(seconds * board.clock_hz)
    show_messages(findings_for_run(built))
    with surroundings(built, f"{file.name} ({engine})", inputs, trace, plot) as circuit:
        starting = (
            _profiled(built, circuit)
            if profile
            else nullcontext(ENGINES[engine](built, circuit, CLOSED))
        )
        with starting as started:
            started.on_fault = lambda fault: click.echo(ProgramFault(fault, built.map), err=True)
            outcome = run_at_terminal(started, circuit, terminal, cycles, built.map.has_loop)
    if isinstance(outcome, Faulted):
        raise ProgramFault(outcome, built.map)
    raise click.exceptions.Exit(outcome.status)


@contextmanager
def _profiled(built: Build, circuit: Circuit) -> Iterator[WiredEngine]:
    from earl.running.profiling import report
    from earl_sim.vm.profile import Profile

    simulator = start_simulator(built, circuit)
    simulator.machine.profile = profile = Profile(built.image)
    try:
        yield simulator
    finally:
        click.echo("\n".join(report(profile, built.map, built.image)), err=True)
