"""The two counters, and the wait that lets no task run."""

from earl_sim.spec.boards import Board
from earl_sim.spec.clock import Clock
from earl_sim.spec.values import wrap


class Timekeeping:
    def __init__(self, clock: Clock, board: Board, first_millis: int) -> None:
        self._clock = clock
        self._millisecond = board.cycles_per_millisecond
        self._microsecond = board.cycles_per_microsecond
        self._head_start = first_millis * self._millisecond

    def millis(self) -> int:
        return wrap((self._clock.cycles + self._head_start) // self._millisecond)

    def micros(self) -> int:
        return wrap((self._clock.cycles + self._head_start) // self._microsecond)

    def delay_micros(self, micros: int) -> None:
        self._clock.idle_until(self._clock.cycles + micros * self._microsecond)
