"""Runs one job at a time on the main thread, where Python can break a job off at any point."""

import _thread
import gc
import signal
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, InvalidStateError
from contextlib import suppress
from enum import IntEnum
from itertools import count
from types import FrameType
from typing import Any, NamedTuple, TypeVar

_T = TypeVar("_T")
# No signal is sent: Python only calls its handler. Windows has few to choose from.
_SIGNAL = getattr(signal, "SIGUSR1", signal.SIGINT)
_PAUSE_SECONDS = 0.005
# A collection stops every thread, so it waits for a quiet moment unless there is much garbage.
_QUIET_SECONDS = 0.5
_OBJECTS_WORTH_COLLECTING, _MOST_OBJECTS = 30_000, 250_000


class Urgency(IntEnum):
    REQUEST = 0
    FINDINGS = 1
    # Such a job is broken off for any other, and begins again later.
    IDLE = 2


class _Job(NamedTuple):
    urgency: Urgency
    number: int
    run: Callable[[], Any]
    future: Future[Any]


class _BrokenOff(BaseException):
    pass


class Worker:
    def __init__(self) -> None:
        # The most urgent first.
        self._jobs: list[_Job] = []
        self._numbers = count()
        self._changed = threading.Condition()
        self._current: _Job | None = None
        self._is_stopped = False
        signal.signal(_SIGNAL, self._break_off_if_due)

    def submit(self, run: Callable[[], _T], urgency: Urgency) -> Future[_T]:
        """From any thread. Cancelling the future ends the job, also once it has begun."""
        future: Future[_T] = Future()
        future.add_done_callback(lambda _: self._interrupt())
        self._queue(_Job(urgency, next(self._numbers), run, future))
        self._interrupt()
        return future

    def stop(self) -> None:
        with self._changed:
            self._is_stopped = True
            self._changed.notify()
        self._interrupt()

    def run(self) -> None:
        """Until it is stopped."""
        while True:
            self._collect_garbage()
            with self._changed:
                self._changed.wait_for(self._has_work)
                if self._is_stopped:
                    return
                job = self._jobs.pop(0)
            if not job.future.cancelled():
                with suppress(InvalidStateError):
                    self._run(job)

    def _has_work(self) -> bool:
        return bool(self._jobs) or self._is_stopped

    def _collect_garbage(self) -> None:
        objects = gc.get_count()[0]
        if objects > _MOST_OBJECTS:
            # The last result goes out first.
            time.sleep(_PAUSE_SECONDS)
            gc.collect()
        elif objects > _OBJECTS_WORTH_COLLECTING:
            with self._changed:
                is_busy = self._changed.wait_for(self._has_work, _QUIET_SECONDS)
            if not is_busy:
                gc.collect()

    def _run(self, job: _Job) -> None:
        try:
            try:
                self._current = job
                self._interrupt()
                result = job.run()
            finally:
                self._current = None
        except _BrokenOff:
            self._queue(job)
        except Exception as error:
            job.future.set_exception(error)
        else:
            job.future.set_result(result)

    def _queue(self, job: _Job) -> None:
        with self._changed:
            # While one types, idle jobs never come up, and each holds a whole reading.
            self._jobs = sorted(each for each in (*self._jobs, job) if not each.future.cancelled())
            self._changed.notify()

    def _interrupt(self) -> None:
        if self._current:
            _thread.interrupt_main(_SIGNAL)

    def _break_off_if_due(self, number: int, frame: FrameType | None) -> None:
        if (job := self._current) is None:
            return
        is_in_the_way = any(each.urgency < job.urgency == Urgency.IDLE for each in self._jobs[:1])
        if not (is_in_the_way or self._is_stopped or job.future.cancelled()):
            return
        if _is_importing(frame):
            threading.Timer(_PAUSE_SECONDS, self._interrupt).start()
            return
        self._current = None
        raise _BrokenOff


def _is_importing(frame: FrameType | None) -> bool:
    """Others may keep hold of a module that is half loaded."""
    while frame and not frame.f_code.co_filename.startswith("<frozen importlib"):
        frame = frame.f_back
    return frame is not None
