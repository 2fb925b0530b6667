"""Virtual time, counted in cycles of the board's crystal.

Work is added to `Clock.cycles` as it is done, and interrupts only when somebody asks the time. Each
one that falls in the work delays what follows, and each one that falls in a wait costs nothing.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field

from earl_sim.spec.faults import Fault

NEVER = 1 << 62
# The units in which users write a time.
SECONDS_IN = {
    "us": 1e-6, "\u00b5s": 1e-6, "\u03bcs": 1e-6, "ms": 1e-3,
    "s": 1.0, "m": 60.0, "min": 60.0, "h": 3600.0, "d": 86400.0,
}  # fmt: skip


class InterruptSource(ABC):
    @property
    @abstractmethod
    def due(self) -> int:
        """No interrupt that has yet to be taken comes sooner."""

    @abstractmethod
    def take(self, until: int) -> int:
        """Let those up to this cycle happen, and give the cycles that they took."""

    def foresee(self, until: int) -> int:
        """No less than what `take` would give, for a cycle before `known_until`."""
        return 0

    @property
    def known_until(self) -> int:
        return NEVER

    @property
    def share(self) -> float:
        """Of all the time, for one that goes on and on."""
        return 0.0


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
    sources: list[InterruptSource] = field(default_factory=list)
    # Before this cycle, `settle` has nothing to do.
    due: int = NEVER
    # The end of the last wait.
    waited_until: int = 0
    # Counts the times that a source has begun or grown, which outdates what `stop_for` gave.
    loads_added: int = 0
    # While a handler runs, or the sources are being asked.
    is_masked: bool = False

    def add_source(self, source: InterruptSource) -> None:
        """Or note that it has changed."""
        if source not in self.sources:
            self.sources.append(source)
            self.loads_added += 1
        self.due = 0

    def remove_source(self, source: InterruptSource) -> None:
        if source in self.sources:
            self.sources.remove(source)

    def settle(self) -> int:
        """Add the interrupts so far, and give the time. How often this is done changes nothing."""
        if self.cycles >= self.due and not self.is_masked:
            before = -1
            while before != self.cycles:
                before = self.cycles
                taken = self._take(before)
                self.cycles += taken
        return self.cycles

    def stop_for(self, until: int) -> int:
        """Work that leaves `cycles` below this ends before `until`, even with its interrupts."""
        now = self.settle()
        known = min([until, *(source.known_until for source in self.sources)])
        return min(until, max(known - self.foresee(known), now + 1))

    def foresee(self, until: int) -> int:
        """The cycles of the interrupts that are known to come by then."""
        return sum([source.foresee(until) for source in self.sources])

    def wait_until(self, cycle: int) -> None:
        """For a part of the chip that is busy until then."""
        if cycle > self.settle():
            self.cycles = self.waited_until = cycle
            if cycle >= self.due and not self.is_masked:
                self._take(cycle)

    def idle_until(self, cycle: int) -> None:
        self.idle += max(cycle - self.settle(), 0)
        self.wait_until(cycle)

    def block_until(self, cycle: int) -> None:
        """Wait within a native, where no task can run."""
        self.idle_until(min(cycle, self.cut_at))
        if cycle > self.cut_at and self.cut_by:
            raise self.cut_by

    def count_down(self, cycles: int) -> None:
        """As `block_until`, but by counting, so that interrupts make it longer."""
        if self.cycles + cycles > self.cut_at:
            self.block_until(self.cycles + cycles)
        else:
            self.cycles += cycles
            self.idle += cycles

    def _take(self, until: int) -> int:
        self.is_masked = True
        try:
            taken = sum([source.take(until) for source in self.sources if source.due <= until])
        finally:
            self.is_masked = False
        self.due = min([source.due for source in self.sources], default=NEVER)
        return taken
