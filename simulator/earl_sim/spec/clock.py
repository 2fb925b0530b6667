"""Virtual time, counted in cycles of the board's crystal."""

from collections.abc import Callable
from dataclasses import dataclass

from earl_sim.spec.faults import Fault

NEVER = 1 << 62
# The units in which users write a time.
SECONDS_IN = {
    "us": 1e-6, "\u00b5s": 1e-6, "\u03bcs": 1e-6, "ms": 1e-3,
    "s": 1.0, "m": 60.0, "min": 60.0, "h": 3600.0, "d": 86400.0,
}  # fmt: skip


@dataclass(slots=True)
class Clock:
    cycles: int = 0
    # The share of `cycles` in which every task was waiting.
    idle: int = 0
    # A wait within one native is cut short at this cycle, by this fault.
    cut_at: int = NEVER
    cut_by: Fault | None = None
    # The cycle at which whoever runs the machine wants it back.
    horizon: Callable[[], int] = lambda: NEVER

    def idle_until(self, cycle: int) -> None:
        if cycle > self.cycles:
            self.idle += cycle - self.cycles
            self.cycles = cycle

    def block_until(self, cycle: int) -> None:
        """Wait within a native, where no task can run."""
        self.idle_until(min(cycle, self.cut_at))
        if cycle > self.cut_at and self.cut_by:
            raise self.cut_by
