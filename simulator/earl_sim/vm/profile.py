"""Where a run's cycles went, and which of them machine code would save."""

from collections import Counter
from collections.abc import Sequence
from enum import Enum, auto

from earl_sim.spec.encoding import decode
from earl_sim.spec.image import Image
from earl_sim.spec.instructions import OPS
from earl_sim.spec.natives import NATIVES

# An instruction's address, then where its innermost open calls would return to.
Place = tuple[int, ...]

_MOST_CALLS = 8
_LOOKS = {"millis", "micros", "key_ready", "pin_read", "analog_read", "edge_count", "yield_turn"}
_WAITS = {"print", "emit", "key", "delay", *(op.name for op in NATIVES if op.hardware)}
# A loop that looks at the world more often than this, in cycles, is only waiting for it.
_SHORTEST_WORK = 2_000


class _Kind(Enum):
    COMPUTES = auto()
    LOOKS = auto()
    WAITS = auto()


class Profile:
    def __init__(self, image: Image) -> None:
        # By address.
        self.cycles: Counter[int] = Counter()
        # Of byte code that neither waits nor prints: its cycles, and how often it ran.
        self.computing: Counter[Place] = Counter()
        self.runs: Counter[Place] = Counter()
        self._image = image
        self._kinds: dict[int, _Kind] = {}
        self._doubtful: list[tuple[Place, int]] = []
        self._since_look = 0

    def place(self, address: int, calls: Sequence[int]) -> Place:
        return (address, *calls[: -_MOST_CALLS - 1 : -1])

    def note(self, place: Place, cycles: int, is_native: bool) -> None:
        address = place[0]
        self.cycles[address] += cycles
        kind = self._kinds.get(address) or self._kinds.setdefault(address, self._kind_at(address))
        if kind is _Kind.LOOKS:
            self._doubtful.clear()
            self._since_look = 0
        elif kind is _Kind.COMPUTES and not is_native:
            self._doubtful.append((place, cycles))
            self._since_look += cycles
            while self._doubtful and self._since_look >= _SHORTEST_WORK:
                place, cycles = self._doubtful.pop()
                self.computing[place] += cycles
                self.runs[place] += 1

    def _kind_at(self, address: int) -> _Kind:
        form, operands = decode(self._image.data, address, self._image.board.wide)
        op = NATIVES[operands[0]] if form.op is OPS["native"] else form.op
        names = {op.name, *(part.op for part in op.parts)}
        return _Kind.LOOKS if names & _LOOKS else _Kind.WAITS if names & _WAITS else _Kind.COMPUTES
