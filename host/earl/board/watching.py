"""A wire that follows the board's rate, and knows how much input a standalone program can take.

Both come in notices, which a board sends only to a host that has summoned it.
"""

import contextlib
import hashlib
from pathlib import Path

from earl.board.wire import Wire
from earl.source.messages import BoardError
from earl.toolchain.cache import cache_folder
from earl.toolchain.stamp import Holding, Kind
from earl_sim.spec import notices
from earl_sim.spec.boards import BAUD, HIGHEST_BAUD, LOWEST_BAUD
from earl_sim.spec.frames import RING_SIZE
from earl_sim.spec.modules import RATE_MODULE
from earl_sim.spec.notices import Notice, NoticeKind

_BYTE_BITS = 10
# These outlast a chip's start, and the four bytes that a program at 300 baud needs to attend.
_SUMMONS_SECONDS = 0.25
# For an adapter to take up a new rate.
_SETTLING_SECONDS = 0.01
_ANSWER_SECONDS = 0.3
# More than a request takes at any rate that is fast enough to leave much of it unsent.
_LONGEST_DRAIN = 0.1
# Longer than an adapter keeps bytes back.
_LATENCY = 0.05
# A busy PC can get a notice in two pieces. After this its start is passed on as output, but the
# notice is still obeyed.
_LONGEST_BREAK = 0.5


def gives_notices(holding: Holding | None) -> bool:
    """A standalone program that gives none has its receiver off, so it may be summoned too."""
    return holding is not None and (
        holding.kind is Kind.STANDALONE or RATE_MODULE in holding.modules
    )


def summons_at(baud: int) -> bytes:
    return notices.SUMMONS * round(_SUMMONS_SECONDS * baud / _BYTE_BITS)


def seconds_per_byte(wire: Wire) -> float:
    return _BYTE_BITS / (wire.baud if isinstance(wire, WatchingWire) else BAUD)


def note_port(name: str, gives_notices: bool) -> None:
    """Another program would take a summons for input, so this is kept for `WatchingWire.find`."""
    with contextlib.suppress(OSError, BoardError):
        path = _note_path(name)
        if gives_notices:
            path.parent.mkdir(parents=True, exist_ok=True)
            path.touch()
        else:
            path.unlink(missing_ok=True)


def _note_path(name: str) -> Path:
    return cache_folder() / "ports" / hashlib.sha256(name.encode(errors="replace")).hexdigest()[:16]


class WatchingWire:
    """It passes everything through until a board has been summoned, and again after a reset."""

    def __init__(self, wire: Wire) -> None:
        self.name, self.baud = wire.name, BAUD
        # Whether the board has answered, and then whether it has no interpreter.
        self.is_watching = self.is_standalone = False
        self._wire, self._expects_notices = wire, False
        self._unread = self._unfinished = b""
        # How much of `_unfinished` has been passed on.
        self._passed_on = 0
        self._heard_at = self._busy_until = 0.0
        # They follow the word that lets the firmware begin, with no pause.
        self._first_words = b""
        # Both count input as the board does, once it has asked for some.
        self._sent = 0
        self._taken: int | None = None
        self._lost = 0

    def __enter__(self) -> "WatchingWire":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def is_noted(self) -> bool:
        """Whether the last program that this PC saw on the port gives notices."""
        with contextlib.suppress(OSError, BoardError):
            return _note_path(self.name).exists()
        return False

    @property
    def awaits_answer(self) -> bool:
        """Whether a board was summoned, and may yet answer. It drops input until then."""
        return self._expects_notices and not self.is_watching

    @property
    def input_room(self) -> int:
        """How many bytes a standalone program has room for."""
        if self._taken is None:
            return 0
        return max(0, RING_SIZE - (self._sent - self._taken) % 256)

    def take_lost(self) -> int:
        """How many of the last bytes written a standalone program has dropped, at a rate notice."""
        lost, self._lost = self._lost, 0
        return lost

    def write(self, data: bytes) -> None:
        self._sent += len(data)
        self._wire.write(data)
        self._busy_until = max(self._busy_until, self.now()) + len(data) * seconds_per_byte(self)

    def read(self, timeout: float) -> bytes:
        deadline = self.now() + timeout
        self._receive(0 if self._unread else timeout)
        while not self._unread and (left := deadline - self.now()) > 0:
            self._receive(left)
        data, self._unread = self._unread, b""
        return data

    def now(self) -> float:
        return self._wire.now()

    def sleep(self, seconds: float) -> None:
        self._wire.sleep(seconds)

    def set_baud(self, baud: int) -> None:
        self.is_watching = self.is_standalone = self._expects_notices = False
        self._change_baud(baud)

    def reset(self) -> None:
        self.set_baud(BAUD)
        self._unread, self._unfinished, self._passed_on = b"", b"", 0
        self._wire.reset()

    def close(self) -> None:
        # A board that does not reset would send its next notice to some other terminal.
        if self.is_watching:
            with contextlib.suppress(BoardError):
                self._summon(notices.LEAVE)
        self._wire.close()

    def meet_at_start(self, first_words: bytes = b"") -> None:
        """After a summons that was on the line as the bootloader left."""
        self._first_words = first_words
        self.sleep(_SUMMONS_SECONDS + _LATENCY)
        self.set_baud(BAUD)
        self._say(notices.WATCH)
        self._await_answer()

    def find(self) -> bool:
        """Summon a program that runs at any rate. What it prints meanwhile is lost."""
        baud, unread = self.baud, self._unread
        self._summon(notices.WATCH)
        self._await_answer(in_noise=True)
        if not self.is_watching:
            self._unread, self._unfinished, self._passed_on = unread, b"", 0
            self._change_baud(baud)
        return self.is_watching

    def _summon(self, word: bytes) -> None:
        self.set_baud(notices.MEETING_BAUD)
        self.sleep(_SETTLING_SECONDS)
        self._wire.write(summons_at(self.baud) + word)
        self.sleep(_SUMMONS_SECONDS + _LATENCY)

    def _await_answer(self, in_noise: bool = False) -> None:
        self._expects_notices, self._taken = True, None
        deadline, kept = self.now() + _ANSWER_SECONDS, len(self._unread)
        while not self.is_watching and (left := deadline - self.now()) > 0:
            self._receive(left, kept if in_noise else None)
            if len(self._unread) > kept and not in_noise:
                break  # The program is running already, so it has no answer to give.

    def _receive(self, timeout: float, noise_from: int | None = None) -> None:
        patience = _LONGEST_BREAK + 2 * seconds_per_byte(self)
        is_holding = len(self._unfinished) > self._passed_on
        data = self._wire.read(min(timeout, patience) if is_holding else timeout)
        if data:
            self._heard_at = self.now()
        data = self._unfinished + data
        while self._expects_notices and (found := notices.first_notice(data)):
            before, notice, data = found
            self._unread, self._passed_on = self._unread + before[self._passed_on :], 0
            if noise_from is not None:
                self._unread, noise_from = self._unread[:noise_from], None
            self._obey(notice)
        cut = notices.unfinished_from(data) if self._expects_notices else len(data)
        end = cut if self.now() - self._heard_at < patience else len(data)
        self._unread += data[self._passed_on : end]
        self._unfinished, self._passed_on = data[cut:], max(self._passed_on, end) - cut

    def _obey(self, notice: Notice) -> None:
        if notice.kind is NoticeKind.WANTS_INPUT:
            if self._taken is None:
                received = notice.value >> 8
                self._sent, self._lost = received, self._lost + (self._sent - received) % 256
            self._taken = notice.value % 256
        elif LOWEST_BAUD <= notice.value <= HIGHEST_BAUD:
            self.is_watching, self.is_standalone = True, notice.kind is NoticeKind.STANDALONE_RATE
            self._taken = None
            # At a slower rate, what has yet to leave would hold up the answer for too long.
            self.sleep(max(0, min(self._busy_until + _LATENCY - self.now(), _LONGEST_DRAIN)))
            self._change_baud(notice.value)
            self._say(notices.WATCH + self._first_words)
            self._first_words = b""

    def _change_baud(self, baud: int) -> None:
        self._wire.set_baud(baud)
        self.baud = baud

    def _say(self, word: bytes) -> None:
        self.sleep(_SETTLING_SECONDS)
        self._wire.write(word)
        # It must have left before the rate changes again.
        self.sleep(_SETTLING_SECONDS + len(word) * seconds_per_byte(self))
