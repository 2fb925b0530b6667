"""Moving about in the record of a run, forwards and backwards."""

from collections.abc import Callable, Sequence
from functools import cached_property

from earl.debugger.listing import Instruction
from earl.debugger.machine_view import ram_of
from earl.debugger.reachable import Reachable
from earl.debugger.recording import Recorder, Segment
from earl.debugger.replaying import Replay
from earl.debugger.target import Halt, Span, Why, differences, read_span
from earl_sim.spec.clock import NEVER
from earl_sim.spec.values import Value
from earl_sim.vm.machine import Machine

# Going back, the nearest moves are searched first, and then ever more of them.
_FIRST_WINDOW, _WIDENING = 200, 8
# Going forwards, it looks at the clock after so many moves.
_STRIDE = 2000


class Past:
    def __init__(
        self, live: Machine, listing: list[Instruction], recorder: Recorder, reachable: Reachable
    ) -> None:
        # Whether the moment in view is the replay's.
        self.is_in_view = False
        self._live, self._listing, self._recorder = live, listing, recorder
        self._reachable = reachable
        self._writers = frozenset(each.address for each in listing if each.may_write)
        self._window = _FIRST_WINDOW
        # The fault that the next move raises has been reported.
        self._is_at_fault = False

    @cached_property
    def replay(self) -> Replay:
        return Replay(self._live, self._listing)

    def leave(self) -> None:
        self.is_in_view = self._is_at_fault = False

    def show_fault(self) -> None:
        """Put in view the moment before the fault with which the record ends."""
        segments = self._recorder.segments
        if segments and (length := self._length(segments[-1])):
            self._show(segments[-1], length - 1)
            self._is_at_fault = True

    def show_slice(self, steps: int, handlers: int) -> None:
        """Put in view the moment of the last segment at which it had run so much."""
        replay, segment = self.replay, self._recorder.segments[-1]
        replay.start(segment)
        replay.run(NEVER, steps=steps)
        while replay.handlers - replay.is_in_handler < handlers and not replay.is_at_end:
            replay.run(replay.moves + 1)
        self.is_in_view = not replay.is_at_end

    def forwards(
        self, addresses: frozenset[int], watched: Sequence[Span], until: int
    ) -> Halt | None:
        replay, segment = self.replay, self.replay.segment
        assert segment
        moves = replay.moves
        length = self._length(segment)
        if length is None:
            self.leave()
            return None
        replay.go_to(segment, moves)
        wanted = addresses | self._writers if watched else addresses
        while True:
            is_last = replay.moves == length - 1
            if is_last and segment.fault and not self._is_at_fault:
                self._is_at_fault = True
                return Halt(Why.FAULT, segment.fault)
            self._is_at_fault, writer = False, replay.machine.address
            may_write = bool(watched) and writer in self._writers
            before = _values(replay.machine, watched) if may_write else None
            if is_last:
                machine = self._go_past(segment)
            else:
                stride = 1 if may_write else _STRIDE
                replay.run(min(replay.moves + stride, length - 1), wanted, until=until)
                machine = replay.machine
            if before is not None and _differ(before, _values(machine, watched)):
                return Halt(Why.CHANGE, writer=writer)
            if is_last:
                return None
            if machine.address in addresses:
                return Halt(Why.ADDRESS)
            if machine.hardware.clock.cycles >= until:
                return None

    def backwards(
        self, addresses: frozenset[int], watched: Sequence[Span], accepts: Callable[[], bool]
    ) -> Halt | None:
        replay, self._is_at_fault = self.replay, False
        if not (addresses or watched):
            return self._to_edge()
        segment, end = (replay.segment, replay.moves) if self.is_in_view else (None, 0)
        if not (segment and end):
            earlier = self._last_with(addresses | self._writers if watched else addresses, segment)
            length = self._length(earlier) if earlier else None
            if not (earlier and length):
                return self._to_edge()
            segment, end = earlier, length
        elif self._length(segment) is None:
            self.leave()
            return Halt(Why.EDGE)
        start = max(end - self._window, 0)
        self._show(segment, start)
        found = self._last_before(end, addresses, watched, accepts)
        self._window = _FIRST_WINDOW if found else min(self._window * _WIDENING, NEVER)
        self._show(segment, found[0] if found else start)
        return found[1] if found else None

    def _last_with(self, addresses: frozenset[int], after: Segment | None) -> Segment | None:
        """The nearest that may have run one of these. So a long call is passed over at once."""
        earlier = self._beside(after, -1)
        while earlier and earlier.within and not self._reachable.may_run(addresses, earlier.within):
            earlier = self._beside(earlier, -1)
        return earlier

    def _to_edge(self) -> Halt:
        segments, self._window = self._recorder.segments, _FIRST_WINDOW
        if segments and not segments[0].is_empty:
            self._show(segments[0], 0)
        return Halt(Why.EDGE)

    def _last_before(
        self,
        end: int,
        addresses: frozenset[int],
        watched: Sequence[Span],
        accepts: Callable[[], bool],
    ) -> tuple[int, Halt] | None:
        """The last move from here on, and before `end`, at which there is a reason to halt."""
        replay, machine, found = self.replay, self.replay.machine, None
        wanted = addresses | self._writers if watched else addresses
        while (moves := replay.moves) < end and not replay.is_at_end:
            address = machine.address
            if address in addresses and accepts():
                found = moves, Halt(Why.ADDRESS)
            if watched and address in self._writers:
                before = _values(machine, watched)
                replay.run(moves + 1)
                if _differ(before, after := _values(machine, watched)):
                    found = moves, Halt(Why.CHANGE, writer=address, after=after)
            else:
                replay.run(end, wanted)
        return found

    def _show(self, segment: Segment, moves: int) -> None:
        if not self.is_in_view:
            # The live machine has added to the record since.
            self.replay.start(segment)
        self.replay.go_to(segment, moves)
        self.is_in_view = True

    def _go_past(self, segment: Segment) -> Machine:
        """To the next segment's start, or else to the present."""
        following = self._beside(segment, 1)
        if following is None or following.is_empty:
            self.leave()
            return self._live
        self._show(following, 0)
        return self.replay.machine

    def _beside(self, segment: Segment | None, way: int) -> Segment | None:
        """None stands for the present, too."""
        segments = self._recorder.segments
        place = (segment.number - segments[0].number if segment else len(segments)) + way
        if way < 0 <= place and segments[place].is_empty:
            place -= 1
        return segments[place] if 0 <= place < len(segments) else None

    def _length(self, segment: Segment) -> int | None:
        """This may move the replay. What it cannot reproduce is forgotten, and never shown."""
        length = self.replay.measure(segment)
        if length is None:
            self._recorder.forget(segment)
        return length


def _values(machine: Machine, watched: Sequence[Span]) -> list[Sequence[Value]]:
    ram = ram_of(machine)
    return [read_span(ram, each) for each in watched]


def _differ(old: list[Sequence[Value]], new: list[Sequence[Value]]) -> bool:
    return any(any(True for _ in differences(*pair)) for pair in zip(old, new, strict=True))
