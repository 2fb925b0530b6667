"""A live board as the debugger's target."""

import contextlib
from collections.abc import Callable, Iterator
from typing import TypeVar

from earl.board.connection import Connection, Restarted
from earl.board.following import Follower
from earl.board.ports import port_or_auto
from earl.board.programmer import Programmer
from earl.board.progress import progress_bar
from earl.board.watching import WatchingWire
from earl.board.wire import SerialWire, Wire
from earl.building.builds import Build
from earl.debugging.firmware_target import FirmwareTarget
from earl.source.messages import BoardError
from earl.symbols.printed_reports import FaultLineFilter
from earl_sim.spec.boards import Board
from earl_sim.spec.clock import NEVER
from earl_sim.spec.outcome import Faulted
from earl_sim.spec.state import OFFSETS, Status

_T = TypeVar("_T")
_SLICE_SECONDS = 0.03


def board_at(port: str) -> Board:
    found = port_or_auto(port)
    with SerialWire(found.device) as wire:
        return Programmer(wire, likely=found.likely_board).identify()


@contextlib.contextmanager
def open_board(built: Build, port: str) -> Iterator[FirmwareTarget]:
    """Flashes what differs, and gives the program at its start. Afterwards it goes on alone."""
    found = port_or_auto(port)
    with WatchingWire(SerialWire(found.device)) as wire, target_on(wire, built) as target:
        yield target


@contextlib.contextmanager
def target_on(wire: Wire, built: Build) -> Iterator[FirmwareTarget]:
    programmer = Programmer(wire, built.image.board)
    flash = programmer.flash_for(built.image, wanted=("debugging",), program_map=built.map)
    with progress_bar() as progress:
        programmer.flash(flash, progress, paused=True)
    remote = _Board(wire, built)
    try:
        yield FirmwareTarget(built, remote)
    finally:
        remote.let_go()


class _Board:
    def __init__(self, wire: Wire, built: Build) -> None:
        self.faults: list[Faulted] = []
        self._output = bytearray()
        self._screen = FaultLineFilter(
            self._output.extend, lambda report: self.faults.append(report.located(built.map))
        )
        self._connection = Connection(wire, self._screen.write)
        self._follower = Follower(self._connection, lambda: None)
        self._clock_hz = built.image.board.clock_hz
        self._seconds_run = 0.0
        self._running_since: float | None = None
        self._connection.greet()

    @property
    def cycles(self) -> int:
        """By the PC's clock."""
        since = self._running_since
        running = 0 if since is None else self._connection.wire.now() - since
        return round((self._seconds_run + running) * self._clock_hz)

    def read(self, offset: int, count: int) -> bytes:
        self._note_pause()
        data = self._despite_restarts(lambda: self._connection.read(offset, count))
        if not self._screen.held.endswith(b"\n"):
            self._screen.flush()
        return data

    def write(self, offset: int, data: bytes) -> None:
        self._note_pause()
        self._despite_restarts(lambda: self._connection.write(offset, data))

    def go(self, stops: bytes) -> None:
        self._connection.stops = stops
        self._despite_restarts(self._follower.start)
        self._running_since = self._connection.wire.now()

    def wait(self, until: int) -> bool:
        connection = self._connection
        end = connection.wire.now() + _SLICE_SECONDS
        while connection.can_go_on and connection.wire.now() < end:
            self._despite_restarts(self._follower.attend)
        # Its clock cannot be held to a cycle, so a run with an end is over after one slice.
        return until != NEVER or not connection.can_go_on

    def take_output(self) -> bytes:
        output = bytes(self._output)
        self._output.clear()
        return output

    def send(self, data: bytes) -> None:
        self._follower.unsent += data

    def let_go(self) -> None:
        self._connection.stops = None
        with contextlib.suppress(BoardError, Restarted):
            self._connection.pause()
            if self._connection.reply.status == Status.AT_STOP:
                self._connection.write(OFFSETS["status"], bytes([Status.PAUSED]))
        self._connection.release()

    def _note_pause(self) -> None:
        self._seconds_run, self._running_since = self.cycles / self._clock_hz, None

    def _despite_restarts(self, request: Callable[[], _T]) -> _T:
        """The verb `restart` keeps the stops. The reset button does not."""
        while True:
            try:
                return request()
            except Restarted as restarted:
                if not restarted.by_program:
                    raise BoardError(
                        f"the board on {self._connection.wire.name} was reset, and runs alone now",
                        "start the debugger again",
                    ) from None
                self._connection.greet()
                self._connection.called = True
