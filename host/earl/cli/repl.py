"""`earl repl`."""

from pathlib import Path

import click

from earl.cli.options import FILE, board_option, lang_option
from earl.prompt.simulated import simulated_prompt
from earl_sim.boards import PC, Board


@click.command()
@click.argument("file", type=FILE, required=False)
@board_option("pc")
@lang_option
def command(file: Path | None, board: Board | None, lang: str | None) -> None:
    """Try lines at a prompt, with FILE's verbs at hand."""
    raise click.exceptions.Exit(simulated_prompt(file, board or PC, lang))
