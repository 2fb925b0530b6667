"""How many numbers a file can hold at once, which on a board says how many boxes it needs."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from enum import Enum, auto
from math import inf, isfinite
from typing import NamedTuple

from earl.guests.pelister.lexer import Number
from earl.guests.pelister.parser import Block, Step
from earl.guests.pelister.words import EFFECTS, GIVE_INTEGERS, INDEXES, SHUFFLES
from earl.ir.code import LOOP_SLOTS
from earl_sim.analysis.ordering import call_groups
from earl_sim.spec.image import CALL_BYTES, CELL_BYTES
from earl_sim.spec.long_numbers import needs_64_bits

# A call, and the indexes that it may be handed.
_FRAME_BYTES = CALL_BYTES + len(INDEXES) * CELL_BYTES
# Recursion whose demand has not settled by then is taken as open.
_ROUNDS = 5


class Demand(NamedTuple):
    """The most that a call can add. Values on the `>R` stack count too. Any may be `inf`."""

    peak: float
    net: float
    # Of calls and loops, in bytes.
    frames: float = 0


OPEN = Demand(inf, inf, inf)


def most_of(demands: Iterable[Demand]) -> Demand:
    return Demand(*map(max, zip(*demands, strict=True)))


class _Unknown(Enum):
    INTEGER = auto()
    NUMBER = auto()


_Value = Number | _Unknown


class FileDemand:
    """`foreign` gives the demand of a word that the file does not define."""

    def __init__(self, blocks: list[Block], foreign: Callable[[str], Demand]) -> None:
        self._foreign = foreign
        self._definitions: dict[str, list[Block]] = {}
        for block in blocks[1:]:
            self._definitions.setdefault(block.name, []).append(block)
        self.of: dict[Block, Demand] = {}
        # The addresses at which a number that needs a box may be stored.
        self._addresses: set[_Value] = set()
        for group in call_groups(blocks, self._callees):
            if len(group) > 1 or group[0] in self._callees(group[0]):
                self._settle(group)
            else:
                self.of[group[0]] = self._follow(group[0])

    @property
    def cells(self) -> float:
        is_open = any(isinstance(address, _Unknown) for address in self._addresses)
        return inf if is_open else len(self._addresses)

    def _callees(self, block: Block) -> list[Block]:
        names = {step.token.word for step in block.steps if step.calls}
        return [each for name in sorted(names) for each in self._definitions.get(name, ())]

    def _settle(self, group: list[Block]) -> None:
        """Recursion that stands for a loop leaves no values waiting, though its calls pile up."""
        self.of |= dict.fromkeys(group, Demand(0, -inf, inf))
        for _ in range(_ROUNDS):
            demands = {block: self._follow(block) for block in group}
            if demands.items() <= self.of.items():
                return
            self.of |= demands
        self.of |= dict.fromkeys(group, OPEN)

    def _follow(self, block: Block) -> Demand:
        walk = _Walk()
        for step in block.steps:
            word = step.token.word
            if (number := self._number_in(step)) is not None:
                walk.change(0, [number])
            elif step.calls:
                own = [self.of[each] for each in self._definitions.get(word, ())]
                walk.call(own or [self._foreign(word)], step.loops)
            elif word in ("IF", "ELSE", "THEN", "DO", "LOOP") and not step.stray:
                walk.control(word, step.loops)
            elif word in SHUFFLES:
                takes, places = SHUFFLES[word]
                inputs = walk.top(takes)
                walk.change(takes, [inputs[place] for place in places])
            elif word in EFFECTS:
                value, address = walk.top(2)
                if word == "!" and _may_need_box(value):
                    self._addresses.add(address)
                takes, gives = EFFECTS[word]
                kind = _Unknown.INTEGER if word in GIVE_INTEGERS else _Unknown.NUMBER
                walk.change(takes, [kind] * gives)
                walk.move((word == ">R") - (word == "R>"))
        return Demand(walk.peak, walk.depth, walk.frames)

    def _number_in(self, step: Step) -> Number | None:
        """Written there, or as all that a word has before its `;`."""
        definitions = self._definitions.get(step.token.word, []) if step.calls else []
        if len(definitions) == 1 and len(definitions[0].steps) == 2:
            step = definitions[0].steps[0]
        return step.token.value if isinstance(step.token.value, int | float) else None


def _may_need_box(value: _Value) -> bool:
    return value is _Unknown.NUMBER if isinstance(value, _Unknown) else needs_64_bits(value)


@dataclass
class _Walk:
    depth: float = 0
    peak: float = 0
    frames: float = 0
    # The top of the stack, as far as straight code shows it.
    known: list[_Value] = field(default_factory=list)
    # For each open IF, the depth on the other way.
    branches: list[float] = field(default_factory=list)
    # For each open loop: the depth and the peak before it, and its passes if they are known.
    loops: list[tuple[float, float, int | None]] = field(default_factory=list)

    def top(self, count: int) -> list[_Value]:
        return ([_Unknown.NUMBER] * count + self.known)[-count:]

    def move(self, net: float) -> None:
        self.depth = _sum(self.depth, net)
        self.peak = max(self.peak, self.depth)

    def change(self, takes: int, results: list[_Value]) -> None:
        self.known = (self.known[: max(len(self.known) - takes, 0)] + results)[-8:]
        self.move(len(results) - takes)

    def call(self, meanings: list[Demand], loops: int) -> None:
        peak, net, frames = most_of(meanings)
        self.peak, self.known = max(self.peak, _sum(self.depth, peak)), []
        self.move(net)
        self.frames = max(self.frames, _bytes_of(loops) + _FRAME_BYTES + frames)

    def control(self, word: str, loops: int) -> None:
        if word == "IF":
            self.move(-1)
            self.branches.append(self.depth)
        elif word == "ELSE":
            self.depth, self.branches[-1] = self.branches[-1], self.depth
        elif word == "THEN":
            self.depth = max(self.depth, self.branches.pop())
        elif word == "DO":
            passes = _passes(*self.top(2))
            self.move(-2)
            self.loops.append((self.depth, self.peak, passes))
            self.peak, self.frames = self.depth, max(self.frames, _bytes_of(loops + 1))
        else:
            self._end_loop(*self.loops.pop())
        self.known = []

    def _end_loop(self, depth: float, peak: float, passes: int | None) -> None:
        growth = self.depth - depth if isfinite(depth) and self.depth != -inf else 0
        if growth > 0:
            more = inf if passes is None or growth == inf else growth * max(passes - 1, 0)
            self.depth, self.peak = self.depth + more, self.peak + more
        else:
            self.depth = depth + growth * (passes or 0)
        self.peak = max(self.peak, peak)


def _sum(depth: float, more: float) -> float:
    """A depth of `-inf` is that of code which is not reached."""
    return -inf if -inf in (depth, more) else depth + more


def _bytes_of(loops: int) -> int:
    return loops * LOOP_SLOTS * CELL_BYTES


def _passes(limit: _Value, start: _Value) -> int | None:
    return max(limit - start, 0) if isinstance(limit, int) and isinstance(start, int) else None
