"""Runs the `earl` command as a user does."""

import subprocess
import sys

EARL = [sys.executable, "-m", "earl"]


def earl(*arguments, input=b"", cwd=None, timeout=120):
    command = [*EARL, *map(str, arguments)]
    return subprocess.run(command, input=input, cwd=cwd, capture_output=True, timeout=timeout)
