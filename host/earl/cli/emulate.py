"""`earl emulate`: a board without hardware."""

import signal
from pathlib import Path

import click

from earl.cli.options import FILE, show_messages
from earl.emulator.library import load_library
from earl.rig.script_files import board_in
from earl.source.reading import read_source
from earl_sim.spec.boards import REAL_BOARDS, UNO


@click.command("emulate")
@click.option(
    "--board", type=click.Choice(list(REAL_BOARDS)), help="By default the script's, or uno."
)
@click.option(
    "--link",
    type=click.Path(path_type=Path, readable=False),
    required=True,
    help="Make this path a link to the board's serial port.",
)
@click.option("--inputs", type=FILE, help="A script of attached devices and of inputs over time.")
def command(board: str | None, link: Path, inputs: Path | None) -> None:
    """Emulate a new board, with only its bootloader, on a serial port.

    It resets when the port is opened, and keeps its flash until it is stopped. A script's
    times count from the program's start after each such reset.
    """
    # First, to explain what is missing on a system that has no pseudo-terminals either.
    load_library()
    from earl.emulator.scripted import ScriptedChip
    from earl.emulator.server import EmulatedBoard
    from earl.emulator.showing import BoardDisplay

    script = read_source(inputs) if inputs else None
    chosen = REAL_BOARDS[board] if board else (script and board_in(script.text)) or UNO
    chip = ScriptedChip(chosen, script) if script else None
    show_messages(chip.warnings if chip else [])
    # Held back until there are handlers, so that a quick stop leaves no link behind.
    stops = {signal.SIGINT, signal.SIGTERM, signal.SIGHUP}
    signal.pthread_sigmask(signal.SIG_BLOCK, stops)
    emulated = EmulatedBoard(chosen, link, chip=chip)
    for stop in stops:
        signal.signal(stop, lambda *_: emulated.stop())
    signal.pthread_sigmask(signal.SIG_UNBLOCK, stops)
    click.echo(f"An emulated {chosen.name} is on {link}. Ctrl-C stops it.", err=True)
    emulated.serve(BoardDisplay().show)
