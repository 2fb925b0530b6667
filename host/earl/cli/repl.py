"""`earl repl`."""

from pathlib import Path

import click

from earl.building.recipes import Recipe
from earl.cli.options import FILE, board_option, lang_option, library_option
from earl.prompt.conversation import Conversation
from earl.prompt.simulated import simulated_prompt
from earl.terminal.editor import line_reader, terminal_screen
from earl.terminal.wall_clock import wall_clock
from earl_sim.spec.boards import PC, Board


@click.command()
@click.argument("file", type=FILE, required=False)
@board_option("pc; with --port, the one that answers")
@click.option("--port", metavar="PORT", help="Run each line on the board there; `auto` finds it.")
@lang_option
@library_option
def command(
    file: Path | None,
    board: Board | None,
    port: str | None,
    lang: str | None,
    libraries: tuple[str, ...],
) -> None:
    """Try lines at a prompt, with FILE's verbs at hand: on the simulator, or live on a board."""
    named = Recipe(str(file) if file else None, lang, list(libraries))
    if port is None:
        status = simulated_prompt(named, board or PC, line_reader, terminal_screen(), wall_clock)
        raise click.exceptions.Exit(status)
    if board is PC:
        raise click.UsageError("the board `pc` exists only in the simulator; leave --port out")
    if lang not in (None, "earl") and not file:
        raise click.UsageError("the prompt on a board speaks only EARL")
    raise click.exceptions.Exit(_live(named if file or libraries else None, board, port))


def _live(named: Recipe | None, board: Board | None, port: str) -> int:
    from earl.board.ports import port_or_auto
    from earl.board.watching import WatchingWire
    from earl.board.wire import SerialWire
    from earl.live.prompt import LivePrompt

    found = port_or_auto(port)
    conversation = Conversation(line_reader("earl"), terminal_screen())
    with WatchingWire(SerialWire(found.device)) as wire:
        return LivePrompt(wire, conversation, named, board, found.likely_board).run()
