"""The tasks of a paused firmware, read from its RAM."""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

from earl.building.builds import Build
from earl.debugger.target import TaskState
from earl_sim.spec.encoding import Form, decode
from earl_sim.spec.faults import Fault
from earl_sim.spec.image import CALL_BYTES, CELL_BYTES
from earl_sim.spec.state import (
    END_OF_TASK,
    IN_NATIVE,
    IN_NATIVE_VERB,
    STACK_START,
    TASK_RECORD,
    WAITING_TAG,
    MachineState,
    Status,
    walk_calls,
)
from earl_sim.spec.values import from_cell, wrap

# From an offset in the program's RAM, so many bytes.
ReadRam = Callable[[int, int], bytes]
# Stands for the slot that has a counted loop's limit. Its index comes next.
LOOP = object()


class PlacedTask(NamedTuple):
    state: TaskState
    # The offsets in RAM of its deepest value, and of each slot that is not in machine code.
    stack_at: int
    slots_at: list[int | None]


class TaskReader:
    def __init__(self, built: Build, read: ReadRam) -> None:
        self._built, self._read = built, read

    def form_at(self, address: int) -> Form | None:
        is_code = self._built.map.entry_at(address)
        return decode(self._built.image.data, address).form if is_code else None

    def regions(self, machine: MachineState) -> list[int]:
        """Of all tasks, live or not, by their numbers."""
        others = range(machine.tasks_at, machine.tasks_end, machine.task_size or 1)
        return [machine.main_at, *others]

    def task(self, machine: MachineState, number: int) -> PlacedTask:
        region = self.regions(machine)[number]
        end = region + machine.task_size if number else machine.tasks_at
        ip, sp, rp, verb, *_ = TASK_RECORD.packing.unpack(self._read(region, TASK_RECORD.size))
        is_native = False
        if region == machine.region:
            ip, sp, rp = machine.ip, machine.sp, machine.rp
            is_native = machine.status == Status.FAULTED and bool(machine.fault & IN_NATIVE_VERB)
        if ip == END_OF_TASK:
            sp, rp = region + STACK_START, end - CALL_BYTES
        is_native |= ip == IN_NATIVE
        held = self._read(region + STACK_START, sp - region - STACK_START)
        waits = "native" if is_native else "delay" if held[-1:] == bytes([WAITING_TAG]) else ""
        cells = (held[at : at + CELL_BYTES] for at in range(0, len(held), CELL_BYTES))
        stack = [from_cell(cell) for cell in cells if cell[-1] != WAITING_TAG]

        frames = self._read(rp, end - CALL_BYTES - rp)
        calls = list(walk_calls(frames, ip, is_native, self._built.map.slots_at))
        slots, offsets = list[object](), list[int | None]()
        for address, at in [
            *((to - 1, at) for to, at in calls[::-1]),
            (ip, None if is_native else 0),
        ]:
            count = self._built.map.slots_at(address)
            if at is None:
                slots += [None] * count
                offsets += [None] * count
                continue
            own = range(at + CELL_BYTES * (count - 1), at - 1, -CELL_BYTES)
            slots += self._slots([frames[each : each + CELL_BYTES] for each in own])
            offsets += [rp + each for each in own]
        returns = [address for address, _ in calls[::-1]]
        state = TaskState(number, verb if number else -1, ip, stack, returns, slots, waits)
        return PlacedTask(state, region + STACK_START, offsets)

    def _slots(self, cells: list[bytes]) -> list[object]:
        """Of one frame, oldest first. A loop's two have its body's address in place of tags."""
        slots: list[object] = []
        for place, cell in enumerate(cells):
            body = cell[4] | cells[place - 1][4] << 8
            if place and self._loop_slots.get(body) == place + 1:
                slots[-1:] = LOOP, wrap(int.from_bytes(cell[:4], "little"))
                continue
            try:
                slots.append(from_cell(cell))
            except Fault:
                slots.append(None)
        return slots

    @cached_property
    def _loop_slots(self) -> dict[int, int]:
        """By the address of each counted loop's body: how many slots its verb has there."""
        found = {}
        for entry in self._built.map.entries:
            form = self.form_at(entry.address)
            if form and form.op.name.startswith("loop_"):
                body = entry.address + form.size
                found[body] = self._built.map.slots_at(body)
        return found
