"""Notices when a program or one of its libraries is saved."""

import time
from collections.abc import Iterable, Iterator
from pathlib import Path

from earl.source.languages import is_source_name

# Each look waits this long for an editor to finish writing.
_SETTLE_MILLISECONDS = 20
_LOOK_EVERY = 0.2


class Saves:
    """Watches folders, not files, because many editors save by replacing the file."""

    def __init__(self) -> None:
        # After a failed build, any source beside the files may be the one that it lacked.
        self.any_source = False
        self._files: set[Path] = set()
        self._watchers: dict[Path, Iterator[object]] = {}
        self._saved = False
        self._next_look = 0.0

    def watch(self, files: Iterable[Path]) -> None:
        """Add files. From now on no save of them is missed, however long until the next look."""
        import watchfiles

        self._files |= {file.resolve() for file in files}
        for folder in {file.parent for file in self._files} - self._watchers.keys():
            if folder.is_dir():
                self._watchers[folder] = watchfiles.watch(
                    folder,
                    watch_filter=lambda _, name: self._matters(name),
                    step=_SETTLE_MILLISECONDS,
                    rust_timeout=1,
                    yield_on_timeout=True,
                    recursive=False,
                )
                # It starts on the first look.
                self._saved |= bool(next(self._watchers[folder]))

    def happened(self) -> bool:
        """Whether a file was saved since the last `wait`. Cheap enough to call in a loop."""
        if time.monotonic() >= self._next_look:
            for watcher in self._watchers.values():
                self._saved |= bool(next(watcher))
            self._next_look = time.monotonic() + _LOOK_EVERY
        return self._saved

    def wait(self) -> None:
        while not self.happened():
            time.sleep(_LOOK_EVERY)
        self._saved = False

    def _matters(self, name: str) -> bool:
        return Path(name) in self._files or (self.any_source and is_source_name(name))
