"""The one place where a user's file becomes text."""

import os
from pathlib import Path

from earl.source.messages import EarlError
from earl.source.position import Position, Source

STANDARD_FOLDER = Path(__file__).parent.parent / "stdlib"


def read_source(path: Path, mention: Position | None = None) -> Source:
    """`mention` is where another file asked for this one."""
    try:
        data = path.read_bytes()
    except OSError as error:
        raise EarlError(f"cannot read {path}: {error.strerror}", mention) from None
    text = data.decode("utf-8-sig", errors="replace").replace("\r\n", "\n").replace("\r", "\n")
    standard = STANDARD_FOLDER in path.parents
    return Source(path.name if standard else os.path.normpath(path), text, path, standard)
