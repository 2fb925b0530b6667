"""The one run loop: it keeps an engine's pace, feeds its input and passes its output on."""

from collections.abc import Callable
from typing import NamedTuple, Protocol

from earl.engine.interface import Engine, Serial
from earl_sim.spec.boards import Board
from earl_sim.spec.clock import NEVER
from earl_sim.spec.outcome import Outcome

# A run looks at the wall clock and at its input this often.
TICK_SECONDS = 0.02
# How long a pipe may take to deliver before the program is told that nothing is there yet.
_PIPE_GRACE_SECONDS = 0.25
# Translated code does a tick in less time than it takes to stop and start, so a program that only
# computes gets longer strides. What it prints after its first wait may come this much too early.
_MOST_BUSY_TICKS = 12

Write = Callable[[bytes], None]
# Each call starts a clock, and gives the function that lets seconds pass on it.
WallClock = Callable[[], Callable[[float], None]]


def tick_cycles(board: Board) -> int:
    return int(TICK_SECONDS * board.clock_hz)


def discard(output: bytes) -> None:
    """The `Write` for output that nobody is to see."""


class Pace(NamedTuple):
    """How a run follows the wall clock."""

    wall_clock: WallClock
    # Only `delay` and `key` take real time.
    waits_only: bool = False


class InputSource(Protocol):
    @property
    def interactive(self) -> bool:
        """Whether somebody types it, so that it is no use waiting for more."""

    def read(self, timeout: float) -> bytes | None:
        """Some bytes, b"" once the input has ended, or None if nothing came in time."""


def run_engine(
    engine: Engine,
    until: int = NEVER,
    *,
    most_steps: int | None = None,
    pace: Pace | None = None,
    source: InputSource | None = None,
    write: Write | None = None,
    show: Callable[[], None] | None = None,
) -> Outcome | None:
    """None if the program can go on, having reached the cycle `until` or `most_steps`.

    Without `pace` it runs flat out, and without `write` the engine keeps the output.
    `show` is called between slices, to bring a display such as the LED's up to date.
    """
    serial = engine.serial

    def flush() -> None:
        if write:
            write(serial.take_output())

    serial.on_full = flush
    feed = _InputFeed(source, serial, flush) if source else None
    let_pass = pace.wall_clock() if pace else None
    busy_since = engine.cycles
    while engine.outcome is None and (before := engine.cycles) < until:
        if most_steps is not None and engine.steps >= most_steps:
            break
        stride = tick_cycles(engine.board)
        if pace is None and (feed is None or serial.input_ended):
            stride = NEVER
        elif pace is None and feed and not feed.was_asked:
            # It may never read, and short strides would make its long waits slow.
            stride = max(stride, before // 16)
        elif pace and pace.waits_only:
            stride = min(max(stride, (before - busy_since) // 4), _MOST_BUSY_TICKS * stride)
        try:
            engine.run(min(until, before + stride))
        finally:
            flush()
        if show:
            show()
        if engine.outcome:
            break
        if pace and let_pass:
            passed = engine.cycles_waited() if pace.waits_only else engine.cycles - before
            busy_since = engine.cycles if passed else busy_since
            let_pass(passed / engine.board.clock_hz)
        elif feed and engine.waits_for_input:
            feed.wait(TICK_SECONDS)
    # Finding out whether it waits may have run it further.
    flush()
    return engine.outcome


class _InputFeed:
    """Hands input to a serial line as the program asks for it."""

    def __init__(self, source: InputSource, serial: Serial, flush: Callable[[], None]) -> None:
        self._source, self._serial, self._flush = source, serial, flush
        self._patient = not source.interactive
        self.was_asked = False
        serial.on_empty = lambda: self.wait(_PIPE_GRACE_SECONDS if self._patient else 0)

    def wait(self, seconds: float) -> None:
        self.was_asked = True
        # The question must be seen before its answer is waited for.
        self._flush()
        chunk = self._source.read(seconds)
        self._patient = chunk is not None and not self._source.interactive
        if chunk:
            self._serial.feed(chunk)
        self._serial.input_ended = chunk == b""
