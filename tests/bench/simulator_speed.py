"""How fast the simulator runs: against a real Uno, and against release 1.0.0 on guest programs."""

import gc
import io
import os
import resource
import subprocess
import sys
import tarfile
import tempfile
import time
from pathlib import Path
from statistics import geometric_mean

from bench.build_time import command_seconds
from bench.kernel_speed import HERE, kernel_source
from earl.engine.loop import run_engine
from earl.engine.simulated import SimulatedEngine
from earl_sim.spec.boards import UNO
from earl_sim.vm.machine import Machine
from support.engines import link_text

ROOT = HERE.parents[1]
FIRST_RELEASE = "db8a41d"
BOARD_SECONDS = 10
LANGUAGES = {".peli": "Pelister", ".purl": "Purl", ".premier": "Premier", ".auld": "Auld Lang"}
SMALL_PROGRAMS = (
    "blink.earl", "primes.peli", "fibonacci.purl", "alphabet.auld", "squares.premier",
    "mirror.premier",
)  # fmt: skip
# It runs its input as code, and so links all of Premier's run-time.
SLOWEST_START = "g#"
POLLING = '"timers" library "t" varies. "loop" means t 1000 every? if millis % then .'


def times_a_uno(text, seconds=BOARD_SECONDS, skips_waits=False):
    """On a new machine, so that warming up and translating count."""
    machine = Machine(link_text(text).image)
    # A kernel that comes out the same each time must not be taken for a wait.
    machine.skips_waits = skips_waits
    gc.collect()
    started = time.process_time()
    if outcome := run_engine(SimulatedEngine(machine), seconds * UNO.clock_hz):
        raise AssertionError(outcome)
    return seconds / (time.process_time() - started)


def kernel_speeds():
    names = sorted(path.stem for path in (HERE / "kernels").glob("*.earl"))
    again = '"setup" means 13 OUTPUT pinMode .  "loop" means kernel drop .'
    return {name: times_a_uno(kernel_source(name) + again) for name in names}


def _run(path, sources):
    """The output, and the processor time of the whole command."""
    folders = os.pathsep.join(str(sources / each) for each in ("host", "simulator"))
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    output = subprocess.check_output(
        [sys.executable, "-m", "earl", "run", path],
        stdin=subprocess.DEVNULL,
        env=os.environ | {"PYTHONPATH": folders},
    )
    return output, sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before


def guest_seconds():
    """For each language: under 1.0.0, which comes out of git, and now."""
    archive = subprocess.check_output(["git", "archive", FIRST_RELEASE], cwd=ROOT)
    with tempfile.TemporaryDirectory() as folder, tarfile.open(fileobj=io.BytesIO(archive)) as tar:
        tar.extractall(folder, filter="data")
        for path in sorted((HERE / "guests").iterdir()):
            # So that Python has compiled its modules.
            _run(next((ROOT / "examples").glob(f"[!h]*{path.suffix}")), Path(folder))
            (expected, then), (output, now) = _run(path, Path(folder)), _run(path, ROOT)
            if output != expected:
                raise AssertionError(f"{path.name} prints something else than under 1.0.0")
            yield LANGUAGES[path.suffix], then, now


def premier_seconds(code):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "program.premier")
        path.write_text(code, encoding="utf-8")
        return command_seconds("run", str(path))


def rows():
    speeds = kernel_speeds()
    yield "Simulator against a Uno, geometric mean", geometric_mean(speeds.values()), "at least", 30
    pin = speeds.pop("pin")
    yield "The slowest kernel but `pin`", min(speeds.values()), "at least", 10
    yield "The kernel `pin`", pin, "at least", 3
    yield "A loop that polls `millis`", times_a_uno(POLLING, 100, skips_waits=True), "at least", 100
    for language, then, now in guest_seconds():
        yield f"A heavy program in {language}, times as fast as 1.0.0", then / now, "at least", 6
    yield 'Seconds for Premier\'s `"x"300000*`', premier_seconds('"x"300000*'), "at most", 0.5
    paths = [str(ROOT / "examples" / name) for name in SMALL_PROGRAMS]
    slowest = max(command_seconds("run", path, "--for", "1s") for path in paths)
    yield "Seconds for `earl run` of a small program, slowest language", slowest, "at most", 0.3
    worst = premier_seconds(SLOWEST_START)
    yield "The same, for Premier that runs its input as code", worst, "at most", 0.3


if __name__ == "__main__":
    for what, figure, *_ in rows():
        print(f"{figure:8.2f}  {what}")
