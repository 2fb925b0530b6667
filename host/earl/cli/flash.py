"""`earl flash`."""

from functools import partial
from pathlib import Path

import click

from earl.board.ports import find_port
from earl.cli.options import (
    FILE,
    board_option,
    lang_option,
    library_option,
    native_option,
    strict_option,
)
from earl.deploy.deployment import Deployment
from earl_sim.spec.boards import Board


@click.command()
@click.argument("file", type=FILE, required=False)
@library_option
@board_option("ask the bootloader", with_pc=False)
@click.option("--port", metavar="PORT", help="Default: the one attached board.")
@lang_option
@click.option("--monitor", is_flag=True, help="Then show what the program prints.")
@click.option("--watch", is_flag=True, help="Flash again on each save.")
@click.option("--force", is_flag=True, help="Write the firmware even if it seems to be there.")
@native_option
@strict_option
def command(
    file: Path | None,
    libraries: tuple[str, ...],
    board: Board | None,
    port: str | None,
    lang: str | None,
    monitor: bool,
    watch: bool,
    force: bool,
    native: bool,
    strict: bool,
) -> None:
    """Put a program on a board, with the firmware if that is missing or differs.

    Each library's verbs stay on the board, for the prompt. With no FILE, the program is empty.
    """
    if watch and not (file or libraries):
        raise click.UsageError("--watch needs a FILE or a --library to watch")
    if native and libraries:
        raise click.UsageError("--library keeps verbs for the prompt, which --native leaves out")
    notify = partial(click.echo, err=True)
    deployment = Deployment(file, lang, libraries, board, force, monitor, notify, strict, native)
    if watch:
        deployment.on_each_save(partial(find_port, port))
    else:
        raise click.exceptions.Exit(deployment.once(partial(find_port, port)))
