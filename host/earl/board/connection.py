"""The host's end of the protocol: one numbered request at a time, repeated until it is answered."""

import contextlib
from collections.abc import Callable

from earl.board.output import CheckedOutput
from earl.board.watching import WatchingWire, seconds_per_byte
from earl.board.wire import Wire
from earl.source.messages import BoardError
from earl_sim.spec import frames
from earl_sim.spec.boards import BAUD, board_of_family
from earl_sim.spec.frames import (
    FRAME,
    MOST_DATA,
    Command,
    Greeted,
    Reply,
    RunFlag,
    parse_reply,
    unescape,
)
from earl_sim.spec.image import FIRST_LEVEL, IMAGE_ALIGNMENT
from earl_sim.spec.modules import FIRST_MODULES, from_bits
from earl_sim.spec.state import Status

_RETRY_SECONDS = 0.2
_PATIENCE = 5.0
# So long a run of START outlasts a board that is starting, and a program that masks interrupts.
_PREAMBLE_SECONDS = 0.035
_MOST_READ = 128
_MOST_RELEASES = 3
# With a greeting, escapes, and some output before it.
_REPLY_BYTES = 64
_USUAL_BYTE_SECONDS = 10 / BAUD
_BAD_LINE = "try another cable or socket, and take any wires off pins 0 and 1"


class NoAnswer(BoardError):
    pass


class Restarted(Exception):
    """The board was reset since the last request, which it did not carry out."""

    def __init__(self, by_program: bool = False) -> None:
        super().__init__()
        # Then the line is still hosted, and the input that the board holds is kept.
        self.by_program = by_program


class Connection:
    """`output.write` is given what the program prints. Every request but `run` leaves it paused."""

    def __init__(self, wire: Wire, write: Callable[[bytes], None]) -> None:
        self.wire = wire
        self.output = CheckedOutput(write)
        # Told of garbled output, which cannot be asked for again.
        self.on_garbled: Callable[[BoardError], None] = _fail
        self.hosted = False
        # The board has asked to be spoken to.
        self.called = False
        self.reply = Reply(0, Status.RUNNING, Greeted.NOT_SINCE_RESET, False, 0, 0, 0, 0, b"")
        self.answered_at = wire.now()
        # With a debugger: where the program is to stop, as `earl_sim.spec.stops` packs it.
        self.stops: bytes | None = None
        self._inbox = b""
        self._sequence = 0
        self._paused = self._hard_of_hearing = self._was_repeated = False

    @property
    def can_go_on(self) -> bool:
        return self.reply.status in (Status.RUNNING, Status.PAUSED)

    def greet(self, patience: float = _PATIENCE) -> None:
        greeting = self._ask(Command.HELLO, patience=patience)
        version, level, family, page = greeting.ljust(4, b"\0")[:4]
        board = board_of_family(family)
        if version != frames.VERSION or level < FIRST_LEVEL or board is None or not board.is_real:
            raise BoardError(
                f"the firmware on {self.wire.name} is from another release of EARL",
                "`earl flash FILE` replaces it",
            )
        # The machine level of the firmware, which may be an earlier release's.
        self.board, self.level = board, level
        # The names of the firmware's modules, and the image's address in flash.
        self.modules = from_bits(greeting[4:]) if page else FIRST_MODULES
        self.image_base = page * IMAGE_ALIGNMENT or board.first_image_base

    def read(self, address: int, count: int) -> bytes:
        """Bytes of the firmware's `Machine`."""
        return self._read(Command.READ, address, count)

    def read_image(self, count: int) -> bytes:
        return self._read(Command.READ_IMAGE, 0, count)

    def write(self, address: int, data: bytes) -> None:
        for done in range(0, len(data), MOST_DATA):
            self._ask(Command.WRITE, address + done, data[done : done + MOST_DATA])

    def pause(self) -> None:
        self._ask(Command.WRITE)

    def run(self, flags: int = 0, input: bytes = b"") -> None:
        """Let the program go on if it can. The input must fit its buffer."""
        if self.stops is not None:
            flags |= RunFlag.DEBUGGED
        if self.stops and input:
            self._ask(Command.RUN, flags | RunFlag.STAY_PAUSED, input)
        if self.stops:
            flags, input = flags | RunFlag.STOPS, self.stops
        self._ask(Command.RUN, flags, input)

    def release(self) -> None:
        """Let the program go on, on plain serial. This may be a goodbye, so it cannot fail."""
        if self.hosted:
            with contextlib.suppress(BoardError):
                for _ in range(_MOST_RELEASES):
                    with contextlib.suppress(Restarted):
                        self._ask(Command.RUN, RunFlag.RELEASE | RunFlag.ASK_AGAIN, patience=1.0)
                    self.hosted = False
                    # A second reply may be on its way, and would pass for output.
                    if not self._was_repeated:
                        break
            self.hosted = False

    def listen(self, timeout: float) -> None:
        """Pass on output, between requests."""
        data = self._inbox + self.wire.read(0 if self._inbox and not self.hosted else timeout)
        self._inbox = b""
        if not self.hosted:
            self.output.write(data)
            return
        data = _without_replies(data)
        if frames.START in data or frames.END in data:
            # Part of a reply, or noise. The next reply will tell.
            self._inbox, self.called = data, True
            return
        if data.endswith(frames.ESCAPE):
            data, self._inbox = data[:-1], frames.ESCAPE
        self.called |= frames.CALL in data
        self.output.pass_on(unescape(data))

    def _read(self, command: Command, address: int, count: int) -> bytes:
        return b"".join(
            self._ask(command, address + done, bytes([min(_MOST_READ, count - done)]))
            for done in range(0, count, _MOST_READ)
        )

    def nonsense(self) -> BoardError:
        return BoardError(
            f"the firmware on {self.wire.name} gives answers that make no sense",
            "`earl flash FILE --force` replaces it",
        )

    def _ask(
        self, command: Command, argument: int = 0, data: bytes = b"", patience: float = _PATIENCE
    ) -> bytes:
        self._sequence = (self._sequence + 1) % 256
        # With the knock, a board that was reset takes none of this for the program's input.
        message = frames.KNOCK + frames.request(self._sequence, command, argument, data)
        is_read = command in (Command.READ, Command.READ_IMAGE)
        size = data[0] if is_read else None if command is Command.HELLO else 0
        loud = not self.hosted or (self._hard_of_hearing and not self._paused)
        deadline, repeated = self.wire.now() + patience, False
        may_search = isinstance(self.wire, WatchingWire) and self.wire.is_watching and patience > 1
        while True:
            starts = int(_PREAMBLE_SECONDS / seconds_per_byte(self.wire)) * (loud or repeated)
            self.wire.write(frames.START * starts + message)
            if answer := self._await_reply(size, len(message)):
                break
            if self.wire.now() >= deadline:
                # After its reset button, the board may have taken up another rate unheard.
                if not (may_search and isinstance(self.wire, WatchingWire) and self.wire.find()):
                    raise NoAnswer(f"the board on {self.wire.name} does not answer", _BAD_LINE)
                deadline, may_search = self.wire.now() + patience, False
            repeated = True
            self._hard_of_hearing |= self.hosted and not self._paused
        before, reply = answer
        was_hosted = self.hosted and reply.greeted != Greeted.NOT_SINCE_RESET
        self.reply, self.answered_at, self._was_repeated = reply, self.wire.now(), repeated
        self.hosted, self.called, self._paused = True, False, command is not Command.RUN
        if not was_hosted:
            self.output.start_from(reply)
            self.output.write(FRAME.sub(b"", before) if repeated else before)
        elif not self.output.settle(before, reply):
            text = f"the line from {self.wire.name} dropped or garbled some of the output"
            self.on_garbled(BoardError(text, _BAD_LINE))
        if reply.greeted != Greeted.YES:
            by_program = reply.greeted == Greeted.NOT_SINCE_RESTART
            raise self.nonsense() if command is Command.HELLO else Restarted(by_program)
        return reply.data

    def _await_reply(self, size: int | None, request_bytes: int) -> tuple[bytes, Reply] | None:
        """The reply to the present request, and the bytes before it.

        A CRC can miss a dropped or repeated byte, so the size of its data is checked too.
        """
        on_line = request_bytes + _REPLY_BYTES + 2 * (size or 0)
        slowness = max(0, seconds_per_byte(self.wire) - _USUAL_BYTE_SECONDS)
        deadline, searched = self.wire.now() + _RETRY_SECONDS + on_line * slowness, 0
        while (left := deadline - self.wire.now()) > 0:
            self._inbox += self.wire.read(left)
            for found in FRAME.finditer(self._inbox, searched):
                reply, searched = parse_reply(found[0]), found.end()
                if reply and reply.sequence == self._sequence and size in (None, len(reply.data)):
                    before, self._inbox = self._inbox[: found.start()], self._inbox[found.end() :]
                    return _without_replies(before), reply
        return None


def _without_replies(data: bytes) -> bytes:
    """A request that was repeated too soon is answered twice."""
    return FRAME.sub(lambda found: b"" if parse_reply(found[0]) else found[0], data)


def _fail(error: BoardError) -> None:
    raise error
