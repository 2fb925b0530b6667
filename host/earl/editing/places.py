"""When two positions are the same place, though they come from different readings."""

import os
from functools import lru_cache
from pathlib import Path

from earl.source.position import Position, Source

# A file's real path, a line and a column.
Place = tuple[str, int, int]


def real_path(path: Path) -> str:
    return os.path.realpath(path)


@lru_cache(maxsize=64)
def file_of(source: Source) -> str:
    """Empty for a text that is in no file."""
    return real_path(source.path) if source.path else ""


def place_of(at: Position) -> Place:
    return file_of(at.source), at.line, at.column
