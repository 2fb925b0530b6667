"""Which script belongs to a program, and which board to a script."""

import re
from pathlib import Path

from earl.source.typography import plain
from earl_sim.spec.boards import REAL_BOARDS, Board

PROJECT_SCRIPT = "circuit.txt"
_BOARD_LINE = re.compile(r"^\s*board[^\S\n]+([a-z-]+)[^\S\n]*(?:#|$)", re.IGNORECASE | re.MULTILINE)


def script_for(program: Path) -> Path:
    """Its own, or else its folder's. If it has neither, where its own would be."""
    own, shared = program.with_suffix(".txt"), program.with_name(PROJECT_SCRIPT)
    return shared if not own.is_file() and shared.is_file() else own


def board_in(script: str) -> Board | None:
    """It must be known before the script can be read, since it says which pins there are."""
    found = _BOARD_LINE.search(plain(script))
    return REAL_BOARDS.get(found[1].lower()) if found else None
