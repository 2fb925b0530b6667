"""Ctrl-C, put off until the PC and the board agree on what has happened."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any


class Interrupts:
    def __init__(self) -> None:
        self.pressed = False

    @contextmanager
    def put_off(self) -> Iterator[None]:
        """Within this, Ctrl-C only sets `pressed`. KeyboardInterrupt comes at the end."""
        self.pressed = False
        with _handling(lambda *_: setattr(self, "pressed", True)):
            yield
        if self.pressed:
            raise KeyboardInterrupt

    @contextmanager
    def at_once(self) -> Iterator[None]:
        """For a wait within `put_off`, which Ctrl-C is to end."""
        try:
            with _handling(signal.default_int_handler):
                yield
        except KeyboardInterrupt:
            self.pressed = True


@contextmanager
def _handling(handler: Any) -> Iterator[None]:
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = signal.signal(signal.SIGINT, handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, before)
