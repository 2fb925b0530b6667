"""The recent past of a circuit's pins and buses, and the waves that can be measured in it."""

from collections import defaultdict, deque
from itertools import islice, pairwise, takewhile
from typing import NamedTuple

from earl_sim.circuit.events import Edge, Event, Transfer
from earl_sim.spec.boards import Board

REMEMBERED = 100_000
_EDGES_MEASURED = 34
# Periods that differ by no more than this share, plus an interrupt's delay, are of one wave.
_TOLERANCE, _JITTER_MICROSECONDS = 0.01, 16


class Wave(NamedTuple):
    frequency: float
    # The share of each period for which the pin is high.
    duty: float


class History:
    def __init__(self, board: Board) -> None:
        self._board = board
        self.edges: defaultdict[int, deque[Edge]] = defaultdict(lambda: deque(maxlen=REMEMBERED))
        self.transfers: deque[Transfer] = deque(maxlen=REMEMBERED)

    def note(self, event: Event) -> None:
        if isinstance(event, Edge):
            self.edges[event.pin].append(event)
        elif isinstance(event, Transfer):
            self.transfers.append(event)

    def wave(self, pin: int, now: int) -> Wave | None:
        newest_first = list(islice(reversed(self.edges[pin]), _EDGES_MEASURED))
        rises = [edge.cycle for edge in newest_first if edge.level]
        periods = [later - earlier for later, earlier in pairwise(rises)]
        if not periods or not periods[0]:
            return None
        leeway = _TOLERANCE * periods[0] + _JITTER_MICROSECONDS * self._board.cycles_per_microsecond
        if now - rises[0] > periods[0] + leeway:
            return None
        alike = list(takewhile(lambda each: abs(each - periods[0]) <= leeway, periods))
        period = sum(alike) / len(alike)
        width = next(fall.cycle - rise.cycle for fall, rise in pairwise(newest_first) if rise.level)
        return Wave(self._board.clock_hz / period, width / period)
