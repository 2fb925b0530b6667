"""The interrupts of the timers and the pins, as far as they take the program's time."""

import heapq
from collections import deque

from earl_sim.circuit import Circuit
from earl_sim.hardware.part import Meter
from earl_sim.spec.clock import NEVER, Clock, InterruptSource

# The clock's timer overflows this often, and the watchdog counts by it.
TICK_CYCLES = 64 * 256
# The chip runs an instruction between any two interrupts, so they never take all of its time.
_GREATEST_SHARE = 0.97


class Recurring(InterruptSource):
    """An interrupt of a timer."""

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._next, self._last = NEVER, NEVER
        self._period, self._cycles = 1, 0

    @property
    def due(self) -> int:
        return self._next if self._next <= self._last else NEVER

    @property
    def share(self) -> float:
        return self._cycles / self._period * (self.due < NEVER)

    def start(self, period: int, cycles: int, last: int = NEVER) -> None:
        """One that is running keeps its phase."""
        now, share = self._clock.settle(), self.share
        self._next = min(self.due, now + period)
        # Faster than this, the chip drops some.
        self._period, self._cycles, self._last = period, min(cycles, period * 3 // 4), last
        self._clock.add_source(self)
        self._clock.loads_added += self.share > share

    def stop(self) -> None:
        self._clock.settle()
        self._next = NEVER
        self._clock.remove_source(self)

    def take(self, until: int) -> int:
        count = self._count(until)
        self._next += count * self._period
        return count * self._cycles

    def foresee(self, until: int) -> int:
        return self._count(until) * self._cycles

    def _count(self, until: int) -> int:
        return max((min(until, self._last) - self._next) // self._period + 1, 0)


class Listed(InterruptSource):
    """Interrupts that are announced one by one, perhaps late."""

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._heap: list[tuple[int, int]] = []

    @property
    def due(self) -> int:
        return self._heap[0][0] if self._heap else NEVER

    def foresee(self, until: int) -> int:
        return sum([cycles for cycle, cycles in self._heap if cycle <= until])

    def add(self, cycle: int, cycles: int) -> None:
        if cycle >= self._clock.waited_until:
            heapq.heappush(self._heap, (cycle, cycles))
            self._clock.add_source(self)

    def take(self, until: int) -> int:
        taken = 0
        while self.due <= min(until, NEVER - 1):
            taken += heapq.heappop(self._heap)[1]
        return taken


class PinChanges(InterruptSource):
    """The one interrupt that every watched pin raises."""

    def __init__(self, meter: Meter, circuit: Circuit) -> None:
        self._meter, self._clock, self._circuit = meter, meter.clock, circuit
        # For each user of the interrupt that watches any pin: the cycles that it adds.
        self._users: dict[object, int] = {}
        # When each began and how long it took, until the clock takes them.
        self._served: deque[list[int]] = deque()
        self._began = self._free_at = -1
        self.is_on = False

    @property
    def due(self) -> int:
        return min(self._circuit.next_due, self._served[0][0] if self._served else NEVER)

    @property
    def known_until(self) -> int:
        return self.due

    def use(self, user: object, cycles: int | None) -> None:
        """None once it watches no pin."""
        self._users.pop(user, None)
        if cycles is not None:
            self._users[user] = cycles
        self.is_on = bool(self._users)
        if self.is_on:
            self._clock.add_source(self)
        else:
            self._served.clear()
            self._clock.remove_source(self)

    def note_edge(self, more: int = 0) -> None:
        """Edges that come before the interrupt has begun share it."""
        now, clock = self._circuit.now, self._clock
        if now > self._began or not self._served:
            cycles = self._meter.interrupts["pin change"] + sum(self._users.values())
            self._began = max(now, self._free_at)
            room = _GREATEST_SHARE - sum(source.share for source in clock.sources)
            self._free_at = self._began + round((cycles + more) / room)
            self._served.append([self._began, cycles])
            clock.due = min(clock.due, self._began)
        self._served[-1][1] += more

    def take(self, until: int) -> int:
        self._circuit.advance(until)
        taken = 0
        while self._served and self._served[0][0] <= until:
            taken += self._served.popleft()[1]
        return taken
