"""Where a debugger wants a run to stop."""

from enum import Enum, auto
from typing import NamedTuple

from earl_sim.vm.memory import Memory


class StopReason(Enum):
    # Before the instruction. The next run goes past it.
    BREAKPOINT = auto()
    # After the instruction that changed the value.
    WATCH = auto()


class Stops(NamedTuple):
    addresses: frozenset[int] = frozenset()
    cells: frozenset[int] = frozenset()
    bytes: frozenset[int] = frozenset()

    def watched_values(self, memory: Memory) -> list[object]:
        """As text, in which 1 is not 1.0, and NaN is itself."""
        cells = (repr(memory.cells[number]) for number in self.cells)
        return [*cells, *(memory.bytes[number] for number in self.bytes)]
