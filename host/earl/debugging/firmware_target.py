"""The real firmware as the debugger's target, on a board or on the emulated chip."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Protocol

from earl.building.builds import Build
from earl.debugger.target import NOWHERE, Halt, Span, TaskState, Why
from earl.debugging.firmware_tasks import LOOP, PlacedTask, TaskReader
from earl.source.messages import EarlError
from earl_sim.spec.image import CELL_BYTES
from earl_sim.spec.outcome import Faulted, Outcome
from earl_sim.spec.state import END_OF_TASK, MEMBERS, OFFSETS, MachineState, Status
from earl_sim.spec.stops import MOST_WATCHES, Watched, stops_at, stops_off
from earl_sim.spec.values import Tag, Value, from_cell, to_cell


class Remote(Protocol):
    """The firmware's `Machine`, from outside. Reading or writing it pauses the program."""

    # Those that the fault verb has been started for.
    faults: list[Faulted]

    @property
    def cycles(self) -> int: ...

    def read(self, offset: int, count: int) -> bytes: ...

    def write(self, offset: int, data: bytes) -> None: ...

    def go(self, stops: bytes) -> None: ...

    def wait(self, until: int) -> bool:
        """For a moment, but not past this cycle. True if the program is to be looked at."""

    def take_output(self) -> bytes: ...

    def send(self, data: bytes) -> None: ...


class FirmwareTarget:
    """The program goes on between two slices of a run, until something of its state is read."""

    def __init__(self, built: Build, remote: Remote) -> None:
        self._built, self._remote = built, remote
        self._reader = TaskReader(built, self._read)
        self._start_afresh()

    def _start_afresh(self) -> None:
        self.outcome: Outcome | None = None
        # None while the program runs.
        self._paused: MachineState | None = None
        self._addresses: frozenset[int] = frozenset()
        self._read_so_far: dict[tuple[int, int], bytes] = {}
        self._watched: list[Watched] = []
        # Whether the debugger knows of the place where it stands, or stopped it only to look.
        self._is_known = True
        # The `key` that each task has begun. Unlike a `delay`, that leaves no mark.
        self._begun_keys: dict[int, int] = {}

    @property
    def cycles(self) -> int:
        return self._remote.cycles

    @property
    def address(self) -> int:
        return self._machine().ip if self._is_known else NOWHERE

    def take_output(self) -> bytes:
        return self._remote.take_output()

    def send(self, data: bytes) -> None:
        self._remote.send(data)

    def task(self) -> TaskState:
        return self._placed(self._task_number()).state

    def tasks(self) -> Sequence[TaskState]:
        numbers = range(len(self._reader.regions(self._machine())))
        every = (self._placed(number).state for number in numbers)
        return [task for task in every if task.address != END_OF_TASK]

    def read_cells(self, first: int, count: int) -> Sequence[Value]:
        data = self._read(CELL_BYTES * first, CELL_BYTES * count)
        return [from_cell(data[at : at + CELL_BYTES]) for at in range(0, len(data), CELL_BYTES)]

    def read_bytes(self, first: int, count: int) -> bytes:
        return self._read(self._machine().bytes_at + first, count)

    def write_cell(self, number: int, value: Value) -> None:
        self._write(CELL_BYTES * number, to_cell(value))

    def write_bytes(self, first: int, data: bytes) -> None:
        self._write(self._machine().bytes_at + first, data)

    def write_stack(self, task: int, place: int, value: Value) -> None:
        self._write(self._placed(task).stack_at + CELL_BYTES * place, to_cell(value))

    def write_slot(self, task: int, place: int, value: Value) -> None:
        placed = self._placed(task)
        if (offset := placed.slots_at[place]) is None:
            raise EarlError("machine code keeps that where the debugger cannot reach it")
        cell = to_cell(value)
        # A loop's index has part of an address where its tag would be.
        is_index = place > 0 and placed.state.slots[place - 1] is LOOP
        self._write(offset, cell[:-1] if is_index else cell)

    def run(self, addresses: frozenset[int], watched: Sequence[Span], until: int) -> Halt | None:
        if self._paused or self._is_known or watched or addresses != self._addresses:
            if halt := self._last_halt() or (not self._is_known and self._arrival(addresses)):
                return halt
            self._watched = [
                Watched(at, self._read(at, size)) for at, size in self._joined(watched)
            ]
            self._go(addresses)
        has_stopped = self._remote.wait(until) or bool(self._remote.faults)
        # The debugger takes a fresh look at what it watches before each slice.
        if not (has_stopped or watched):
            return None
        return self._last_halt() or self._change() or self._arrival(addresses)

    def _last_halt(self) -> Halt | None:
        """Of a fault or the end."""
        machine = self._machine()
        if self._remote.faults:
            self._is_known = True
            return Halt(Why.FAULT, self._remote.faults.pop(0))
        if self.outcome:
            return Halt(Why.END)
        if machine.status == Status.FAULTED:
            machine = replace(machine, ram=self._read(0, machine.tasks_end))
        self.outcome = machine.outcome(self._built.image.data, self._built.map.slots_at)
        self._is_known |= self.outcome is not None
        if isinstance(self.outcome, Faulted):
            return Halt(Why.FAULT, self.outcome)
        return Halt(Why.END) if self.outcome else None

    def _change(self) -> Halt | None:
        if all(self._read(at, len(old)) == old for at, old in self._watched):
            return None
        self._is_known = True
        return Halt(Why.CHANGE)

    def _arrival(self, addresses: frozenset[int]) -> Halt | None:
        self._is_known = True
        return Halt(Why.ADDRESS) if self._machine().ip in addresses else None

    def _joined(self, spans: Sequence[Span]) -> list[tuple[int, int]]:
        """As offsets and sizes. The firmware watches only so many, so the nearest become one."""
        bytes_at, stretches = self._machine().bytes_at, []
        for tag, first, length in spans:
            start, size = (0, CELL_BYTES) if tag is Tag.CELL else (bytes_at, 1)
            stretches.append((start + size * first, start + size * (first + length)))
        stretches.sort()
        while len(stretches) > MOST_WATCHES:
            gaps = [later[0] - earlier[1] for earlier, later in pairwise(stretches)]
            at = gaps.index(min(gaps))
            (start, end), (_, later_end) = stretches[at : at + 2]
            stretches[at : at + 2] = [(start, max(end, later_end))]
        return [(start, end - start) for start, end in stretches]

    def _go(self, addresses: frozenset[int]) -> None:
        machine = self._machine()
        if (form := self._reader.form_at(machine.ip)) and form.op.name == "key":
            self._begun_keys[self._task_number()] = machine.ip
        # `key` takes one byte. To stop after it tells a new wait from the old one.
        wanted = addresses.union(at + 1 for at in self._begun_keys.values())
        if machine.ip not in wanted:
            stops = stops_at(wanted, self._watched, spared=machine.ip)
        elif self.task().waits == "delay":
            stops = stops_at(wanted, self._watched)
        else:
            # The firmware would stop again at once, so one instruction goes first.
            stops = stops_off(machine.ip)
        if machine.status == Status.AT_STOP:
            self._remote.write(OFFSETS["status"], bytes([Status.PAUSED]))
        self._paused, self._addresses, self._is_known = None, addresses, False
        self._read_so_far.clear()
        self._remote.go(stops)

    def _machine(self) -> MachineState:
        if self._paused is None:
            self._paused = MachineState.unpack(self._remote.read(0, MEMBERS.size))
            if self._begun_keys.get(number := self._task_number()) != self._paused.ip:
                self._begun_keys.pop(number, None)
        return self._paused

    def _task_number(self) -> int:
        machine = self._machine()
        return self._reader.regions(machine).index(machine.region)

    def _placed(self, number: int) -> PlacedTask:
        placed = self._reader.task(self._machine(), number)
        if self._begun_keys.get(number) == placed.state.address:
            return placed._replace(state=placed.state._replace(waits="key"))
        return placed

    def _read(self, offset: int, count: int) -> bytes:
        self._machine()
        if (offset, count) not in self._read_so_far:
            self._read_so_far[offset, count] = self._remote.read(MEMBERS.size + offset, count)
        return self._read_so_far[offset, count]

    def _write(self, offset: int, data: bytes) -> None:
        self._machine()
        self._read_so_far.clear()
        self._remote.write(MEMBERS.size + offset, data)
