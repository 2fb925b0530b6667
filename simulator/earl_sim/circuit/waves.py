"""Measuring the PWM, tone or servo signal on a pin from its last edges."""

from collections import deque
from collections.abc import Reversible
from itertools import islice, pairwise, takewhile
from typing import NamedTuple

from earl_sim.circuit.events import Edge
from earl_sim.circuit.wires import Wires
from earl_sim.spec.boards import Board

_EDGES_MEASURED = 34
# Periods that differ by no more than this share, plus an interrupt's delay, are of one wave.
_TOLERANCE, _JITTER_MICROSECONDS = 0.01, 16
# An eye or a motor takes anything faster for a steady level.
_SMOOTH_HZ = 40
# What a pull-up gives an LED, against an output.
_PULL_UP_STRENGTH = 0.02


class Wave(NamedTuple):
    frequency: float
    # The share of each period for which the pin is high.
    duty: float


def wave_in(edges: Reversible[Edge], now: int, board: Board) -> Wave | None:
    """None until the pin has risen twice, and once a rise is overdue."""
    newest_first = list(islice(reversed(edges), _EDGES_MEASURED))
    rises = [edge.cycle for edge in newest_first if edge.level]
    periods = [later - earlier for later, earlier in pairwise(rises)]
    if not periods or not periods[0]:
        return None
    leeway = _TOLERANCE * periods[0] + _JITTER_MICROSECONDS * board.cycles_per_microsecond
    if now - rises[0] > periods[0] + leeway:
        return None
    alike = list(takewhile(lambda each: abs(each - periods[0]) <= leeway, periods))
    period = sum(alike) / len(alike)
    width = next(fall.cycle - rise.cycle for fall, rise in pairwise(newest_first) if rise.level)
    return Wave(board.clock_hz / period, width / period)


class Load:
    """Something that draws its power from a pin, while that is at the level `active`."""

    def __init__(self, wires: Wires, pin: int, active: int = 1) -> None:
        self._wires, self._wire, self._active = wires, wires.wires[pin], active
        self._edges: deque[Edge] = deque(maxlen=_EDGES_MEASURED)
        self._wire.watchers.append(lambda level: self._edges.append(Edge(wires.now, pin, level)))

    @property
    def wave(self) -> Wave | None:
        return wave_in(self._edges, self._wires.now, self._wires.board)

    @property
    def power(self) -> float:
        """From 0 to 1."""
        wire = self._wire
        if not wire.output and wire.outside is None:
            return _PULL_UP_STRENGTH * (wire.level and self._active)
        if (wave := self.wave) and wave.frequency > _SMOOTH_HZ:
            return min(1, max(0, wave.duty if self._active else 1 - wave.duty))
        return float(wire.level == self._active)

    @property
    def glow(self) -> float:
        """As `power`, but a flash that could fall between two looks lingers, as in an eye."""
        edges, glance = self._edges, self._wires.board.clock_hz / _SMOOTH_HZ
        if (power := self.power) or len(edges) < 2 or not self._wire.output:
            return power
        flash, since = edges[-1].cycle - edges[-2].cycle, self._wires.now - edges[-1].cycle
        return flash / glance if flash < glance and since < glance else 0
