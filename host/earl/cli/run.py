"""`earl run`."""

from collections import Counter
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
    optimise_option,
    show_messages,
)
from earl.engine.pace import Pace
from earl.engine.simulated import BuildTimeDriver
from earl.rig.running import emulate, simulate, surroundings
from earl.symbols.fault_report import ProgramFault
from earl.terminal.streams import LedDisplay, TerminalInput
from earl_sim.hardware import Hardware
from earl_sim.spec.boards import CYCLES_PER_SECOND, PC, UNO, Board
from earl_sim.spec.clock import NEVER
from earl_sim.spec.outcome import Faulted
from earl_sim.vm.machine import Machine


@click.command()
@click.argument("file", type=FILE)
@board_option("pc for sim, uno for avr")
@engine_option
@click.option(
    "--for", "cycles", type=duration, metavar="TIME", help="Run this much simulated time, flat out."
)
@click.option("--inputs", type=FILE, help="A script of attached devices and of inputs over time.")
@click.option("--trace", type=OUTPUT_FILE, metavar="X.vcd", help="Write the waveforms.")
@click.option("--plot", type=OUTPUT_FILE, metavar="X.svg", help="Draw the waveforms.")
@lang_option
@library_option
@click.option("--stack", is_flag=True, help="Print the stack when the program ends.")
@click.option("--profile", is_flag=True, help="List the time spent in each verb.")
@optimise_option
def command(
    file: Path,
    board: Board | None,
    engine: str,
    cycles: int | None,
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
    terminal = TerminalInput()
    if board is None and is_image(file):
        board = load_image(file).image.board
        board = UNO if engine == "avr" and board is PC else board
    board = board or (UNO if engine == "avr" else PC)
    driver = BuildTimeDriver(terminal)
    built = build(
        file,
        board,
        lang,
        libraries,
        optimise=optimise,
        show_stack=stack,
        may_halt=True,
        driver=driver,
    )
    show_messages(findings_for_run(built))
    pace, until = _pace(built, cycles)
    led = LedDisplay(board.led_pin) if LedDisplay.wanted() else None
    with surroundings(built, f"{file.name} ({engine})", inputs, trace, plot) as circuit:
        if engine == "avr":
            outcome = emulate(built, circuit, pace, terminal, until, led)
        else:
            machine = Machine(built.image, Hardware(board, circuit))
            machine.profile = Counter() if profile else None
            try:
                outcome = simulate(machine, pace, terminal, until, led)
            finally:
                if machine.profile is not None:
                    _show_profile(built.map.cycles_per_verb(machine.profile))
    if isinstance(outcome, Faulted):
        raise ProgramFault(outcome, built.map)
    raise click.exceptions.Exit(outcome.status)


def _pace(built: Build, cycles: int | None) -> tuple[Pace, int]:
    if cycles is not None:
        return Pace.FLAT_OUT, cycles
    return Pace.WALL_CLOCK if built.map.has_loop else Pace.WAITS, NEVER


def _show_profile(cycles: Counter[str]) -> None:
    total = cycles.total() or 1
    click.echo(f"{'ms':>12} {'share':>6}  verb", err=True)
    for verb, count in cycles.most_common():
        milliseconds = 1000 * count / CYCLES_PER_SECOND
        click.echo(f"{milliseconds:12.3f} {count / total:6.1%}  {verb}", err=True)
