"""A source text and places in it."""

from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import NamedTuple


@dataclass(frozen=True, eq=False)
class Source:
    """Decoded text whose lines end in LF."""

    name: str
    text: str = field(repr=False)
    path: Path | None = None
    # Part of EARL itself: a fault in here is reported at the user's line that led to it.
    standard: bool = False
    # The file was not Unicode, and was read as Windows-1252.
    encoding_is_guess: bool = False

    @cached_property
    def lines(self) -> list[str]:
        return self.text.split("\n")

    def line(self, number: int) -> str:
        return self.lines[number - 1] if 0 < number <= len(self.lines) else ""


class Position(NamedTuple):
    source: Source
    line: int
    column: int
    # The item as the user wrote it, so that a message can use the language's own words.
    word: str = ""

    @property
    def line_and_column(self) -> tuple[int, int]:
        """For ordering places within one file."""
        return self.line, self.column

    def __str__(self) -> str:
        return f"{self.source.name}:{self.line}:{self.column}"
