"""`earl run`."""

from collections import Counter
from pathlib import Path

import click

from earl.building import Build, build, is_image, load_image
from earl.check.checker import findings_for_run
from earl.cli.options import (
    FILE,
    board_option,
    duration,
    lang_option,
    library_option,
    optimise_option,
    show_messages,
)
from earl.compiler.fault_report import ProgramFault
from earl.engines.simulated import BuildTimeDriver, Pace, run_machine
from earl.engines.terminal import LedDisplay, TerminalInput
from earl_sim.boards import CYCLES_PER_SECOND, PC, UNO, Board
from earl_sim.clock import NEVER
from earl_sim.machine import Machine
from earl_sim.outcome import Ended, Faulted, Outcome


@click.command()
@click.argument("file", type=FILE)
@board_option("pc for sim, uno for avr")
@click.option(
    "--engine",
    type=click.Choice(["sim", "avr"]),
    default="sim",
    help="The Python simulator, or the real firmware on an emulated chip.",
)
@click.option(
    "--for", "cycles", type=duration, metavar="TIME", help="Run this much simulated time, flat out."
)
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
    if stack and is_image(file):
        raise click.UsageError("--stack needs the program's source")
    terminal = TerminalInput()
    if board is None and is_image(file):
        board = load_image(file).image.board
        board = UNO if engine == "avr" and board is PC else board
    board = board or (UNO if engine == "avr" else PC)
    driver = BuildTimeDriver(terminal)
    built = build(file, board, lang, libraries, optimise=optimise, show_stack=stack, driver=driver)
    show_messages(findings_for_run(built))
    if engine == "avr":
        outcome = _emulate(built, board, terminal, cycles)
    else:
        outcome = _simulate(built, terminal, cycles, profile)
    if isinstance(outcome, Faulted):
        raise ProgramFault(outcome, built.map)
    raise click.exceptions.Exit(outcome.status)


def _simulate(built: Build, terminal: TerminalInput, cycles: int | None, profile: bool) -> Outcome:
    machine = Machine(built.image)
    machine.profile = Counter() if profile else None
    led = LedDisplay(built.image.board.led_pin) if LedDisplay.wanted() else None
    if led:
        machine.hardware.pin_watchers.append(led.note)
    pace, until = _pace(built, cycles)
    try:
        return run_machine(machine, pace, terminal, until, led=led) or Ended()
    finally:
        if machine.profile is not None:
            _show_profile(built.map.cycles_per_verb(machine.profile))


def _emulate(built: Build, board: Board, terminal: TerminalInput, cycles: int | None) -> Outcome:
    from earl.emulator.chip import Chip
    from earl.engines.emulated import EmulatedRun, run_chip

    led = LedDisplay(board.led_pin) if LedDisplay.wanted() else None
    run = EmulatedRun(built.image, built.map, Chip(board, log_pins=led is not None))
    pace, until = _pace(built, cycles)
    return run_chip(run, pace, terminal, until, led=led)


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
