"""Things that are due to happen at given cycles."""

import heapq
from collections.abc import Callable, Generator
from itertools import count

from earl_sim.spec.clock import NEVER

# It yields how many cycles to wait before its next step. Closing it cancels the rest.
Process = Generator[int, None, None]


class Agenda:
    def __init__(self) -> None:
        self.now = 0
        # Where the `advance` under way will end.
        self.goal = 0
        self._due: list[tuple[int, int, Process]] = []
        self._order = count()

    @property
    def next_due(self) -> int:
        return self._due[0][0] if self._due else NEVER

    def start(self, process: Process, cycle: int = 0) -> Process:
        """Take its first step at `cycle`, or as soon as can be."""
        heapq.heappush(self._due, (max(cycle, self.now), next(self._order), process))
        return process

    def at(self, cycle: int, action: Callable[[], object]) -> None:
        def once() -> Process:
            action()
            yield from ()

        self.start(once(), cycle)

    def advance(self, cycle: int) -> None:
        due = self._due
        self.goal = cycle
        while due and due[0][0] <= cycle:
            self.now, _, process = heapq.heappop(due)
            wait = next(process, None)
            if wait is not None:
                self.start(process, self.now + wait)
        if cycle > self.now:
            self.now = cycle
