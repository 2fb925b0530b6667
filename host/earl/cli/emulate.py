"""`earl emulate`: a board without hardware."""

import signal
from pathlib import Path

import click

from earl.emulator.library import load_library
from earl_sim.spec.boards import BOARDS, REAL_BOARDS


@click.command("emulate")
@click.option("--board", type=click.Choice(list(REAL_BOARDS)), default="uno", show_default=True)
@click.option(
    "--link",
    type=click.Path(path_type=Path, readable=False),
    required=True,
    help="Make this path a link to the board's serial port.",
)
def command(board: str, link: Path) -> None:
    """Emulate a new board, with only its bootloader, on a serial port.

    It resets when the port is opened, and keeps its flash until it is stopped.
    """
    # First, to explain what is missing on a system that has no pseudo-terminals either.
    load_library()
    from earl.emulator.server import EmulatedBoard

    # Held back until there are handlers, so that a quick stop leaves no link behind.
    stops = {signal.SIGINT, signal.SIGTERM, signal.SIGHUP}
    signal.pthread_sigmask(signal.SIG_BLOCK, stops)
    emulated = EmulatedBoard(BOARDS[board], link)
    for stop in stops:
        signal.signal(stop, lambda *_: emulated.stop())
    signal.pthread_sigmask(signal.SIG_UNBLOCK, stops)
    click.echo(f"An emulated {board} is on {link}. Ctrl-C stops it.", err=True)
    emulated.serve()
