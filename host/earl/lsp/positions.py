"""Between EARL's files and positions and the protocol's, which count from 0 in code units."""

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from itertools import accumulate
from pathlib import Path

from lsprotocol import types
from pygls.uris import from_fs_path

from earl.editing.places import file_of
from earl.editing.tokens import Point, end_of, start_of
from earl.source.position import Position, Source

_CODECS = {"utf-8": ("utf-8", 1), "utf-16": ("utf-16-le", 2), "utf-32": ("utf-32-le", 4)}
_MARKS = re.compile("\ufeff*")


@dataclass(frozen=True)
class Positions:
    encoding: str
    # Of the open files, by real path.
    uris: Mapping[str, str]
    buffers: Mapping[str, str]

    def point(self, source: Source, position: types.Position) -> Point:
        number = min(position.line + 1, len(source.lines))
        codec, size = _CODECS[self.encoding]
        units = max(0, position.character - self._margin(source, number))
        before = source.line(number).encode(codec)[: units * size]
        return number, len(before.decode(codec, errors="ignore")) + 1

    def position(self, source: Source, point: Point) -> types.Position:
        return types.Position(point[0] - 1, self.character(source, point))

    def character(self, source: Source, point: Point) -> int:
        line, column = point
        text = source.line(line)
        letters = min(column - 1, len(text))
        units = letters if text.isascii() else _offsets(text, self.encoding)[letters]
        return units + self._margin(source, line)

    def span(self, source: Source, start: Point, end: Point) -> types.Range:
        return types.Range(self.position(source, start), self.position(source, end))

    def range(self, at: Position) -> types.Range:
        return self.span(at.source, start_of(at), end_of(at))

    def location(self, at: Position) -> types.Location:
        return types.Location(self.uri(at.source), self.range(at))

    def uri(self, source: Source) -> str:
        """By way of the same links as the file was reached, so that no editor opens it twice."""
        real, written = file_of(source), os.path.abspath(source.path or Path())
        path = written if os.path.realpath(written) == real else real
        return self.uris.get(real) or from_fs_path(path) or ""

    def _margin(self, source: Source, line: int) -> int:
        """A byte order mark that an editor has left in its buffer is no part of the source."""
        marks = _MARKS.match(self.buffers.get(file_of(source), "")) if line == 1 else None
        return _offsets(marks[0], self.encoding)[-1] if marks else 0


@lru_cache(maxsize=16)
def _offsets(text: str, encoding: str) -> list[int]:
    """Of each letter and of the end. A line may be long, and have many words to place."""
    codec, size = _CODECS[encoding]
    return [0, *accumulate(len(letter.encode(codec)) // size for letter in text)]
