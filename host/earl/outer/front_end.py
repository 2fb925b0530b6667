"""All that a front end needs to turn a guest file into EARL verbs."""

from collections.abc import Callable
from typing import NamedTuple, Protocol

from earl.outer.interpreter import Interpreter
from earl.outer.unit import Unit, Writer
from earl.source.position import Source

__all__ = ["FrontEnd", "GuestPrompt", "Unit", "Writer"]


class GuestPrompt(Protocol):
    def interpret(self, source: Source) -> None:
        """Run one typed line."""

    def words(self) -> tuple[list[str], list[str]]:
        """Those that were defined, and those that are built in."""


class FrontEnd(NamedTuple):
    title: str
    # Writes `unit.main`, and raises EarlError for a syntax error.
    translate: Callable[[Unit], None]
    # Whether its files define verbs that `library` can offer.
    makes_libraries: bool = False
    # For `earl repl --lang`.
    prompt: Callable[[Interpreter], GuestPrompt] | None = None
