"""`earl monitor`."""

from functools import cache, partial
from pathlib import Path

import click

from earl.board.ports import find_port
from earl.board.watching import WatchingWire
from earl.board.wire import SerialWire
from earl.building.builds import Build
from earl.building.recipes import Recipe
from earl.cli.options import FILE, lang_option, library_option
from earl.deploy.monitor import Monitor
from earl.terminal.streams import TerminalInput, write_output
from earl_sim.spec.boards import BAUD, Board


@click.command()
@click.argument("file", type=FILE, required=False)
@click.option("--port", metavar="PORT", help="Default: the one attached board.")
@lang_option
@library_option
@click.option("--plain", is_flag=True, help="Only copy bytes; never speak to the firmware.")
@click.option(
    "--baud",
    type=click.IntRange(300, 2_000_000),
    default=BAUD,
    metavar="RATE",
    help="For a sketch that is not EARL's, at another rate than 115200. Implies --plain.",
)
def command(
    file: Path | None,
    port: str | None,
    lang: str | None,
    libraries: tuple[str, ...],
    plain: bool,
    baud: int,
) -> None:
    """A serial console that explains faults.

    FILE, the program on the board, is needed for its lines only if another PC flashed it.
    """
    notify = partial(click.echo, err=True)

    @cache
    def build_for(board: Board) -> Build | None:
        if not (file or libraries):
            return None
        return Recipe(str(file) if file else None, lang, list(libraries)).build(board)

    plain = plain or baud != BAUD
    found = find_port(port, any_board=plain)
    monitor = Monitor(TerminalInput(), write_output, notify, build_for)
    if plain:
        with SerialWire(found.device, baud) as plain_wire:
            monitor.copy(plain_wire)
    else:
        with WatchingWire(SerialWire(found.device)) as wire:
            raise click.exceptions.Exit(monitor.attach(wire, found.likely_board))
