"""The process that builds and runs the page's program. The page replaces one that is stuck."""

import gc
import time
from pathlib import Path

from earl.lab.pipe import Json, Pipe
from earl.lab.project import Project
from earl.lab.requests import Requests
from earl.lab.views import finding_of
from earl.source.messages import EarlError

_FRAME_SECONDS = 1 / 60
# A frame that would show no more than a later time can wait this long.
_CLOCK_SECONDS = 0.1
# After one of these, its effect is looked for this often, for so long.
_ALERTING = ("start", "play", "send")
_ALERT_FRAME_SECONDS, _ALERT_SECONDS = 0.004, 0.1
# The program runs between a press and its release, but a dragged slider must not outpace it.
_MOST_BACKLOG = 3


class Worker:
    def __init__(self) -> None:
        self._pipe, self._project = Pipe(), Project(Path.cwd())
        self._requests = Requests(self._project, self._pipe.send)
        self._state: Json = {}
        self._looked_at = self._sent_at = self._alert_until = 0.0
        # No frame is sent until the page has seen the last, so none can pile up.
        self._page_is_ready = True
        self._has_dropped_a_run = False

    def work(self) -> None:
        self._pipe.send(kind="ready")
        wait: float | None = None
        try:
            while True:
                if message := self._pipe.receive(wait):
                    self._obey(message)
                if self._pipe.backlog > _MOST_BACKLOG:
                    continue
                try:
                    wait = self._go_on()
                except EarlError as error:
                    # A device of the user's has failed, or a board has been unplugged.
                    self._requests.end(error)
        finally:
            self._requests.end()

    def _obey(self, message: Json) -> None:
        number, name = message.pop("id", None), str(message.pop("do", "")).lstrip("_")
        if name == "seen":
            self._page_is_ready = True
            return
        if name == "ping":
            self._pipe.send(kind="ready")
            return
        self._has_dropped_a_run |= name == "start" and self._requests.run is not None
        try:
            answer = {"result": getattr(self._requests, name)(**message)}
        except EarlError as error:
            answer = {"error": finding_of(error.message, self._project)["text"]}
        except (AttributeError, LookupError, TypeError, ValueError) as error:
            answer = {"error": f"the lab cannot do `{name}`: {error!r}"}
        self._pipe.send(kind="answer", id=number, **answer)
        if name in _ALERTING:
            self._alert_until = time.monotonic() + _ALERT_SECONDS

    def _go_on(self) -> float | None:
        """Gives how long to wait for a request before going on again."""
        if not (run := self._requests.run):
            return None
        is_behind = run.is_moving and run.advance(self._requests.speed)
        now = time.monotonic()
        gap = _ALERT_FRAME_SECONDS if now < self._alert_until else _FRAME_SECONDS
        if self._page_is_ready and (now >= self._looked_at + gap or not run.is_moving):
            self._looked_at = now
            state, news = run.state(), run.news()
            is_later = run.is_moving and now < self._sent_at + _CLOCK_SECONDS
            compared = state | {"seconds": self._state.get("seconds")} if is_later else state
            if news or compared != self._state:
                self._pipe.send(kind="frame", **state, **news)
                self._state, self._sent_at, self._page_is_ready = state, now, False
        if self._has_dropped_a_run and now > self._alert_until:
            # Its past may take 100 MB, in too few objects to set off a collection.
            self._has_dropped_a_run = False
            gc.collect()
        return 0 if is_behind else gap if run.is_moving else None


if __name__ == "__main__":
    # As for `earl run`: builds make many small objects and few cycles.
    gc.set_threshold(100_000)
    gc.freeze()
    Worker().work()
