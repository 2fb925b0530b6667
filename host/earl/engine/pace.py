"""How a run's time relates to the wall clock's."""

import time
from enum import Enum, auto

from earl_sim.spec.boards import CYCLES_PER_SECOND

# A run looks at the wall clock and at its input this often.
TICK_SECONDS = 0.02
TICK_CYCLES = int(TICK_SECONDS * CYCLES_PER_SECOND)
# How long a pipe may take to deliver before the program is told that nothing is there yet.
PIPE_GRACE_SECONDS = 0.25


class Pace(Enum):
    FLAT_OUT = auto()
    # Only `delay` takes real time.
    WAITS = auto()
    WALL_CLOCK = auto()


class WallClock:
    def __init__(self) -> None:
        self._due = time.monotonic()

    def let_pass(self, cycles: int) -> None:
        """Time lost to a slow PC is not made up for in a burst."""
        self._due = max(self._due + cycles / CYCLES_PER_SECOND, time.monotonic() - TICK_SECONDS)
        time.sleep(max(0, self._due - time.monotonic()))
