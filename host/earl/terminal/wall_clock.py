"""Make a run take as long on the PC as it would on a board."""

import time
from collections.abc import Callable

from earl.engine.loop import TICK_SECONDS


def wall_clock() -> Callable[[float], None]:
    """Gives a function that lets seconds pass, counting those that the PC has used meanwhile."""
    due = time.monotonic()

    def let_pass(seconds: float) -> None:
        nonlocal due
        # Time lost to a slow PC is not made up for in a burst.
        due = max(due + seconds, time.monotonic() - TICK_SECONDS)
        time.sleep(max(0, due - time.monotonic()))

    return let_pass
