"""The serial console: plain bytes both ways, with faults explained and input never overflowing."""

from collections.abc import Callable, Iterable
from functools import partial

from earl.board.connecting import NoInterpreter, connect
from earl.board.connection import Connection, Restarted
from earl.board.flashed import recall_map, recall_map_by_crc
from earl.board.following import Follower
from earl.board.inspecting import fault_of, read_image, read_members, read_state
from earl.board.watching import WatchingWire, seconds_per_byte
from earl.board.wire import Wire
from earl.building.builds import Build
from earl.source.messages import BoardError, EarlError
from earl.symbols.fault_report import ProgramFault
from earl.symbols.printed_reports import FaultLineFilter, PrintedReport
from earl.symbols.program_map import ProgramMap
from earl.terminal.streams import TerminalInput
from earl_sim.spec.boards import BOARDS, UNO, Board
from earl_sim.spec.frames import RING_SIZE, fault_line_start
from earl_sim.spec.outcome import Faulted
from earl_sim.spec.state import Status

_LISTEN_SECONDS = 0.02
# A board makes no pause in a fault's lines, but a busy PC does. So what may be their start is held
# back this long for each of its bytes, up to the most.
_QUIET_SECONDS, _MOST_QUIET_SECONDS = 0.1, 1.0
# Another sketch cannot ask for input, so it gets half of an Arduino's buffer at a time.
_PLAIN_PIECE = 32
_PLAIN_PAUSE = 0.01
_SKETCH_START_SECONDS = 0.1
# As long as a board waits for the host that has summoned it.
_LATE_ANSWER_SECONDS = 1.5
# A program that is printing may be busy with the last piece, so the next waits for a pause: one
# longer than a USB adapter's own. It may also print for ever.
_BUSY_PAUSE = 0.025
_LONGEST_BUSY = 0.5


class _PacedInput:
    """For a program with no protocol, which may be unable to say how much room it has."""

    def __init__(self, wire: Wire, terminal: TerminalInput) -> None:
        self._wire, self._terminal = wire, terminal
        self._unsent = self._last_sent = b""
        self._due = self._latest = wire.now() + _SKETCH_START_SECONDS
        self._answer_due = wire.now() + _LATE_ANSWER_SECONDS

    def hold_back(self) -> None:
        self._due = min(self._wire.now() + _BUSY_PAUSE, self._latest)

    def send_if_due(self, pause: float) -> None:
        wire, now = self._wire, self._wire.now()
        self._unsent = self._unsent or self._terminal.read(0) or b""
        if isinstance(wire, WatchingWire) and wire.awaits_answer and now < self._answer_due:
            return
        # The reset button ends the notices unseen, so what is typed does not wait for them.
        if isinstance(wire, WatchingWire) and wire.is_watching and not self._terminal.interactive:
            self._send_what_fits(wire)
        elif self._unsent and now >= self._due:
            pause += _PLAIN_PIECE * seconds_per_byte(wire)
            self._wire.write(self._unsent[:_PLAIN_PIECE])
            self._unsent = self._unsent[_PLAIN_PIECE:]
            self._due, self._latest = now + pause, now + _LONGEST_BUSY

    def _send_what_fits(self, wire: WatchingWire) -> None:
        if lost := wire.take_lost():
            sent = self._last_sent
            self._last_sent, self._unsent = sent[:-lost], sent[-lost:] + self._unsent
        if piece := self._unsent[: wire.input_room]:
            wire.write(piece)
            self._last_sent = (self._last_sent + piece)[-RING_SIZE:]
            self._unsent = self._unsent[len(piece) :]


class Monitor:
    """`build_for` gives the program that the user says is on the board, if there is one.

    It may raise an EarlError, which is shown.
    """

    def __init__(
        self,
        terminal: TerminalInput,
        write: Callable[[bytes], None],
        notify: Callable[[str], None],
        build_for: Callable[[Board], Build | None] = lambda board: None,
    ) -> None:
        self._terminal, self._notify, self._build_for = terminal, notify, build_for
        self._screen = FaultLineFilter(write, self._explain_report)
        # What the screen was last seen to hold back, and since when.
        self._held = b"", 0.0
        self._has_stopped = False

    def attach(self, wire: Wire, likely: Board | None = None) -> int:
        """Watch whatever is on a port that was just opened. Gives the exit status."""
        try:
            connection = connect(wire, self._screen.write, likely=likely, notify=self._notify)
        except BoardError as error:
            if not isinstance(error, NoInterpreter):
                self._notify(f"This is a plain console, since {error.message.text}.")
            # On a board that does not reset, a standalone program looks like any other sketch.
            return self._listen(wire, lambda: False)
        return self._watch(connection, lambda: False)

    def watch(self, wire: Wire, early: bytes, stop: Callable[[], bool]) -> int:
        """Watch the program that was just flashed, and has printed `early`."""
        self._screen.write(early)
        # It is built already, so any board will do for asking.
        if (flashed := self._build_for(UNO)) and flashed.image.is_native:
            return self._listen(wire, stop)
        return self._watch(Connection(wire, self._screen.write), stop)

    def copy(self, wire: Wire, stop: Callable[[], bool] = lambda: False) -> None:
        """Only copy bytes, as for any other sketch."""
        self._screen.flush()
        paced = _PacedInput(wire, self._terminal)
        while not stop():
            self._screen.show(wire.read(_PLAIN_PAUSE))
            paced.send_if_due(_PLAIN_PAUSE)

    def _listen(self, wire: Wire, stop: Callable[[], bool]) -> int:
        """With no protocol. Only a fault shows that the program has stopped."""
        screen, paced = self._screen, _PacedInput(wire, self._terminal)
        try:
            while not self._release_held(wire, stop):
                if data := wire.read(_PLAIN_PAUSE):
                    screen.write(data)
                    paced.hold_back()
                if self._has_stopped and not self._terminal.interactive:
                    return 1
                paced.send_if_due(_BUSY_PAUSE)
            return 0
        finally:
            screen.flush()

    def _watch(self, connection: Connection, stop: Callable[[], bool]) -> int:
        follow = self._follow_typing if self._terminal.interactive else self._follow_pipe
        follower = Follower(connection, lambda: self._terminal.read(0))
        try:
            while True:
                try:
                    return follow(connection, follower, stop)
                except Restarted as restarted:
                    if not restarted.by_program:
                        self._notify("The board was reset.")
        finally:
            connection.release()
            self._screen.flush()

    def _follow_pipe(
        self, connection: Connection, follower: Follower, stop: Callable[[], bool]
    ) -> int:
        """As `earl run`: the program can see its input end, and its end is the monitor's."""
        connection.greet()
        if connection.reply.status != Status.FAULTED:
            self._screen.flush()
            follower.follow(partial(self._release_held, connection.wire, stop))
        if connection.reply.status == Status.FAULTED:
            self._explain(connection)
            return 1
        return read_members(connection).detail if connection.reply.status == Status.HALTED else 0

    def _release_held(self, wire: Wire, stop: Callable[[], bool]) -> bool:
        """As `stop`. What was held back for a while is no report after all."""
        held = self._screen.held
        patience = min(_QUIET_SECONDS * len(held), _MOST_QUIET_SECONDS) + 3 * seconds_per_byte(wire)
        if held != self._held[0]:
            self._held = held, wire.now()
        elif wire.now() - self._held[1] > patience:
            self._screen.flush()
        return stop()

    def _follow_typing(
        self, connection: Connection, follower: Follower, stop: Callable[[], bool]
    ) -> int:
        """The board is left alone, but to hand over a line or to ask about a fault."""
        screen, wire = self._screen, connection.wire
        connection.on_garbled = lambda error: self._notify(str(error))
        asked_about = b""
        while not self._release_held(wire, stop):
            connection.release()
            connection.listen(_LISTEN_SECONDS)
            if screen.fault_line not in (b"", asked_about):
                connection.greet()
                if connection.reply.status == Status.FAULTED:
                    self._explain(connection)
            asked_about = screen.fault_line
            if typed := follower.unsent or self._terminal.read(0):
                self._hand_over(connection, follower, typed, stop)
        return 0

    def _hand_over(
        self, connection: Connection, follower: Follower, typed: bytes, stop: Callable[[], bool]
    ) -> None:
        connection.greet()
        if not connection.can_go_on:
            follower.unsent = b""
            self._notify("The program has stopped, so nothing reads that. Reset starts it again.")
            return
        follower.unsent = typed
        follower.follow(lambda: not follower.unsent or stop())
        connection.release()
        # While it is hosted, a board prints no line about a fault.
        if connection.reply.status == Status.FAULTED:
            connection.greet()
            self._explain(connection)

    def _explain(self, connection: Connection) -> None:
        state, image = read_state(connection), read_image(connection)
        named = self._named_builds([connection.board])
        same = [each for each in named if image and each.image.data == image.data]
        program_map = _first_map(same) or (image and recall_map(image)) or ProgramMap()
        fault = fault_of(state, image, program_map)
        self._screen.flush(without=fault_line_start(fault))
        self._show_fault(fault, program_map, bool(named))

    def _explain_report(self, report: PrintedReport) -> None:
        self._has_stopped = report.is_final
        families = {board.family: board for board in reversed(BOARDS.values()) if board.is_real}
        named = self._named_builds(families.values())
        same = [
            each for each in named if report.crc in (each.image.crc, each.image.as_native().crc)
        ]
        program_map = _first_map(same) or recall_map_by_crc(report.crc) or ProgramMap()
        self._show_fault(report.located(program_map), program_map, bool(named))

    def _named_builds(self, boards: Iterable[Board]) -> list[Build]:
        builds, errors = [], []
        for board in boards:
            try:
                builds.append(self._build_for(board))
            except EarlError as error:
                errors.append(error)
        if not builds:
            self._notify(str(errors[-1]))
        return [each for each in builds if each]

    def _show_fault(self, fault: Faulted, program_map: ProgramMap, is_named: bool) -> None:
        fresh_line = "\n" * (self._screen.mid_line and self._terminal.interactive)
        self._notify(f"{fresh_line}{ProgramFault(fault, program_map)}")
        if not program_map.entries:
            self._notify(
                "  The file does not build to the program on the board, so there are no lines."
                if is_named
                else "  This PC did not flash the program. For its lines, use `earl monitor FILE`."
            )


def _first_map(builds: list[Build]) -> ProgramMap | None:
    return next((each.map for each in builds if each.map.entries), None)
