"""The progress bar, on standard error when that is a terminal."""

import contextlib
import sys
from collections.abc import Iterator

from earl.board.upload import Progress


@contextlib.contextmanager
def progress_bar() -> Iterator[Progress]:
    if not sys.stderr.isatty():
        yield lambda label, done, total: None
        return
    from rich import progress
    from rich.console import Console

    bar = progress.Progress(console=Console(stderr=True), transient=True, redirect_stdout=False)
    task = bar.add_task("")

    def show(label: str, done: int, total: int) -> None:
        bar.update(task, description=label, completed=done, total=total)
        # Not before the first page: until then there may be messages to read.
        bar.start()

    try:
        yield show
    finally:
        if bar.live.is_started:
            bar.stop()
