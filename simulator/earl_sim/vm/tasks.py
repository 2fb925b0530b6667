"""Cooperative tasks: their stacks, and whose turn it is."""

from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from earl_sim.hardware import Hardware
from earl_sim.spec.clock import NEVER
from earl_sim.spec.faults import Fault, FaultCode
from earl_sim.spec.image import CALL_BYTES, CELL_BYTES, REGION_OVERHEAD
from earl_sim.spec.outcome import Ended, Stop
from earl_sim.vm.resting import TurnCycles, end_of_rest

# With no more milliseconds than this to go, a `delay` keeps the chip from sleeping.
_SHORT_DELAY = 2


class Try(NamedTuple):
    """Where a fault goes, and how the stacks stood."""

    catch_at: int
    depth: int
    kept: list[Any]
    calls: int
    slots: int


@dataclass
class Stacks:
    data: list[Any] = field(default_factory=list)
    calls: list[int] = field(default_factory=list)
    # Locals and loops. A loop is its (limit, body address), with its index on top.
    slots: list[Any] = field(default_factory=list)
    # Each has slots too, which hold nothing but take its room.
    tries: list[Try] = field(default_factory=list)

    def size(self) -> int:
        return CELL_BYTES * (len(self.data) + len(self.slots)) + CALL_BYTES * len(self.calls)

    def load(self, other: "Stacks") -> None:
        """In place, since compiled steps hold on to these lists."""
        self.data[:], self.calls[:], self.slots[:] = other.data, other.calls, other.slots
        self.tries[:] = other.tries


@dataclass
class Task:
    verb: int
    address: int
    capacity: int
    parked: Stacks = field(default_factory=Stacks)
    # When the `delay` that it is in will be over.
    deadline: int | None = None
    # Those of the `delay` that it has not yet counted off.
    millis_left: int = 0
    wants_key: bool = False
    turn_cycles: TurnCycles = field(default_factory=TurnCycles)
    # While it is in a native verb: how many calls were open as that began.
    native_from: int | None = None
    # It runs code from outside a definition, whose fault leaves the pins alone.
    is_line: bool = False
    # It has an I2C transfer open, for which others wait.
    holds_bus: bool = False

    def copy(self) -> "Task":
        twin = replace(self, parked=Stacks())
        twin.parked.load(self.parked)
        return twin

    @property
    def is_in_short_delay(self) -> bool:
        return self.deadline is not None and self.millis_left <= _SHORT_DELAY

    def millis_ended(self, now: int, millisecond: int) -> int:
        """How many of its `delay` have ended since it last counted."""
        if self.deadline is None:
            return 0
        return max(self.millis_left + min((now - self.deadline) // millisecond, 0), 0)

    def count_off(self, now: int, millisecond: int) -> int:
        counted = self.millis_ended(now, millisecond)
        self.millis_left -= counted
        return counted


class Scheduler:
    def __init__(self, hardware: Hardware, entry: int, capacity: int) -> None:
        self.stacks = Stacks()
        self.current = Task(-1, entry, capacity)
        # Waiting never takes the clock past this, so that a run can be cut into slices.
        self.horizon = NEVER
        hardware.clock.horizon = lambda: self.horizon
        self._is_resting = False
        # When the first of the waiting tasks can go on, and when the wait for that ends.
        self._rest = (0, 0)
        self.switches = 0
        # The regions from the last task to the current one.
        self.passed = 0
        self._hardware = hardware
        hardware.buses.tasks = self
        self._regions: list[Task | None] = [self.current]
        self._turn = 0
        self._region_capacity = 0
        self._start = entry, capacity
        self._main_capacity = capacity
        # Whether it has run code from outside a definition, and so is no built program.
        self.runs_lines = False
        self.fault_verb: int | None = None
        self.is_recovering = False

    @property
    def main(self) -> Task | None:
        """None once it has ended."""
        return self._regions[0]

    @property
    def regions(self) -> Sequence[Task | None]:
        return self._regions

    @property
    def turn(self) -> int:
        """The current task's place among the regions."""
        return self._turn

    def copy_from(self, other: "Scheduler") -> None:
        """Take on all its state, and share nothing with it."""
        own = {"stacks": self.stacks, "_hardware": self._hardware}
        vars(self).update(vars(other) | own)
        self.stacks.load(other.stacks)
        self._regions = [task and task.copy() for task in other._regions]
        self.current = self._regions[self._turn] or other.current.copy()

    def copy(self) -> "Scheduler":
        """Only to be kept for `copy_from`."""
        kept = copy(self)
        kept.stacks = Stacks()
        kept.copy_from(self)
        return kept

    @property
    def has_room_for_others(self) -> bool:
        return len(self._regions) > 1

    @property
    def is_waiting(self) -> bool:
        """Whether the horizon has cut a wait short."""
        return self._is_resting or self._hardware.sleep.is_asleep

    @property
    def has_short_delay(self) -> bool:
        return any(task.is_in_short_delay for task in self._regions if task)

    def is_in_native_verb(self) -> bool:
        """To be asked after any return, so that the next call is not taken for the same one."""
        task = self.current
        if task.native_from is not None and len(self.stacks.calls) < task.native_from:
            task.native_from = None
        return task.native_from is not None

    def hold_bus(self, holds: bool) -> None:
        self.current.holds_bus = holds

    def another_holds_bus(self) -> bool:
        holders = (task for task in self._regions if task and task.holds_bus)
        return not self.current.holds_bus and any(holders)

    def data_stacks(self) -> list[list[Any]]:
        """Those of all live tasks."""
        others = (task for task in self._regions if task and task is not self.current)
        return [self.stacks.data, *(task.parked.data for task in others)]

    def room(self) -> int:
        return self.current.capacity - self.stacks.size()

    def set_aside(self, count: int, size: int) -> None:
        fits = 0 <= count < 256 and size >= REGION_OVERHEAD and count * size <= self.room()
        if not fits or self.has_room_for_others:
            raise Fault(FaultCode.BAD_CODE)
        self._main_capacity = self.current.capacity = self.current.capacity - count * size
        self._region_capacity = size - REGION_OVERHEAD
        self._regions += [None] * count

    def spawn(self, verb: int) -> None:
        if None not in self._regions[1:]:
            raise Fault(FaultCode.TOO_MANY_TASKS)
        self._regions[self._regions.index(None, 1)] = Task(verb, verb, self._region_capacity)

    def stop(self, verb: int, resume: int) -> int:
        self._regions = [None if task and task.verb == verb else task for task in self._regions]
        return self.switch(resume) if self.current.verb == verb else resume

    def end_current(self) -> int:
        self._regions[self._turn] = None
        return self.switch(0)

    def restart_main(self, address: int) -> None:
        """Give the turn to the main task, at new code, keeping its data stack."""
        if self._turn != 0:
            self._regions[self._turn] = None
            self.stacks.load(self._regions[0].parked if self._regions[0] else Stacks())
        self._begin_main(address)
        self.current.is_line = self.runs_lines = True

    def start_fault_verb(self, address: int) -> None:
        self._regions = [None] * len(self._regions)
        self.stacks.data.clear()
        self._begin_main(address)
        self.is_recovering = True

    def start_afresh(self) -> None:
        entry, self._main_capacity = self._start
        self._regions = [None]
        self.stacks.data.clear()
        self._begin_main(entry)
        self.fault_verb, self.is_recovering = None, False

    def _begin_main(self, address: int) -> None:
        self._turn, self._is_resting = 0, False
        self._hardware.sleep.release()
        self._regions[0] = self.current = Task(-1, address, self._main_capacity)
        del self.stacks.calls[:], self.stacks.slots[:], self.stacks.tries[:]

    def catch(self) -> int:
        """Put the stacks as the newest `try` found them, and give the address of its `catch`."""
        stacks, task = self.stacks, self.current
        catch_at, depth, kept, calls, slots = stacks.tries.pop()
        untouched = depth - len(kept)
        stacks.data[untouched:] = [0] * (untouched - len(stacks.data)) + kept
        del stacks.calls[calls:], stacks.slots[slots:]
        task.deadline, task.wants_key, task.holds_bus = None, False, False
        self._is_resting = False
        return catch_at

    def switch_to_main(self, resume: int) -> int:
        self._turn = len(self._regions) - 1
        self.horizon = 0
        return self.switch(resume)

    def waits_for_input(self) -> bool:
        """Whether nothing but input can make any task go on."""
        return all(self._wakes_at(task) == NEVER for task in self._regions if task)

    def switch(self, resume: int) -> int:
        """Park the current task, to go on at `resume`; give the next task's address."""
        self.current.address = resume
        self.switches += 1
        if not any(self._regions):
            raise Stop(Ended(1, halted=True) if self.is_recovering else Ended())
        self.passed = self.distance_to_next()
        turn, self._turn = self._turn, (self._turn + self.passed) % len(self._regions)
        last, following = self.current, self._regions[self._turn]
        assert following
        if following is not last:
            last.parked.load(self.stacks)
            self.stacks.load(following.parked)
            self.current = following
        self._is_resting = False
        if following.deadline is not None or following.wants_key:
            is_one_busy = (
                last is self._regions[turn] and last.deadline is None and not last.wants_key
            )
            if not is_one_busy:
                self._wait()
        return following.address

    def distance_to_next(self) -> int:
        """In regions. Some task must be live."""
        regions, distance = self._regions, 1
        while not regions[(self._turn + distance) % len(regions)]:
            distance += 1
        return distance

    def go_on_waiting(self) -> None:
        if self._is_resting:
            self._wait()
        elif self._hardware.sleep.is_asleep:
            self._hardware.sleep.sleep_on()

    def _wait(self) -> None:
        """Pass over the turns in which no task can go on."""
        clock, regions = self._hardware.clock, self._regions
        tasks = [task for task in regions[self._turn :] + regions[: self._turn] if task]
        now, times = clock.settle(), [self._wakes_at(task) for task in tasks]
        first, millisecond = min(times), self._hardware.board.cycles_per_millisecond
        if not self._is_resting or first != self._rest[0]:
            self._rest = (
                first,
                end_of_rest(clock, millisecond, tasks, times) if first > now else now,
            )
        clock.idle_until(min(self.horizon, self._rest[1]))
        self._is_resting = clock.cycles < self._rest[1]
        if first > now:
            for task in tasks:
                task.count_off(min(clock.cycles, first - 1), millisecond)

    def _wakes_at(self, task: Task) -> int:
        return self._hardware.serial.next_arrival() if task.wants_key else task.deadline or 0
