"""`earl dis`."""

from pathlib import Path

import click

from earl.building.builds import build, is_image, stored_board
from earl.cli.options import (
    FILE,
    board_option,
    lang_option,
    library_option,
    optimise_option,
    warn_of_source_options,
)
from earl.engine.simulated import BuildTimeDriver
from earl.source.messages import EarlError
from earl.symbols.disassembler import disassemble
from earl.terminal.streams import write_output
from earl_sim.spec.boards import UNO, Board
from earl_sim.spec.image import ImageError


@click.command()
@click.argument("file", type=FILE)
@board_option("uno")
@lang_option
@library_option
@optimise_option
def command(
    file: Path, board: Board | None, lang: str | None, libraries: tuple[str, ...], optimise: bool
) -> None:
    """List the instructions of a program or an image."""
    if is_image(file):
        warn_of_source_options(lang, optimise)
    board, driver = board or stored_board(file) or UNO, BuildTimeDriver(write=write_output)
    built = build(file, board, lang, libraries, optimise=optimise, driver=driver)
    try:
        for line in disassemble(built.image, built.map):
            click.echo(line)
    except ImageError as error:
        raise EarlError(f"{file}: {error}") from None
