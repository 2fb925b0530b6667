"""An emulated board behind a pseudo-terminal, running at the pace of the wall clock."""

import contextlib
import fcntl
import os
import re
import struct
import sys
import termios
import threading
import time
import tty
from collections.abc import Callable, Iterator
from pathlib import Path

from earl.board.watching import note_port
from earl.emulator.chip import Chip
from earl.emulator.openings import Openings
from earl.source.messages import BoardError
from earl_sim.spec.boards import Board

_TICK = 0.001
# A busy PC makes the board run late. Catching up on more than this would hurry its time-outs.
_LONGEST_CATCH_UP = 0.02
# But a host waits by its own clock for the bootloader to leave. So time that is lost there is made
# up before the host's next bytes, if it is within these bounds.
_LEAST_MADE_UP, _MOST_MADE_UP = 0.03, 1.5
# Beyond this the host's writes wait in the terminal, as they would in a real driver.
_MOST_UNSENT = 1024
_OUTPUT_SPEED = 5
# Linux's request for a terminal's settings, which end with its output rate as a number.
_TCGETS2, _TERMIOS2 = 0x802C542A, struct.Struct("40xI")
_BAUDS = {getattr(termios, n): int(n[1:]) for n in dir(termios) if re.fullmatch(r"B[1-9]\d*", n)}


class EmulatedBoard:
    """Open `port` as a serial port. As a context manager, it is served by a thread."""

    def __init__(
        self,
        board: Board,
        symlink: Path | None = None,
        resets: bool = True,
        chip: Chip | None = None,
    ) -> None:
        self._chip = chip or Chip(board)
        self._resets = resets
        self._lock = threading.Lock()
        self._stopping = False
        self._last_tick = self._lost_seconds = 0.0
        self._thread = threading.Thread(target=self.serve, daemon=True)
        self._master, self._device = _open_terminal()
        self._openings = Openings(self._master, self._device)
        self._symlink: Path | None = None
        if symlink:
            self._make_symlink(symlink)
        self.port = str(symlink or self._device)
        # Terminals' names are used again, and what is known of this one was of another board.
        note_port(self.port, gives_notices=False)

    def __enter__(self) -> "EmulatedBoard":
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()
        self._thread.join()

    @contextlib.contextmanager
    def paused(self) -> Iterator[Chip]:
        """Hold the chip still, to look at it or change it."""
        with self._lock:
            yield self._chip

    def stop(self) -> None:
        """Make `serve` return, which unplugs the board. Safe in a signal handler."""
        self._stopping = True

    def serve(self, show: Callable[[Chip], None] = lambda chip: None) -> None:
        """`show` is called about once a millisecond."""
        try:
            self._last_tick = time.monotonic()
            while not self._stopping:
                with self._lock:
                    self._advance(self._read_input())
                    show(self._chip)
                time.sleep(max(0, self._last_tick + _TICK - time.monotonic()))
        finally:
            self._close()

    def _read_input(self) -> bytes:
        if self._chip.unsent < _MOST_UNSENT:
            with contextlib.suppress(OSError):
                return os.read(self._master, _MOST_UNSENT)
        return b""

    def _advance(self, data: bytes) -> None:
        """`data` is read first, so that no reset or lost time from before it is seen after it."""
        last, self._last_tick = self._last_tick, time.monotonic()
        passed = self._last_tick - last
        chip, seconds = self._chip, min(passed, _LONGEST_CATCH_UP)
        is_in_bootloader = chip.pc >= chip.board.bootloader.start
        self._lost_seconds = self._lost_seconds + passed - seconds if is_in_bootloader else 0
        if self._openings.opened_anew() and self._resets:
            chip.reset()
            self._lost_seconds = 0
        if baud := _baud_of(self._master):
            chip.set_baud(baud)
        if data:
            self._make_up_time()
        chip.send(data)
        chip.run(round(seconds * chip.board.clock_hz))
        if (output := chip.receive()) and self._openings.still_open():
            # What a host does not read in time is lost, as with a real adapter.
            with contextlib.suppress(OSError):
                os.write(self._master, output)

    def _make_up_time(self) -> None:
        chip, lost, self._lost_seconds = self._chip, self._lost_seconds, 0
        if lost > _LEAST_MADE_UP and not chip.unsent:
            chip.run(round(min(lost, _MOST_MADE_UP) * chip.board.clock_hz))
            # On a slow PC, each making up would otherwise lose more than the last.
            self._last_tick = time.monotonic()

    def _make_symlink(self, symlink: Path) -> None:
        try:
            # A killed emulator leaves a link to nothing, or to the terminal that is now ours.
            if symlink.is_symlink() and (
                not symlink.exists() or os.readlink(symlink) == self._device
            ):
                symlink.unlink()
            symlink.symlink_to(self._device)
        except OSError as error:
            self._close()
            raise BoardError(
                f"cannot make the link {symlink}: {error.strerror}",
                "give --link a new name in a folder that you can write to",
            ) from error
        self._symlink = symlink

    def _close(self) -> None:
        with contextlib.suppress(OSError):
            if self._symlink and os.readlink(self._symlink) == self._device:
                self._symlink.unlink()
        self._openings.close()
        os.close(self._master)


def _baud_of(terminal: int) -> int:
    if sys.platform == "linux":
        with contextlib.suppress(OSError):
            return int(_TERMIOS2.unpack(fcntl.ioctl(terminal, _TCGETS2, bytes(_TERMIOS2.size)))[0])
    speed: int = termios.tcgetattr(terminal)[_OUTPUT_SPEED]
    return _BAUDS.get(speed, speed)


def _open_terminal() -> tuple[int, str]:
    master, slave = os.openpty()
    tty.setraw(slave)
    settings = termios.tcgetattr(slave)
    settings[_OUTPUT_SPEED - 1] = settings[_OUTPUT_SPEED] = termios.B115200
    termios.tcsetattr(slave, termios.TCSANOW, settings)
    device = os.ttyname(slave)
    os.close(slave)
    os.set_blocking(master, False)
    return master, device
