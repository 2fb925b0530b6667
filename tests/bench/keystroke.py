"""How long an editor waits for the findings after a keystroke, through `earl lsp`."""

import asyncio
import statistics
import tempfile
import time
from pathlib import Path

from bench.build_time import program
from support.editor import Editor

MOST_MILLISECONDS = 300
LINES = 1000
# It passes through unknown names, an open string, an open `if` and a missing period.
TYPED = '"new" means dup if "on" % then .'


async def milliseconds_after_each_key(folder):
    """The line is typed into the middle of the file. Each key comes as the last findings have."""
    uri, lines = Path(folder, "long.earl").as_uri(), program(LINES).split("\n")
    middle = next(n for n in range(LINES // 2, LINES) if lines[n].endswith("varies."))
    editor, times = await Editor().start("--board", "mega"), []
    await editor.findings(uri, editor.open(uri, "\n".join(lines)))
    for length in range(1, len(TYPED) + 1):
        text = "\n".join([*lines[:middle], TYPED[:length], *lines[middle:]])
        start = time.perf_counter()
        found = await editor.findings(uri, editor.change(uri, text))
        times.append(1000 * (time.perf_counter() - start))
        if TYPED[:length].endswith("if") and not any(e.range.start.line == middle for e in found):
            raise AssertionError("the open definition was not found")
    await editor.stop()
    return times


def rows():
    with tempfile.TemporaryDirectory() as folder:
        times = asyncio.run(milliseconds_after_each_key(folder))
    what = f"Milliseconds to the findings after a keystroke in {LINES:,} lines"
    yield f"{what}, median", statistics.median(times), "at most", MOST_MILLISECONDS
    yield f"The slowest of those {len(times)} keystrokes", max(times), "at most", MOST_MILLISECONDS


if __name__ == "__main__":
    for what, figure, *_ in rows():
        print(f"{figure:6.0f}  {what}")
