"""A second machine, which runs a segment of the record again, an instruction at a time.

Its place is a count of *moves*: the instructions since the checkpoint, with those of handlers.
"""

import struct
from bisect import bisect_right
from collections.abc import Callable, Container
from typing import Any, NamedTuple

from earl.debugger.listing import Instruction
from earl.debugger.machine_view import all_tasks, running_task
from earl.debugger.recording import (
    Ending,
    HandlerRun,
    Segment,
    Tape,
    Waited,
    step_tables,
    wait_instructions,
)
from earl.debugger.target import HANDLER, TaskState
from earl_sim.hardware import Hardware
from earl_sim.spec.clock import NEVER
from earl_sim.spec.faults import Fault
from earl_sim.spec.natives import OPERATIONS
from earl_sim.spec.outcome import Reschedule, Restart, Stop
from earl_sim.vm.machine import Machine
from earl_sim.vm.site import Step

_BACK_TO_THE_PROGRAM = -1
# What a step can raise to break a segment off. Steps leave some faults for Python to notice.
_UPSETS = (Fault, Stop, Restart, IndexError, TypeError, AttributeError, ValueError, struct.error)


class _Interrupted(NamedTuple):
    """The program, beneath a handler."""

    by: HandlerRun
    task: TaskState
    cycles: int
    taped: int
    capacity: int
    native_from: int | None


class Replay:
    def __init__(self, live: Machine, listing: list[Instruction]) -> None:
        hardware = Hardware(live.hardware.board)
        self.machine = machine = Machine(live.image, hardware, live.native, translates=False)
        self._live, self._clock, self._native = live, hardware.clock, hardware.native
        self._following = {each.address: each.following for each in listing}
        vars(hardware).update(native=self._taped_native)
        vars(hardware.serial).update(send=self._send, ready=self._take)
        vars(hardware.handlers).update(attach_to_pin=_ignore, attach_to_timer=_ignore)
        for table in step_tables(machine):
            for each in wait_instructions(listing):
                table[each.address] = self._wait(each), table[each.address][1]

        self.segment: Segment | None = None
        self.moves = self.steps = self.printed = 0
        # How many of the segment's handlers have begun.
        self.handlers = 0
        # The last move has raised something, and so left the machine in disorder.
        self.is_upset = False
        self._tape, self._taped = Tape(), 0
        self._timed_steps: list[int] = []
        self._interrupted: _Interrupted | None = None
        # The place on the tape of the next call within which a handler came.
        self._next_call = -1
        self._until = NEVER
        # Not empty once that call is made, or that cycle passed. A list is quickest to test.
        self._due: list[None] = []

    @property
    def is_at_end(self) -> bool:
        assert self.segment
        is_done = self.steps >= self.segment.steps and not self._interrupted
        return is_done or self.is_upset

    @property
    def is_in_handler(self) -> bool:
        return self._interrupted is not None

    def task(self) -> TaskState:
        task = running_task(self.machine)
        if self._interrupted is None:
            return task
        run, beneath = self._interrupted[:2]
        stack, slots = task.stack[len(beneath.stack) :], task.slots[len(beneath.slots) :]
        returns = task.returns[len(beneath.returns) + 1 :]
        return TaskState(HANDLER, run.address, task.address, stack, returns, slots)

    def tasks(self) -> list[TaskState]:
        if self._interrupted is None:
            return all_tasks(self.machine, self.task())
        return [*all_tasks(self.machine, self._interrupted.task), self.task()]

    def start(self, segment: Segment) -> None:
        machine = self.machine
        segment.start.restore(machine)
        machine.memory.code[:] = self._live.memory.code
        # The tape has all the waiting, and the interrupts.
        machine.tasks.horizon = 0
        self.segment, self.printed, self.is_upset = segment, segment.printed, False
        self.moves = self.steps = self.handlers = self._taped = 0
        self._tape, self._interrupted = segment.tape, None
        self._timed_steps = list(segment.times)
        self._arrive()

    def go_to(self, segment: Segment, moves: int) -> None:
        if segment is not self.segment or moves < self.moves or self.is_upset:
            self.start(segment)
        self.run(moves)

    def measure(self, segment: Segment) -> int | None:
        """Its moments, of which the last is before its last move. None: it comes out wrong."""
        if segment.length is None:
            self.start(segment)
            self.run(NEVER)
            if segment.ending is None:
                is_right = self.steps >= segment.steps - 1
            else:
                is_right = not self.is_upset and Ending.of(self.machine) == segment.ending
                is_right &= self._taped == len(segment.tape.results)
            if not is_right:
                return None
            segment.length = self.moves + self.is_upset
        return segment.length

    def run(
        self, last: int, addresses: Container[int] = (), steps: int = NEVER, until: int = NEVER
    ) -> None:
        """To the move `last`, the step `steps`, or the next instruction in `addresses`.

        A wait or a call of the hardware that passes the cycle `until` ends it too.
        """
        self._until = until
        segment = self.segment
        assert segment
        while self.moves < last and self.steps < steps and not self.is_at_end:
            most = last - self.moves
            if self._interrupted is None:
                most = min(most, min(steps, self._next_event(segment)) - self.steps)
            count = self._run_steps(most, addresses)
            self.moves += count
            self.steps += 0 if self._interrupted else count
            if self.is_upset:
                return
            self._arrive()
            if self.machine.address in addresses or self._clock.cycles >= until:
                return

    def _next_event(self, segment: Segment) -> int:
        """The next count of steps at which there is more to do than to go on."""
        place = bisect_right(self._timed_steps, self.steps)
        steps = min([segment.steps, *self._timed_steps[place : place + 1]])
        run = segment.handlers[self.handlers] if self.handlers < len(segment.handlers) else None
        if run and run.steps is not None:
            return min(steps, run.steps)
        # The call that a handler broke off has left nothing on the tape.
        is_fatal = run and run.call >= len(segment.tape.results)
        return min(steps, segment.steps - 1) if is_fatal else steps

    def _run_steps(self, most: int, addresses: Container[int]) -> int:
        machine, clock, due = self.machine, self._clock, self._due
        tasks, calls = machine.tasks, machine.tasks.stacks.calls
        steps, native_steps = machine.steps, machine.native_steps
        address, count, table = machine.address, 0, steps
        try:
            while count < most:
                if native_steps is not None:
                    task = tasks.current
                    if task.native_from is not None and len(calls) < task.native_from:
                        task.native_from = None
                    table = steps if task.native_from is None else native_steps
                step, cost = table[address]
                clock.cycles += cost
                address = step()
                count += 1
                if address in addresses or due or address == _BACK_TO_THE_PROGRAM:
                    break
        except Reschedule:
            address, count = self._following[address], count + 1
        except _UPSETS:
            self.is_upset = True
        machine.address = address
        return count

    def _arrive(self) -> None:
        """After a move: end a handler that has returned, and begin one that is due."""
        segment = self.segment
        assert segment
        self._due.clear()
        if self._interrupted:
            if self.machine.address != _BACK_TO_THE_PROGRAM:
                return
            self._leave_handler(segment, self._interrupted)
        self._next_call = -1
        if self.handlers < len(segment.handlers):
            run = segment.handlers[self.handlers]
            if run.steps is not None:
                is_due = self.steps >= run.steps
            elif run.call >= len(segment.tape.results):
                is_due = self.steps >= segment.steps - 1
            else:
                is_due, self._next_call = self._taped > run.call, run.call
            if is_due:
                self._enter_handler(run)
                return
        self._clock.cycles = segment.times.get(self.steps, self._clock.cycles)

    def _enter_handler(self, run: HandlerRun) -> None:
        machine, task = self.machine, self.machine.tasks.current
        state = running_task(machine)
        state = state._replace(stack=[*state.stack], returns=[*state.returns], slots=[*state.slots])
        self._interrupted = _Interrupted(
            run, state, self._clock.cycles, self._taped, task.capacity, task.native_from
        )
        task.capacity, task.native_from = NEVER, 0
        machine.tasks.stacks.calls.append(_BACK_TO_THE_PROGRAM)
        machine.address, self._clock.cycles = run.address, run.cycles
        self._tape, self._taped, self._next_call = run.tape, 0, -1
        self.handlers += 1

    def _leave_handler(self, segment: Segment, beneath: _Interrupted) -> None:
        task = self.machine.tasks.current
        task.capacity, task.native_from = beneath.capacity, beneath.native_from
        self.machine.address = beneath.task.address
        self._clock.cycles = max(beneath.cycles, self._clock.cycles)
        self._tape, self._taped, self._interrupted = segment.tape, beneath.taped, None

    def _take(self, *inputs: object) -> Any:
        place = self._taped
        self._clock.cycles = cycles = self._tape.times[place]
        self._taped = place + 1
        if place == self._next_call or cycles >= self._until:
            self._due.append(None)
        return self._tape.results[place]

    def _taped_native(self, name: str) -> Callable[..., Any]:
        return self._take if OPERATIONS[name].hardware else self._native(name)

    def _send(self, *inputs: object) -> None:
        self.printed = self._take()

    def _wait(self, instruction: Instruction) -> Step:
        tasks, stack = self.machine.tasks, self.machine.tasks.stacks.data
        is_key = instruction.op.name == "key"
        goes_on, passed_turn = int(Waited.GOES_ON), int(Waited.PASSED_TURN)

        def wait() -> int:
            task, waited = tasks.current, self._take()
            cycles = self._clock.cycles
            if isinstance(waited, tuple):
                waited, byte = waited
                stack.append(byte)
            if is_key:
                task.wants_key = bool(waited & goes_on)
            else:
                if task.deadline is None:
                    stack.pop()
                task.deadline = 0 if waited & goes_on else None
            address = instruction.address if waited & goes_on else instruction.following
            if waited & passed_turn:
                address = tasks.switch(address)
            self._clock.cycles = cycles
            return address

        return wait


def _ignore(*inputs: object) -> None:
    """The record says when handlers ran."""
