"""`earl lsp`."""

import click

from earl.cli.options import board_option
from earl_sim.spec.boards import Board


@click.command()
@board_option("that of the program's circuit, or uno")
def command(board: Board | None) -> None:
    """Serve an editor: the language server, on standard input and output."""
    # `earl --help` loads every command, and pygls is slow to load.
    from earl.lsp.serving import serve

    raise click.exceptions.Exit(serve(board))
