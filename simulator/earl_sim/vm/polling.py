"""Skipping the turns of a loop that only waits for the time, a pin or a key.

The stepper runs a few turns under watch. If one leaves everything as it found it, but for values
that it has just taken from the clock, each next turn does the same until an input changes. Those
turns are added to the clock and the counts, and the last is run, to bring such values up to date.
"""

from bisect import bisect_left
from collections.abc import Callable
from typing import Any, NamedTuple

from earl_sim.spec.clock import NEVER
from earl_sim.spec.instructions import OPS
from earl_sim.vm.decoding import Steps
from earl_sim.vm.readings import Readings
from earl_sim.vm.stepper import Progress
from earl_sim.vm.tasks import Task
from earl_sim.vm.translator.program import Instruction, Program

_MOST_STEPS, _MOST_MARKS = 600, 24
# In cycles: from one look to the next, which grows while they find nothing; and the longest skip.
_SHORTEST_GAP, _LONGEST_GAP, _LONGEST_SKIP = 40_000, 1 << 27, 1 << 34
# A step under watch takes as long as this many translated ones.
_COST_OF_WATCHING = 40
# With more cells or bytes than this, it takes too long to see whether a store changed any.
_MOST_COMPARED = 10_000
# The last of a `delay` is polled at another cost.
_MILLIS_BEFORE_DEADLINE = 4
# Enough for the tasks in `delay` to count off what was skipped, and what that counting took.
_TURNS_TO_CATCH_UP = 12

_ON_PINS = {"pin_read", "pin_write"}
_ON_INPUT = {"key", "key_ready", "peek_input", "input_waiting"}
_ALLOWED = OPS.keys() - {"print", "emit"} | {"millis", "micros", "feed_watchdog"} | _ON_INPUT
_STORES = {"set", "store", "add_to"}


class _Mark(NamedTuple):
    """How things stood at the top of a turn."""

    cycle: int
    steps: int
    switches: int
    millis_left: list[int]
    bounds: int
    cells: list[Any]
    data: bytes
    next_interrupt: int
    next_event: int
    next_input: int


class Skipper:
    """Looks for such a loop now and then."""

    def __init__(self, program: Program, steps: Steps) -> None:
        self._program, self._steps = program, steps
        self._gap = _SHORTEST_GAP
        # The cycle at which to look next.
        self.due = 0

    def look(self, progress: Progress, step: Callable[[], None], stop: int, last: int) -> int:
        """Run some way towards the cycle `stop` and the step `last`. Gives the steps skipped."""
        watch, before = _Watch(self._steps, progress, stop, last), progress.steps_run
        try:
            watch.run(self._program, step)
        finally:
            watched = progress.steps_run - before - watch.skipped
            has_paid = watch.skipped > _COST_OF_WATCHING * watched
            self._gap = _SHORTEST_GAP if has_paid else min(3 * self._gap, _LONGEST_GAP)
            self.due = self._steps.hardware.clock.cycles + self._gap
        return watch.skipped


class _Watch:
    def __init__(self, steps: Steps, progress: Progress, stop: int, last: int) -> None:
        self._memory, self._tasks, self._hardware = steps.memory, steps.tasks, steps.hardware
        self._clock = steps.hardware.clock
        self._progress, self._stop, self._last = progress, stop, last
        self._marks: dict[str, _Mark] = {}
        # The names of the primitives that have run.
        self._met: set[str] = set()
        self._is_small = max(len(self._memory.cells), len(self._memory.bytes)) <= _MOST_COMPARED
        self._readings = Readings(steps, has_stores=self._is_small)
        self._has_changed_a_pin = False
        self.skipped = 0

    def run(self, program: Program, step: Callable[[], None]) -> None:
        progress, clock, hardware = self._progress, self._clock, self._hardware
        last, idle = min(self._last, progress.steps_run + _MOST_STEPS), clock.idle
        due = hardware.circuit.next_due
        hardware.pin_watchers.append(self._note_pin_change)
        try:
            while progress.steps_run < last and clock.cycles < self._stop:
                instruction = program.instruction(progress.address)
                if instruction is None or not self._admits(instruction):
                    return
                self._readings.follow(instruction, step)
                is_disturbed = hardware.handlers.are_attached and hardware.circuit.next_due != due
                if self._has_changed_a_pin or is_disturbed or clock.idle != idle:
                    return
                if self._readings.is_lost or len(self._marks) > _MOST_MARKS:
                    return
                op = instruction.parts[-1].op
                goes_back = (op.jumps or op.closes_loop) and progress.address <= instruction.address
                if goes_back and (marks := self._mark_turn()):
                    self._skip(*marks, step)
                    return
        finally:
            hardware.pin_watchers.remove(self._note_pin_change)
            self._readings.freeze_all()

    def _note_pin_change(self, cycle: int, pin: int, level: int) -> None:
        self._has_changed_a_pin = True

    def _admits(self, instruction: Instruction) -> bool:
        names = {part.op.name for part in instruction.parts}
        self._met |= names
        takes_a_key = "key" in names and self._hardware.serial.ready()
        starts_a_delay = "delay" in names and self._tasks.current.deadline is None
        is_unseen = bool(names & _STORES) and not self._is_small
        return names <= _ALLOWED and not (takes_a_key or starts_a_delay or is_unseen)

    def _mark_turn(self) -> tuple[_Mark, _Mark] | None:
        """At the top of a turn. Gives the marks round the last one, if that changed nothing."""
        tasks, hardware, memory = self._tasks, self._hardware, self._memory
        if any(
            task and task.parked.size() + tasks.stacks.size() > _MOST_COMPARED
            for task in tasks.regions
        ):
            return None
        others = [task and (task.address, task.deadline, task.parked) for task in tasks.regions]
        others[tasks.turn] = None
        pins = [wire.override for wire in hardware.circuit.wires]
        key = repr((self._progress.address, tasks.turn, tasks.stacks, others, pins))
        now = _Mark(
            self._clock.settle(),
            self._progress.steps_run,
            tasks.switches,
            self._millis_left(),
            len(self._readings.bounds),
            memory.cells[:] if self._is_small else [],
            bytes(memory.bytes) if self._is_small else b"",
            min(source.due for source in self._clock.sources),
            hardware.circuit.next_due,
            hardware.serial.due,
        )
        before, self._marks[key] = self._marks.get(key), now
        if (
            before is None
            # Only a turn without an interrupt shows how long the work takes.
            or before.next_interrupt <= now.cycle
            or before.millis_left != now.millis_left
            or before.data != now.data
            or repr(before.cells) != repr(now.cells)
            or not self._readings.are_all_since(before.cycle)
        ):
            return None
        return before, now

    def _delayed(self) -> list[Task]:
        return [task for task in self._tasks.regions if task and task.deadline is not None]

    def _millis_left(self) -> list[int]:
        return [task.millis_left for task in self._delayed()]

    def _skip(self, before: _Mark, now: _Mark, step: Callable[[], None]) -> None:
        """A task in `delay` spends cycles on each millisecond, and makes up for the skipped ones.

        The clock lags until it has, but never leads. So once a turn goes by in which no task
        counts, it is where it would have been.
        """
        cycles, steps = now.cycle - before.cycle, now.steps - before.steps
        end = self._first_change(before, now)
        work = min(self._stop, self._clock.stop_for(end)) - now.cycle
        counting = [task.turn_cycles.millisecond for task in self._delayed()]
        millisecond = self._hardware.board.cycles_per_millisecond
        if 2 * (cycles + sum(counting)) * len(counting) > millisecond:
            return
        # Work up to the stop ends before the horizon.
        work -= sum(counting) * ((min(end, self._tasks.horizon) - now.cycle) // millisecond + 2)
        last_turns = _TURNS_TO_CATCH_UP + len(counting) if counting else 1
        turns = min(work // max(cycles, 1), (self._last - now.steps) // steps) - last_turns
        if turns <= 0:
            return
        self.skipped = turns * steps
        self._clock.cycles += turns * cycles
        self._progress.steps_run += self.skipped
        self._tasks.switches += turns * (now.switches - before.switches)
        self._readings.freeze_all()
        for _ in range(last_turns):
            left = self._millis_left()
            for _ in range(steps):
                step()
            if left == self._millis_left():
                break

    def _first_change(self, before: _Mark, now: _Mark) -> int:
        """No input is different before this cycle."""
        early = _MILLIS_BEFORE_DEADLINE * self._hardware.board.cycles_per_millisecond
        end = min(
            now.cycle + _LONGEST_SKIP,
            before.next_event if self._met & _ON_PINS else NEVER,
            before.next_input if self._met & _ON_INPUT else NEVER,
            *((task.deadline or 0) - early for task in self._delayed()),
        )
        bounds, cycles = self._readings.bounds[before.bounds :], range(now.cycle, end)
        return now.cycle + bisect_left(
            cycles, True, key=lambda cycle: not all(each.holds_until(cycle) for each in bounds)
        )
