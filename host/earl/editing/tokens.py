"""A file's text as it is written, in any of the languages. Nothing here needs a build."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import NamedTuple

from earl.source.position import Position

# A line and a column, both from 1. A column counts code points.
Point = tuple[int, int]


class Kind(Enum):
    COMMENT = auto()
    STRING = auto()
    NUMBER = auto()
    KEYWORD = auto()
    BUILT_IN = auto()
    CONSTANT = auto()
    VERB = auto()
    VARIABLE = auto()
    RECORD = auto()
    LOCAL = auto()
    FILE = auto()


class Token(NamedTuple):
    """It lies within one line."""

    at: Position
    kind: Kind
    # For one of a guest's own words, its key in that language's glossary.
    entry: str = ""


@dataclass(eq=False)
class Declaration:
    """A definition of any kind, whether or not it compiles."""

    # Without its quotes.
    name: Position
    kind: Kind
    # The word that makes it, such as `means` or `{`.
    directive: Position
    start: Point
    # For a local, where its scope ends.
    end: Point
    comments: list[str] = field(default_factory=list)
    # Those of a verb's body.
    words: list[Position] = field(default_factory=list)
    # The record of which it is a field.
    record: "Declaration | None" = None

    @property
    def whole_name(self) -> str:
        return f"{self.record.name.word}.{self.name.word}" if self.record else self.name.word


@dataclass
class Syntax:
    tokens: list[Token] = field(default_factory=list)
    declarations: list[Declaration] = field(default_factory=list)
    locals: list[Declaration] = field(default_factory=list)
    # The local that each such token names.
    local_at: dict[Point, Declaration] = field(default_factory=dict)
    # What stands in quotes before `library`, `native` or `inFlash`, with the key of that word.
    quoted: list[tuple[Position, str]] = field(default_factory=list)


def start_of(at: Position) -> Point:
    return at.line, at.column


def end_of(at: Position) -> Point:
    return at.line, at.column + len(at.word)


def inside_quotes(string: Position) -> Position:
    return string._replace(column=string.column + 1, word=string.word[1:-1])


def tokens_by_line(start: Position, text: str, kind: Kind, entry: str = "") -> Iterator[Token]:
    for offset, line in enumerate(text.split("\n")):
        if line:
            column = 1 if offset else start.column
            yield Token(Position(start.source, start.line + offset, column, line), kind, entry)
