"""What the debugger's history costs: a step back after a simulated minute, and keeping it."""

import time
from functools import cache
from statistics import median

from earl.debugger.session import Debugger
from earl.debugger.simulated import SimulatedTarget
from earl.rig.rig import Rig
from support.debugging import built, debug

SECONDS, MOST_MILLISECONDS, MOST_SLOWDOWN = 60, 200, 2
# Each with its file's name and its board.
PROGRAMS = {
    "waits": (
        """"setup" means 13 OUTPUT pinMode .
        "loop" means 13 HIGH digitalWrite 500 delay
            13 LOW digitalWrite 500 delay .""",
        "main.earl",
        "uno",
    ),
    "computes": (
        """"sum" varies.  "squares" means 100 times i i * sum @ xor sum ! next .
        "loop" means squares
            1 sum +! .""",
        "main.earl",
        "uno",
    ),
    "polls among tasks": (
        """"n" varies.  "ticker" means begin 1 n +! 1 delay again .
        "setup" means 13 OUTPUT pinMode ' ticker spawn .
        "loop" means 2 digitalRead drop
            13 millis 256 and digitalWrite .""",
        "main.earl",
        "uno",
    ),
    "is a guest with megabytes of memory": (
        ": SUM 0 100 0 DO I DUP ! I @ + >R R> LOOP ;\n2e9 0 DO SUM\nDROP LOOP",
        "main.peli",
        "pc",
    ),
}


@cache
def step_back_milliseconds(name, seconds=SECONDS):
    """The slowest of the first few steps, with all that a front end then shows."""
    text, file, board = PROGRAMS[name]
    debugger = debug(text, optimise=True, name=file, board=board)
    debugger.run_for(seconds)
    times = []
    for stride in ("line", "word", "line", "line"):
        start = time.perf_counter()
        assert debugger.take(stride, "over", backwards=True).reason == "step"
        debugger.frames(), debugger.stack(), debugger.variables(), debugger.target.picture()
        times.append(time.perf_counter() - start)
    return 1000 * max(times)


def slowdown(name, seconds=10):
    text, file, board = PROGRAMS[name]
    program = built(text, file, board)
    rig, debugger = Rig(program), Debugger(program, SimulatedTarget(program))
    start = time.process_time()
    rig.advance(seconds)
    middle, until = time.process_time(), seconds * program.image.board.clock_hz
    debugger.resume()
    while debugger.target.cycles < until:
        debugger.advance(until)
    return (time.process_time() - middle) / (middle - start)


def rows():
    for name in PROGRAMS:
        what = f"Milliseconds for a step back after a simulated minute, in a program that {name}"
        yield what, step_back_milliseconds(name), "at most", MOST_MILLISECONDS
    what = "Time of a run that computes, with its history against without"
    yield what, median(slowdown("computes") for _ in range(3)), "at most", MOST_SLOWDOWN


if __name__ == "__main__":
    for what, figure, *_ in rows():
        print(f"{figure:6.1f}  {what}")
