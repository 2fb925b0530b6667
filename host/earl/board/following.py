"""Stay with a running program: pass its output on, and give it input as it has room."""

from collections.abc import Callable

from earl.board.connection import Connection
from earl_sim.spec.frames import MOST_DATA, RING_SIZE, RunFlag

# In case a call from the board was lost. Each question pauses the program for 2.5 ms.
_POLL_SECONDS = 2.0
_LISTEN_SECONDS = 0.01
_WORTH_SENDING = 16


class Follower:
    """`read_input` gives some bytes, b"" once the input has ended, or None if there is none yet."""

    def __init__(self, connection: Connection, read_input: Callable[[], bytes | None]) -> None:
        self.unsent = b""
        self._connection, self._read_input = connection, read_input
        self._has_ended = False

    def follow(self, stop: Callable[[], bool]) -> None:
        """Return when the program has stopped, or when `stop` says so; then it is still running."""
        self.start()
        while self._connection.can_go_on and not stop():
            self.attend()

    def start(self) -> None:
        self._has_ended = False
        self._connection.run(RunFlag.ASK_AGAIN)

    def attend(self) -> None:
        """Do what the running program needs next, or listen to it for a moment."""
        connection, reply = self._connection, self._connection.reply
        if reply.asked and not (self.unsent or self._has_ended):
            chunk = self._read_input()
            self.unsent, self._has_ended = chunk or b"", chunk == b""
            connection.called |= self._has_ended
        room = min(MOST_DATA, RING_SIZE - (reply.received - reply.taken) % 256)
        if self.unsent and room >= min(len(self.unsent), _WORTH_SENDING):
            # In this order, since a board that has restarted does not take it.
            connection.run(RunFlag.ASK_AGAIN, self.unsent[:room])
            self.unsent = self.unsent[room:]
        elif connection.called or connection.wire.now() - connection.answered_at > _POLL_SECONDS:
            connection.run(RunFlag.INPUT_ENDS if self._has_ended else 0)
        else:
            connection.listen(_LISTEN_SECONDS)
