"""The record of a run, from which the machine can run any stretch again without its hardware.

Devices hold generators, which cannot be copied. So the record is a series of segments, each a
checkpoint of the machine alone and a tape of all that the hardware then gave it.
"""

from array import array
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from enum import IntFlag
from functools import partial
from typing import Any, NamedTuple

from earl.debugger.album import Album
from earl.debugger.checkpoints import VALUE_BYTES, Checkpoint
from earl.debugger.listing import Instruction
from earl_sim.spec.natives import OPERATIONS
from earl_sim.spec.outcome import Faulted, Reschedule
from earl_sim.vm.machine import Machine
from earl_sim.vm.site import Step

MOST_BYTES = 64 << 20
# A step back runs its segment again a few times. Large checkpoints are worth taking less often.
_FEWEST_STEPS, _MOST_STEPS = 20_000, 80_000
# A handler's instructions are not counted, and take at least about this long.
_CYCLES_PER_STEP = 10
# In a replay, a call of the hardware or a change of task takes about so many instructions' time.
_STEPS_PER_CALL = 5
# Too few to tell how much work the next will be.
_FEW_STEPS = 100
_HANDLER_BYTES = 400


class Waited(IntFlag):
    """What one turn of `delay` or `key` came to. The tape has plain integers."""

    GOES_ON = 1
    PASSED_TURN = 2


@dataclass
class Tape:
    """For each call of the hardware: what it gave, and the clock after it."""

    results: list[Any] = field(default_factory=list)
    times: "array[int]" = field(default_factory=partial(array, "q"))

    def cut(self, start: int = 0) -> "Tape":
        rest = Tape(self.results[start:], self.times[start:])
        del self.results[start:], self.times[start:]
        return rest


class HandlerRun(NamedTuple):
    # It came after so many steps, or else within the call that has this place on the tape.
    steps: int | None
    call: int
    address: int
    cycles: int
    tape: Tape


class Ending(NamedTuple):
    """Enough of a machine's state to tell whether a replay has come out the same."""

    address: int
    turn: int
    depth: int
    top: str
    calls: int

    @classmethod
    def of(cls, machine: Machine) -> "Ending":
        stacks, turn = machine.tasks.stacks, machine.tasks.turn
        return cls(
            machine.address, turn, len(stacks.data), repr(stacks.data[-2:]), len(stacks.calls)
        )


@dataclass(eq=False)
class Segment:
    # One more than that of the segment before.
    number: int
    start: Checkpoint
    tape: Tape
    # As it starts: the bytes printed so far, and what `millis` and `micros` give.
    printed: int
    millis: int
    micros: int
    steps: int = 0
    handlers: list[HandlerRun] = field(default_factory=list)
    # The clock wherever a run came back, by steps. Between these and the tape's times, a replay
    # lacks the cycles that interrupts took.
    times: dict[int, int] = field(default_factory=dict)
    # None if something broke it off, as a fault or a power cut does.
    ending: Ending | None = None
    # One that nothing caught.
    fault: Faulted | None = None
    # How many moments it has, once a replay has counted them.
    length: int | None = None
    # Once it is closed: an address in each of the verbs within which all of it ran.
    within: set[int] | None = None

    @property
    def is_empty(self) -> bool:
        return not (self.steps or self.handlers)

    @property
    def size(self) -> int:
        calls = sum(len(each.tape.times) for each in self.handlers) + len(self.tape.times)
        entries = calls + 2 * len(self.times)
        return self.start.size + VALUE_BYTES * entries + _HANDLER_BYTES * len(self.handlers)


def wait_instructions(listing: list[Instruction]) -> Iterator[Instruction]:
    return (each for each in listing if each.op.name in ("delay", "key"))


def step_tables(machine: Machine) -> list[dict[int, tuple[Step, int]]]:
    return [machine.steps, *([] if machine.native_steps is None else [machine.native_steps])]


class Recorder:
    """Make it before the machine runs."""

    def __init__(self, machine: Machine, listing: list[Instruction], album: Album) -> None:
        self.segments: deque[Segment] = deque()
        self.printed = 0
        # Of the segments that are closed.
        self.size = 0
        self._machine, self._album, self._tape = machine, album, Tape()
        self._open: Segment | None = None
        self._first_step = self._first_switch = self._handler_steps = 0
        self._work_per_step = 1
        self._is_in_call = False
        cells = len(machine.memory.cells) + len(machine.memory.bytes) // 32
        self._segment_steps = min(max(cells // 2, _FEWEST_STEPS), _MOST_STEPS)

        hardware, serial = machine.hardware, machine.hardware.serial
        self._native, self._send, self._run_handler = (
            hardware.native,
            serial.send,
            machine.run_handler,
        )
        vars(hardware).update(native=self._taped_native)
        vars(serial).update(send=self._taped(self._counted_send), ready=self._taped(serial.ready))
        vars(machine).update(run_handler=self._taped_handler)
        machine.skips_waits = False
        for table in step_tables(machine):
            for each in wait_instructions(listing):
                step, cost = table[each.address]
                table[each.address] = self._taped_wait(step, each.op.name == "key"), cost

    def begin_slice(self) -> int:
        """Gives the steps that the machine may run before `end_slice`."""
        machine, segment = self._machine, self._open
        if segment:
            hardware = machine.hardware
            is_long = hardware.clock.cycles - segment.start.cycles > hardware.board.clock_hz
            if is_long or self._work(segment) >= self._segment_steps:
                self.close()
        segment = self._open or self._begin()
        return (self._segment_steps - self._work(segment)) // self._work_per_step + 1

    def end_slice(self, is_broken_off: bool, fault: Faulted | None) -> None:
        segment = self._open
        assert segment
        segment.steps, segment.length = self._machine.steps_run - self._first_step, None
        self._work_per_step = max(self._work(segment) // max(segment.steps, _FEW_STEPS), 1)
        if is_broken_off:
            segment.ending, self._is_in_call = None, False
            self.close()
            if fault and self.segments:
                self.segments[-1].fault = fault
        else:
            segment.times[segment.steps] = self._machine.hardware.clock.cycles
            segment.ending = Ending.of(self._machine)

    def close(self) -> None:
        """Before anything but a run changes the machine."""
        segment, self._open = self._open, None
        if segment is None:
            return
        segment.tape = self._tape.cut()
        handlers = (each.address for each in segment.handlers)
        segment.within = {*segment.start.open_since(self._machine), *handlers}
        if segment.is_empty:
            self.segments.pop()
        else:
            self.size += segment.size
        segments = self.segments
        while segments and (
            (self.size > MOST_BYTES and len(segments) > 1)
            or segments[0].start.cycles < self._album.earliest
        ):
            self.size -= segments.popleft().size
        if segments:
            self._album.forget_before(segments[0].start.cycles)

    def forget(self, last: Segment) -> None:
        """It, and all before it."""
        self.close()
        while self.segments and self.segments[0].number <= last.number:
            self.size -= self.segments.popleft().size

    def _work(self, segment: Segment) -> int:
        """Of replaying the open segment, in instructions."""
        calls = len(self._tape.times) + self._machine.tasks.switches - self._first_switch
        return segment.steps + self._handler_steps + _STEPS_PER_CALL * calls

    def _begin(self) -> Segment:
        machine, last = self._machine, self.segments[-1] if self.segments else None
        self._tape.cut()
        self._first_step, self._handler_steps = machine.steps_run, 0
        self._first_switch = machine.tasks.switches
        times = machine.hardware.millis(), machine.hardware.micros()
        number, start = (
            last.number + 1 if last else 0,
            Checkpoint(machine, last.start if last else None),
        )
        self._open = Segment(number, start, self._tape, self.printed, *times)
        self.segments.append(self._open)
        return self._open

    def _taped_native(self, name: str) -> Callable[..., Any]:
        method = self._native(name)
        return self._taped(method) if OPERATIONS[name].hardware else method

    def _counted_send(self, data: bytes, *more: int) -> int:
        self._send(data, *more)
        if self._open:
            self.printed += len(data)
        return self.printed

    def _taped(self, method: Callable[..., Any]) -> Callable[..., Any]:
        clock, album = self._machine.hardware.clock, self._album
        note_result, note_time = self._tape.results.append, self._tape.times.append

        def call(*inputs: object) -> Any:
            self._is_in_call = True
            try:
                result = method(*inputs)
            except Reschedule:
                note_result(None)
                note_time(clock.cycles)
                raise
            finally:
                self._is_in_call = False
            note_result(result)
            note_time(clock.cycles)
            if album.is_behind:
                album.glance()
            return result

        return call

    def _taped_wait(self, step: Step, is_key: bool) -> Step:
        """A turn is taped as a whole, since what it comes to depends on the very cycle."""
        tasks, clock, album = self._machine.tasks, self._machine.hardware.clock, self._album
        results, times, stack = self._tape.results, self._tape.times, tasks.stacks.data
        goes_on, passed_turn = int(Waited.GOES_ON), int(Waited.PASSED_TURN)

        def wait() -> int:
            task, switches, taped = tasks.current, tasks.switches, len(results)
            if album.is_behind:
                album.glance(is_at_rest=True)
            self._is_in_call = True
            try:
                address = step()
            finally:
                self._is_in_call = False
            is_over = task.deadline is None and not task.wants_key
            waited = goes_on * (not is_over) | passed_turn * (tasks.switches != switches)
            if is_key:
                # Without its look at the serial line.
                del results[taped:], times[taped:]
            results.append((waited, stack[-1]) if is_key and is_over else waited)
            times.append(clock.cycles)
            return address

        return wait

    def _taped_handler(self, address: int) -> None:
        segment, tape, clock = self._open, self._tape, self._machine.hardware.clock
        was_in_call, call, start = self._is_in_call, len(tape.results), clock.cycles
        steps = None if was_in_call else self._machine.steps_run - self._first_step
        try:
            self._run_handler(address)
        finally:
            self._is_in_call = was_in_call
            self._handler_steps += (clock.cycles - start) // _CYCLES_PER_STEP
            if segment:
                segment.handlers.append(HandlerRun(steps, call, address, start, tape.cut(call)))
