"""Options and arguments that several commands share."""

import re
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, TypeVar

import click

from earl.frontends import LANGUAGES
from earl.source.messages import Message
from earl_sim.boards import BOARDS, CYCLES_PER_SECOND, Board

_F = TypeVar("_F", bound=Callable[..., Any])
_SECONDS = {"us": 1e-6, "ms": 1e-3, "s": 1.0, "m": 60.0, "min": 60.0, "h": 3600.0, "d": 86400.0}

FILE = click.Path(exists=True, dir_okay=False, path_type=Path)
OUTPUT_FILE = click.Path(dir_okay=False, path_type=Path)


def _to_board(context: click.Context, parameter: click.Parameter, name: str | None) -> Board | None:
    return BOARDS[name] if name else None


def board_option(default: str, with_pc: bool = True) -> Callable[[_F], _F]:
    """Gives a Board, or None; `default` only tells the user what happens then."""
    names = [name for name, board in BOARDS.items() if with_pc or not board.wide]
    choice = click.Choice(names, case_sensitive=False)
    return click.option("--board", type=choice, callback=_to_board, help=f"Default: {default}.")


lang_option = click.option(
    "--lang",
    type=click.Choice(LANGUAGES, case_sensitive=False),
    help="The file's language. Default: by its extension.",
)
library_option = click.option(
    "--library", "libraries", multiple=True, metavar="LIB", help="Add a library, by name or path."
)
strict_option = click.option(
    "--strict", is_flag=True, help="Take the findings of `earl check` as errors."
)
optimise_option = click.option(
    "--optimise/--no-optimise", default=True, help="Optimising changes only size and speed."
)


def duration(text: str) -> int:
    """A time such as `2s` or `500ms`, as cycles of the board's clock. For an option's `type`."""
    match = re.fullmatch(r"([0-9]{1,6}(?:\.[0-9]*)?|\.[0-9]+) ?([a-z]*)", text.lower())
    if not match or (match[2] or "s") not in _SECONDS:
        raise click.BadParameter(f"`{text}` is not a time; write, say, 500ms, 2s, 5min or 1h")
    return round(float(match[1]) * _SECONDS[match[2] or "s"] * CYCLES_PER_SECOND)


def show_messages(messages: Iterable[Message]) -> None:
    for message in messages:
        click.echo(str(message), err=True)
