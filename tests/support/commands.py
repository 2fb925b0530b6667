"""Runs the `earl` command as a user does."""

import subprocess
import sys

EARL = [sys.executable, "-m", "earl"]


def earl(*arguments, input=b"", cwd=None, timeout=120, merged=False):
    """With `merged`, `stdout` has both streams, as a terminal shows them."""
    command = [*EARL, *map(str, arguments)]
    errors = subprocess.STDOUT if merged else subprocess.PIPE
    return subprocess.run(
        command, input=input, cwd=cwd, stdout=subprocess.PIPE, stderr=errors, timeout=timeout
    )
