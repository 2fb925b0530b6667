"""Definitions that were neither saved nor flashed stay on the PC until they are restored."""

import contextlib
import hashlib
import os
import time
from pathlib import Path

from earl.building.builds import write_whole
from earl.source.messages import EarlError, Message, warning
from earl.terminal.editor import state_folder

_MOST_KEPT = 100


class KeptSessions:
    """A session is offered again on the same port, or with the same program on any port."""

    def __init__(self, port: str, image: bytes) -> None:
        self._marks = [hashlib.sha256(each).hexdigest()[:8] for each in (os.fsencode(port), image)]
        self._folder = state_folder() / "sessions"
        self._own = self._folder / f"{time.time_ns()}-{'-'.join(self._marks)}.earl"
        self._has_failed = False

    def earlier(self) -> list[Path]:
        """The oldest first."""
        return [
            path
            for path in sorted(self._folder.glob("*.earl"))
            if path != self._own and set(path.stem.split("-")) & set(self._marks)
        ]

    def keep(self, source: str) -> Message | None:
        """Replace what is kept of this session. Gives a warning the first time that it cannot."""
        try:
            if not source:
                self.discard([self._own])
                return None
            self._folder.mkdir(parents=True, exist_ok=True)
            write_whole({self._own: source.encode()})
            self.discard(sorted(self._folder.glob("*.earl"))[:-_MOST_KEPT])
        except (OSError, EarlError):
            if not self._has_failed:
                self._has_failed = True
                text = f"cannot keep this session's definitions in {self._folder}"
                return warning(text, None, "use `\\save FILE` before you leave")
        return None

    @staticmethod
    def discard(paths: list[Path]) -> None:
        for path in paths:
            with contextlib.suppress(OSError):
                path.unlink()
