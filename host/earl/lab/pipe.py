"""A process's end of its talk with the page: JSON, framed as a language server frames it."""

import json
import os
import re
import threading
import time
from queue import Empty, SimpleQueue
from typing import Any

Json = dict[str, Any]
# Once its input has ended, a process has this long to let go of a board.
GRACE_SECONDS = 0.5


def framed(body: bytes) -> bytes:
    return b"Content-Length: %d\r\n\r\n%b" % (len(body), body)


def length_in(header: bytes) -> int:
    found = re.search(rb"Content-Length: *(\d+)", header, re.IGNORECASE)
    return int(found[1]) if found else 0


class Pipe:
    """Takes over standard input and output. The process ends when the server does."""

    def __init__(self) -> None:
        self._input, self._output = os.fdopen(os.dup(0), "rb"), os.dup(1)
        # A user's device may print, and a compiler may read.
        os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
        os.dup2(2, 1)
        self._received: SimpleQueue[Json | None] = SimpleQueue()
        threading.Thread(target=self._listen, daemon=True).start()

    @property
    def backlog(self) -> int:
        return self._received.qsize()

    def send(self, **message: object) -> None:
        try:
            with open(self._output, "wb", closefd=False) as output:
                output.write(framed(json.dumps(message).encode()))
        except BrokenPipeError:
            raise SystemExit from None

    def receive(self, timeout: float | None = None) -> Json | None:
        """None if nothing came in time. SystemExit once the page has gone."""
        try:
            message = self._received.get(timeout=timeout)
        except Empty:
            return None
        if message is None:
            raise SystemExit
        return message

    def _listen(self) -> None:
        while header := self._input.readline():
            self._input.readline()
            try:
                message = json.loads(self._input.read(length_in(header)))
            except (ValueError, RecursionError):
                continue
            if isinstance(message, dict):
                self._received.put(message)
        self._received.put(None)
        time.sleep(GRACE_SECONDS)
        os._exit(0)
