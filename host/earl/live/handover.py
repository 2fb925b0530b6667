"""What ties the flashed program to the prompt's code and tasks, and how it does without them."""

from collections.abc import Callable

from earl.ir.routine import Storage
from earl.live.boxes import has_a_spare_box, holds_a_box
from earl.live.program import FlashedProgram
from earl.live.ram import target_of
from earl.live.regions import parked_regions, record_of
from earl.live.runner import LineRunner
from earl.source.position import Source
from earl_sim.spec.image import CALL_BYTES, CELL_BYTES
from earl_sim.spec.state import RAM_CODE, STACK_START, Status, open_calls
from earl_sim.spec.values import Tag


class Handover:
    def __init__(self, program: FlashedProgram, runner: LineRunner) -> None:
        self._program, self._runner, self._paused = program, runner, runner.paused

    def needs_the_prompt(self) -> bool:
        """Machine code is made for the program's own layout, so with that it cannot have it."""
        image, status = self._program.image, self._paused.state.status
        if not image or image.has_native_verbs or status not in (Status.RUNNING, Status.PAUSED):
            return False
        if self._tasks_without_boxes():
            return False
        return bool(self._paused.strays() or self._libraries_with_tasks() or self._tasks_in_ram())

    def cut_ties(self, warn: Callable[[str, str], None]) -> list[Storage]:
        """Gives the variables that must keep their old values, besides the stray cells.

        A standard library's variables make sense only together, so they keep them together.
        """
        program, hint = self._program, "`\\flash` keeps definitions"
        libraries = self._libraries_with_tasks()
        for cell in self._paused.strays():
            owners = (each for each, at in program.storage.items() if _has_cell(at, cell))
            owner = next(owners, None)
            if owner and owner.position.source.standard:
                libraries.add(owner.position.source)
                continue
            name = owner.name if owner else program.map.cells.get(cell, "an array")
            warn(f"`{name}` points into the prompt's RAM, so the program keeps its old value", hint)
        for name in sorted(source.name for source in libraries):
            warn(f"the program goes on without what lines did with {name}", hint)
        restarts = self._restart(self._tasks_in_ram(), "was inside the prompt's code", warn, hint)
        lost = [] if restarts else self._tasks_without_boxes()
        if restarts or self._restart(lost, "held a number of 64 bits that may be lost", warn, ""):
            return list(program.storage.values())
        return [at for each, at in program.storage.items() if each.position.source in libraries]

    def _tasks_without_boxes(self) -> list[int]:
        """The regions of those whose numbers may have been written over since they were paused."""
        paused, state = self._paused, self._paused.state
        can_go_on = self._program.image and state.status in (Status.RUNNING, Status.PAUSED)
        if not (can_go_on and (paused.were_boxes_used or paused.was_reset)):
            return []
        if paused.was_reset and has_a_spare_box(state.ram[: state.bytes_at]):
            return [state.main_at]
        regions = parked_regions(state).items()
        return [at for at, region in regions if holds_a_box(region, at, self._program.storage)]

    def _restart(
        self, regions: list[int], why: str, warn: Callable[[str, str], None], hint: str
    ) -> bool:
        """Whether that was all of the program."""
        for region in regions[::-1]:
            assert self._program.image
            self._paused.restart_task(region, self._program.image.entry)
            is_main = region == self._paused.state.main_at
            what = "the program" if is_main else "one of the program's tasks"
            warn(f"{what} {why}, so it starts again", hint)
        return self._paused.state.main_at in regions

    def _libraries_with_tasks(self) -> set[Source]:
        """Those of the program's standard libraries for which a line has started a task."""
        sources = {verb.position.source for verb in self._runner.task_verbs().values() if verb}
        own = {variable.position.source for variable in self._program.storage}
        return {source for source in sources & own if source.standard}

    def _tasks_in_ram(self) -> list[int]:
        """The regions of the program's tasks that are inside the prompt's code, or hold it."""
        if not self._paused.was_shared:
            return []
        slots_at, found = self._runner.program_map().slots_at, []
        heap = range(RAM_CODE, RAM_CODE + self._runner.in_ram.heap.end)
        for at, region in parked_regions(self._paused.state).items():
            record = record_of(region)
            frames = region[record["rp"] - at : -CALL_BYTES]
            addresses = (record["ip"], *open_calls(frames, record["ip"], False, slots_at))
            held = region[STACK_START : record["sp"] - at] + frames
            # A local can lie at any offset. Other bytes that look like one cost only a restart.
            cells = (
                held[start : start + CELL_BYTES] for start in range(len(held) - CELL_BYTES + 1)
            )
            addresses += tuple(map(target_of, cells))
            found += [at] * any(address in heap for address in addresses)
        return found


def _has_cell(storage: Storage, cell: int) -> bool:
    return storage.tag is Tag.CELL and 0 <= cell - storage.first < storage.length
