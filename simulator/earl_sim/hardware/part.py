"""What the parts of the chip have in common."""

from collections import defaultdict
from collections.abc import Mapping

from earl_sim.spec.clock import Clock


class Meter:
    """Through it the parts charge what was measured on the chip. The machine fills it in."""

    def __init__(self, clock: Clock) -> None:
        self.clock = clock
        # Of the native that is running.
        self.cases: Mapping[str, int] = defaultdict(int)
        self.interrupts: Mapping[str, int] = defaultdict(int)


class Part:
    """A method that bears a hardware native's name is that native."""

    # `Hardware` sets it.
    meter: Meter

    def charge(self, case: str, amount: int = 1) -> None:
        """Add the cycles that this case of the running native takes beyond its usual ones."""
        self.meter.clock.cycles += self.meter.cases[case] * amount

    def release(self) -> None:
        """After a fault that nothing caught: let go of the pins, and stop all that moves them."""

    def reset(self) -> None:
        """After `release`, when the program starts afresh: forget all that RAM held."""
