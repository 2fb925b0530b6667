"""The two counters, and the wait that lets no task run."""

from earl_sim.hardware.part import Part
from earl_sim.spec.boards import Board
from earl_sim.spec.clock import Clock
from earl_sim.spec.values import wrap


class Timekeeping(Part):
    def __init__(self, clock: Clock, board: Board, first_millis: int) -> None:
        self._clock = clock
        self._millisecond = board.cycles_per_millisecond
        self._microsecond = board.cycles_per_microsecond
        self._head_start = first_millis * self._millisecond

    def reset(self) -> None:
        self._head_start = -self._clock.cycles

    def millis(self) -> int:
        return wrap((self._clock.cycles + self._head_start) // self._millisecond)

    def micros(self) -> int:
        return wrap((self._clock.cycles + self._head_start) // self._microsecond)

    def delay_micros(self, micros: int) -> None:
        self._clock.block_until(self._clock.cycles + micros * self._microsecond)
