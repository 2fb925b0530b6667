"""Options and arguments that several commands share."""

import re
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, TypeVar

import click

from earl.source.languages import LANGUAGES
from earl.source.messages import Message, warning
from earl_sim.spec.boards import BOARDS, Board
from earl_sim.spec.clock import NEVER, SECONDS_IN

_F = TypeVar("_F", bound=Callable[..., Any])

FILE = click.Path(exists=True, dir_okay=False, path_type=Path)


class _OutputFile(click.Path):
    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        """An unset shell variable gives an empty name, which Python takes for this folder."""
        if value == "":
            self.fail("the file's name is empty", param, ctx)
        return super().convert(value, param, ctx)


OUTPUT_FILE = _OutputFile(dir_okay=False, path_type=Path)


def _to_board(context: click.Context, parameter: click.Parameter, name: str | None) -> Board | None:
    return BOARDS[name] if name else None


def board_option(default: str, with_pc: bool = True) -> Callable[[_F], _F]:
    """Gives a Board, or None; `default` only tells the user what happens then."""
    names = [name for name, board in BOARDS.items() if with_pc or board.is_real]
    choice = click.Choice(names, case_sensitive=False)
    return click.option("--board", type=choice, callback=_to_board, help=f"Default: {default}.")


engine_option = click.option(
    "--engine",
    type=click.Choice(["sim", "avr"]),
    default="sim",
    help="The Python simulator, or the real firmware on an emulated chip.",
)
lang_option = click.option(
    "--lang",
    type=click.Choice(LANGUAGES, case_sensitive=False),
    help="The file's language. Default: by its extension.",
)
library_option = click.option(
    "--library", "libraries", multiple=True, metavar="LIB", help="Add a library, by name or path."
)
native_option = click.option(
    "--native", is_flag=True, help="Compile the whole program, and leave the interpreter out."
)
strict_option = click.option(
    "--strict", is_flag=True, help="Take the findings of `earl check` as errors."
)
optimise_option = click.option(
    "--optimise/--no-optimise", default=True, help="Optimising changes only size and speed."
)


def duration(text: str) -> float:
    """A time such as `2s` or `500ms`, in seconds. For an option's `type`."""
    match = re.fullmatch(r"([0-9]{1,12}(?:\.[0-9]*)?|\.[0-9]+) ?(\D*)", text.lower())
    if not match or (match[2] or "s") not in SECONDS_IN:
        raise click.BadParameter(f"`{text}` is not a time; write, say, 500ms, 2s, 5min or 1h")
    seconds = float(match[1]) * SECONDS_IN[match[2] or "s"]
    if any(seconds * board.clock_hz >= NEVER for board in BOARDS.values()):
        raise click.BadParameter(f"`{text}` is longer than the clock counts")
    return seconds


def warn_of_source_options(lang: str | None, optimise: bool) -> None:
    """For a command that was given an image."""
    for option in ["--lang"] * bool(lang) + ["--no-optimise"] * (not optimise):
        text = f"the image is built already, so {option} changes nothing"
        show_messages([warning(text, None, "give its source")])


def show_messages(messages: Iterable[Message]) -> None:
    for message in messages:
        click.echo(str(message), err=True)
