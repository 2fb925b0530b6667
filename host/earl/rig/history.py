"""The recent past of a circuit's pins and buses, and the waves that can be measured in it."""

from collections import defaultdict, deque

from earl_sim.circuit.events import Edge, Event, Transfer
from earl_sim.circuit.waves import Wave, wave_in
from earl_sim.spec.boards import Board

REMEMBERED = 100_000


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
        return wave_in(self.edges[pin], now, self._board)
