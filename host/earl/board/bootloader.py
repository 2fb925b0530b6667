"""What the two bootloader protocols have in common."""

from abc import ABC, abstractmethod

from earl.board.watching import WatchingWire, summons_at
from earl.board.wire import Wire
from earl_sim.spec import frames
from earl_sim.spec.boards import BAUD
from earl_sim.spec.chips import Dialect

# The longest answer takes 25 ms. The rest is for slow adapters and busy PCs.
REPLY_TIMEOUT = 1.0
# For the firmware to turn its receiver on.
_SPARE_SECONDS = 0.05


class LineFault(Exception):
    """An answer is missing or wrong. The bootloader's state is unknown until the next reset."""


class Bootloader(ABC):
    # Whether single pages can be written. If not, every write runs from address 0 without gaps.
    writes_anywhere: bool

    def __init__(self, wire: Wire, dialect: Dialect) -> None:
        self.wire = wire
        self.dialect = dialect
        self.last_heard = wire.now()
        self._inbox = bytearray()

    @abstractmethod
    def greet(self, timeout: float) -> None:
        """Get its attention, past whatever a running program has printed."""

    @abstractmethod
    def signature(self) -> bytes: ...

    @abstractmethod
    def read(self, address: int, count: int) -> bytes:
        """Up to a page of flash; the address and the count are even."""

    @abstractmethod
    def write_page(self, address: int, data: bytes) -> None: ...

    @abstractmethod
    def _say_goodbye(self, then: bytes) -> None:
        """`then` follows on the line with no pause."""

    def check_can_write(self, page: bytes) -> None:  # noqa: B027
        """Before anything is written. Raises a BoardError if it could not take these bytes."""

    def leave(self, gives_notices: bool = False, paused: bool = False) -> bytes:
        """Start the firmware, and return what has been read of its output already.

        For `paused`, a request is arriving as it starts, and so keeps the program from beginning.
        """
        wire, dialect = self.wire, self.dialect
        watcher = wire if gives_notices and isinstance(wire, WatchingWire) else None
        greeting = _early_greeting(_SPARE_SECONDS + dialect.leaves_within * (not watcher))
        first_words = greeting * paused
        at_once = first_words * (dialect.baud == BAUD)
        try:
            self._say_goodbye(summons_at(dialect.baud) if watcher else at_once)
        except LineFault:
            # It leaves by itself after a second of silence.
            self._inbox.clear()
        if watcher:
            watcher.meet_at_start(first_words)
        else:
            wire.set_baud(BAUD)
            if first_words and not at_once:
                wire.write(first_words)
            wire.sleep(dialect.leaves_within + _SPARE_SECONDS * paused)
        return bytes(self._inbox)

    def _take(self, count: int, deadline: float) -> bytes:
        while len(self._inbox) < count:
            self._receive(deadline)
        data = bytes(self._inbox[:count])
        del self._inbox[:count]
        return data

    def _skip_to(self, mark: bytes, deadline: float) -> None:
        while (start := self._inbox.find(mark)) < 0:
            del self._inbox[: -len(mark)]
            self._receive(deadline)
        del self._inbox[:start]

    def _receive(self, deadline: float) -> None:
        left = deadline - self.wire.now()
        if left <= 0 or not (data := self.wire.read(left)):
            raise LineFault("the bootloader did not answer in time")
        self._inbox += data
        self.last_heard = self.wire.now()


def _early_greeting(seconds: float) -> bytes:
    starts = frames.START * round(seconds * BAUD / 10)
    return starts + frames.KNOCK + frames.request(0, frames.Command.HELLO)
