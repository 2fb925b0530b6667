"""Standard input and output as the two directions of a serial line."""

import os
import queue
import sys
import threading

from earl.terminal import windows

_CHUNK = 4096


class TerminalInput:
    """Reads on a thread, since Windows cannot poll a pipe. It starts when first asked."""

    def __init__(self) -> None:
        # Short, so that a long pipe is read no faster than the program takes it.
        self._chunks: queue.Queue[bytes] = queue.Queue(maxsize=4)
        self._reader: threading.Thread | None = None
        self._ended = False
        self._put_back = b""

    @property
    def interactive(self) -> bool:
        return sys.stdin is not None and sys.stdin.isatty()

    def read(self, timeout: float) -> bytes | None:
        """Some bytes, b"" once the input has ended, or None if nothing came in time."""
        if self._put_back or self._ended:
            chunk, self._put_back = self._put_back, b""
            return chunk
        if self._reader is None:
            self._reader = threading.Thread(target=self._pump, daemon=True)
            self._reader.start()
        try:
            chunk = self._chunks.get(timeout=timeout)
        except queue.Empty:
            return None
        self._ended = not chunk
        return chunk

    def put_back(self, data: bytes) -> None:
        self._put_back = data + self._put_back

    def _pump(self) -> None:
        try:
            while chunk := self._read_chunk():
                self._chunks.put(chunk)
        except (OSError, ValueError, AttributeError):
            pass  # A closed or missing standard input has ended.
        self._chunks.put(b"")

    def _read_chunk(self) -> bytes:
        if windows.is_windows() and self.interactive:
            return windows.read_typed_line()
        # Unbuffered: a thread stuck in a buffered read would block Python's shutdown.
        return os.read(sys.stdin.fileno(), _CHUNK)


def write_output(data: bytes) -> None:
    if data:
        sys.stdout.buffer.write(data)
        sys.stdout.buffer.flush()


def notify(text: str) -> None:
    """What EARL itself has to say stays apart from the program's output."""
    print(text, file=sys.stderr)


class LedDisplay:
    """Shows the board's own LED on standard error, when that is a terminal."""

    def __init__(self) -> None:
        self._unshown: int | None = None

    @staticmethod
    def wanted() -> bool:
        is_terminal = sys.stderr is not None and sys.stderr.isatty()
        return is_terminal and (not windows.is_windows() or windows.enable_escape_codes())

    def note(self, level: int) -> None:
        self._unshown = level

    def show(self) -> None:
        """At the right edge of the cursor's line, so that the program's output flows past it."""
        level, self._unshown = self._unshown, None
        if level is None:
            return
        text = "\x1b[1;33m[LED on ]\x1b[0m" if level else "\x1b[2m[LED off]\x1b[0m"
        sys.stderr.write(f"\x1b7\x1b[999C\x1b[9D{text}\x1b8")
        sys.stderr.flush()
