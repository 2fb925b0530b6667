"""Notices when a pseudo-terminal is opened, which stands in for the DTR line that it lacks."""

import contextlib
import ctypes
import os
import select
import struct

_IN_OPEN = 0x20
_IN_CLOSE = 0x18
_EVENT = struct.Struct("iIII")


class Openings:
    """Linux reports each open and close. Elsewhere a very quick reopening can go unseen."""

    def __init__(self, master: int, device: str) -> None:
        self._poll = select.poll()
        self._poll.register(master, select.POLLHUP)
        self._events = _watch(device)
        self._users = 0
        self._opened_anew = False

    def opened_anew(self) -> bool:
        """Whether the port has gone from closed to open since the last call."""
        self._update()
        opened, self._opened_anew = self._opened_anew, False
        return opened

    def still_open(self) -> bool:
        """Whether the port has stayed open since the last `opened_anew`."""
        self._update()
        return self._users > 0 and not self._opened_anew

    def close(self) -> None:
        if self._events is not None:
            os.close(self._events)

    def _update(self) -> None:
        if self._events is not None:
            with contextlib.suppress(BlockingIOError):
                for _, mask, _, _ in _EVENT.iter_unpack(os.read(self._events, 256 * _EVENT.size)):
                    if mask & _IN_OPEN:
                        self._count_opening()
                    elif mask & _IN_CLOSE:
                        self._users = max(0, self._users - 1)
        # Like events in a row are merged into one, so the hang-up has the last word.
        if self._poll.poll(0):
            self._users = 0
        elif self._events is None and self._users == 0:
            self._count_opening()

    def _count_opening(self) -> None:
        self._opened_anew |= self._users == 0
        self._users += 1


def _watch(device: str) -> int | None:
    libc = ctypes.CDLL(None)
    if not hasattr(libc, "inotify_init1"):
        return None
    events: int = libc.inotify_init1(os.O_NONBLOCK | os.O_CLOEXEC)
    if events < 0:
        return None
    if libc.inotify_add_watch(events, os.fsencode(device), _IN_OPEN | _IN_CLOSE) < 0:
        os.close(events)
        return None
    return events
