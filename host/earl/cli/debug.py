"""`earl debug`."""

import os
import sys
from pathlib import Path
from typing import Any

import click

from earl.cli.options import FILE, board_option, duration, lang_option, library_option
from earl.debugging.launching import Launch
from earl.source.messages import EarlError


@click.command()
@click.argument("file", type=FILE, required=False)
@board_option("the circuit's, or pc; with --port, the one that answers")
@click.option("--port", metavar="PORT", help="Debug on the board there; `auto` finds it.")
@click.option("--inputs", type=FILE, help="An input script. Default: the program's own circuit.")
@click.option("--stdin", type=FILE, help="A file that is the program's serial input.")
@lang_option
@library_option
@click.option(
    "--optimise/--no-optimise",
    default=None,
    help="Optimised code keeps the time of `earl run`, but takes some words in one step.",
)
@click.option("--dap", is_flag=True, help="Be an editor's debug adapter, on standard streams.")
def command(file: Path | None, dap: bool, **options: Any) -> None:
    """Step through a program, forwards and backwards, on the simulator or on a board."""
    if dap:
        if file or any(value not in (None, ()) for value in options.values()):
            raise click.UsageError("with --dap, the editor's `launch` gives the file and options")
        _serve()
        return
    if file is None:
        raise click.UsageError("give the file to debug, or --dap")
    from earl.debugging.terminal import Terminal
    from earl.terminal.editor import line_reader, terminal_screen

    launch = Launch(file, **options)
    terminal = Terminal(launch, line_reader("debug"), terminal_screen(), _seconds_in)
    raise click.exceptions.Exit(terminal.converse())


def _serve() -> None:
    from earl.debugging.adapter import Adapter
    from earl.debugging.dap_wire import Wire

    # Unbuffered, since a thread stuck in a buffered read would block Python's shutdown.
    incoming = os.fdopen(os.dup(sys.stdin.fileno()), "rb", buffering=0)
    outgoing = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    # What a user's device prints must not get among the messages.
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    Adapter(Wire(incoming, outgoing)).serve()


def _seconds_in(text: str) -> float:
    try:
        return duration(text)
    except click.BadParameter as error:
        raise EarlError(error.message) from None
