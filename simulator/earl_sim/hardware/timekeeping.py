"""The two counters, and the wait that lets no task run."""

from earl_sim.spec.clock import CYCLES_PER_MICROSECOND, CYCLES_PER_MILLISECOND, Clock
from earl_sim.spec.values import wrap


class Timekeeping:
    def __init__(self, clock: Clock, first_millis: int) -> None:
        self._clock = clock
        self._head_start = first_millis * CYCLES_PER_MILLISECOND

    def millis(self) -> int:
        return wrap((self._clock.cycles + self._head_start) // CYCLES_PER_MILLISECOND)

    def micros(self) -> int:
        return wrap((self._clock.cycles + self._head_start) // CYCLES_PER_MICROSECOND)

    def delay_micros(self, micros: int) -> None:
        self._clock.idle_until(self._clock.cycles + micros * CYCLES_PER_MICROSECOND)
