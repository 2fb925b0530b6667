"""Copies of the machine's own state: its memory, its tasks and where it stands."""

from itertools import chain, takewhile
from operator import is_
from typing import NamedTuple

from earl.debugger.machine_view import all_tasks, running_task, stacks_of
from earl_sim.spec.values import Value
from earl_sim.vm.machine import Machine
from earl_sim.vm.tasks import Scheduler

# A page that has not changed is shared with the checkpoint before, since `pc` has megabytes.
_PAGE_CELLS, _PAGE_BYTES = 2048, 16384
# What Python takes for a value in a list, and for a checkpoint or a task that holds nothing.
VALUE_BYTES, _BARE_BYTES = 40, 1000
_MOST_MARKED = 64


class _Cells(NamedTuple):
    values: list[Value]
    are_integers: bool


class _Marked(int):
    """A return address that is like no other object, so it shows that its call is still open."""


class Checkpoint:
    def __init__(self, machine: Machine, before: "Checkpoint | None") -> None:
        for number, task in enumerate(machine.tasks.regions):
            if task:
                calls = stacks_of(machine, number).calls
                calls[:_MOST_MARKED] = map(_Marked, calls[:_MOST_MARKED])
        self.address, self.cycles = machine.address, machine.hardware.clock.cycles
        self._tasks: Scheduler = machine.tasks.copy()
        stacks = [self._tasks.stacks, *(task.parked for task in self._tasks.regions if task)]
        values = sum(len(each.data) + len(each.calls) + len(each.slots) for each in stacks)
        # Its own bytes, without the pages that it shares.
        self.size = _BARE_BYTES * len(stacks) + VALUE_BYTES * values
        cells, data = machine.memory.cells, machine.memory.bytes
        self._cells: list[_Cells] = [
            self._cell_page(cells[at : at + _PAGE_CELLS], before._cells[number] if before else None)
            for number, at in enumerate(range(0, len(cells), _PAGE_CELLS))
        ]
        self._bytes: list[bytes] = [
            self._byte_page(data, at, before._bytes[number] if before else None)
            for number, at in enumerate(range(0, len(data), _PAGE_BYTES))
        ]

    def restore(self, machine: Machine) -> None:
        machine.address, machine.hardware.clock.cycles = self.address, self.cycles
        machine.tasks.copy_from(self._tasks)
        machine.memory.cells[:] = chain.from_iterable(page.values for page in self._cells)
        machine.memory.bytes[:] = b"".join(self._bytes)

    def open_since(self, machine: Machine) -> list[int]:
        """For each task, an address in the innermost verb that has not returned since."""
        now = {each.number: each.returns for each in all_tasks(machine, running_task(machine))}
        found = []
        for number, task in enumerate(self._tasks.regions):
            if task:
                is_current = number == self._tasks.turn
                calls = (self._tasks.stacks if is_current else task.parked).calls
                kept = sum(takewhile(bool, map(is_, calls[:_MOST_MARKED], now.get(number, ()))))
                address = self.address if is_current else task.address
                found.append(calls[kept] - 1 if kept < len(calls) else address)
        return found

    def _cell_page(self, values: list[Value], old: _Cells | None) -> _Cells:
        """To Python 1.0 equals 1, so only pages of integers can be compared quickly."""
        are_integers = _are_integers(values)
        if are_integers and old and old.are_integers and values == old.values:
            return old
        self.size += VALUE_BYTES * len(values)
        return _Cells(values, are_integers)

    def _byte_page(self, data: bytearray, at: int, old: bytes | None) -> bytes:
        if old and data.startswith(old, at):
            return old
        page = bytes(data[at : at + _PAGE_BYTES])
        self.size += len(page)
        return page


def _are_integers(values: list[Value]) -> bool:
    try:
        return type(sum(values)) is int  # type: ignore[arg-type]
    except TypeError:
        return False
