"""The two counters, and the wait that lets no task run."""

from earl_sim.hardware.interrupts import TICK_CYCLES, Recurring
from earl_sim.hardware.part import Part
from earl_sim.spec.boards import Board
from earl_sim.spec.clock import Clock
from earl_sim.spec.values import wrap

# From here on, `delayMicroseconds` takes the slow path.
_LONG_MICROS = 1 << 14


class Timekeeping(Part):
    def __init__(self, clock: Clock, board: Board, first_millis: int) -> None:
        self._clock = clock
        self._millisecond = board.cycles_per_millisecond
        self._microsecond = board.cycles_per_microsecond
        self._head_start = first_millis * self._millisecond
        self._ticks = Recurring(clock)

    def start_ticking(self) -> None:
        self._ticks.stop()
        self._ticks.start(TICK_CYCLES, self.meter.interrupts["clock"])

    def reset(self) -> None:
        self.start_ticking()
        self._head_start = -self._clock.cycles

    def millis(self) -> int:
        return wrap((self._clock.cycles + self._head_start) // self._millisecond)

    def micros(self) -> int:
        return wrap((self._clock.cycles + self._head_start) // self._microsecond)

    def delay_micros(self, micros: int) -> None:
        if not 0 < micros < _LONG_MICROS:
            self.charge("long" if micros else "none")
        self._clock.count_down(max(micros - 1, 0) * self._microsecond)
