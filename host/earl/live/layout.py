"""The RAM of a paused board, as the prompt lays it out.

    cells | bytes | the prompt's stack -> room <- | task regions | the heap

The flashed program's cells and bytes come first among their kind, so its code still finds them.
Code reaches cells and bytes by number, and a stack through the machine's registers, so all of
these can move between lines. Only the heap cannot: values hold its addresses.
"""

from dataclasses import dataclass, replace

from earl_sim.spec.image import CELL_BYTES, REGION_OVERHEAD
from earl_sim.spec.state import MachineState


@dataclass(frozen=True)
class Layout:
    cells: int
    byte_count: int
    tasks_end: int
    tasks: int = 0
    task_size: int = 0
    # How much of that is for native verbs.
    native_bytes: int = 0

    @property
    def bytes_at(self) -> int:
        return CELL_BYTES * self.cells

    @property
    def main_at(self) -> int:
        return self.bytes_at + self.byte_count

    @property
    def tasks_at(self) -> int:
        return self.tasks_end - self.tasks * self.task_size

    @property
    def regions(self) -> list[int]:
        return [self.tasks_at + number * self.task_size for number in range(self.tasks)]

    @property
    def stack_room(self) -> int:
        return self.tasks_at - self.main_at - REGION_OVERHEAD

    def applied_to(self, state: MachineState) -> MachineState:
        return replace(
            state,
            region=self.main_at,
            cell_count=self.cells,
            bytes_at=self.bytes_at,
            byte_count=self.byte_count,
            main_at=self.main_at,
            tasks_at=self.tasks_at,
            tasks_end=self.tasks_end,
            task_size=self.task_size,
        )
