"""Stay with a running program: pass its output on, and give it input as it has room."""

from collections.abc import Callable

from earl.link.frames import MOST_DATA, RING_SIZE, RunFlag
from earl.link.requests import Link

# In case a call from the board was lost. Each question pauses the program for 2.5 ms.
_POLL_SECONDS = 2.0
_LISTEN_SECONDS = 0.01
_WORTH_SENDING = 16


class Follower:
    """`read_input` gives some bytes, b"" once the input has ended, or None if there is none yet."""

    def __init__(self, link: Link, read_input: Callable[[], bytes | None]) -> None:
        self.unsent = b""
        self._link, self._read_input = link, read_input

    def follow(self, stop: Callable[[], bool]) -> None:
        """Return when the program has stopped, or when `stop` says so; then it is still running."""
        link, ended = self._link, False
        link.run(RunFlag.ASK_AGAIN)
        while link.can_go_on and not stop():
            reply = link.reply
            if reply.wants_input and not (self.unsent or ended):
                chunk = self._read_input()
                self.unsent, ended = chunk or b"", chunk == b""
                link.called |= ended
            room = min(MOST_DATA, RING_SIZE - (reply.received - reply.taken) % 256)
            if self.unsent and room >= min(len(self.unsent), _WORTH_SENDING):
                piece, self.unsent = self.unsent[:room], self.unsent[room:]
                link.run(RunFlag.ASK_AGAIN, piece)
            elif link.called or link.wire.now() - link.answered_at > _POLL_SECONDS:
                link.run(RunFlag.INPUT_ENDS if ended else 0)
            else:
                link.listen(_LISTEN_SECONDS)
