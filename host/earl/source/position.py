"""A source text and places in it."""

from dataclasses import dataclass, field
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

    def line(self, number: int) -> str:
        lines = self.text.split("\n")
        return lines[number - 1] if 0 < number <= len(lines) else ""


class Position(NamedTuple):
    source: Source
    line: int
    column: int
    # The item as the user wrote it, so that a message can use the language's own words.
    word: str = ""

    def __str__(self) -> str:
        return f"{self.source.name}:{self.line}:{self.column}"
