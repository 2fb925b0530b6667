"""How long `earl build` takes, as a whole process, on generated programs."""

import resource
import subprocess
import sys
import tempfile
from pathlib import Path

LINES_PER_VERB = 4


def program(lines):
    """Every verb is reachable, and has a variable, a loop, a branch and calls."""
    text = ['"v0" means ( a -- b ) 1 + .']
    count = lines // LINES_PER_VERB
    for n in range(1, count):
        text += [
            f'"total{n}" varies.',
            f'"v{n}" means ( a -- b ) {{ a }}',
            f"    3 times a i * {n} + total{n} +! next",
            f"    a {n % 97} > if a v{n // 2} else total{n} @ v{n - 1} then .",
        ]
    return "\n".join([*text, f'"setup" means 5 v{count - 1} % .', ""])


def command_seconds(*arguments):
    """The least processor time of three runs."""
    times = []
    for _ in range(3):
        before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
        command = [sys.executable, "-m", "earl", *arguments]
        subprocess.run(command, input=b"\n", check=True, capture_output=True)
        times.append(sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before)
    return min(times)


def measure(lines):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "long.earl")
        path.write_text(program(lines), encoding="utf-8")
        return command_seconds("build", str(path), "--board", "pc")
