"""What the variables hold at the top of a loop.

That is guessed from the way in. A way round that breaks the guess weakens it, and the function is
written again.
"""

from dataclasses import dataclass, field
from enum import IntEnum

from earl_sim.analysis.facts import ALL, Range
from earl_sim.spec.clock import NEVER
from earl_sim.vm.translator.listing import Suite
from earl_sim.vm.translator.operands import Operand, variable
from earl_sim.vm.translator.program import Verb
from earl_sim.vm.translator.state import State, covers, free_names, holder

_MOST_NAMED = 6


class _Keeps(IntEnum):
    NOTHING = 0
    KIND = 1
    # For the loop's own index: from its first value up to its limit.
    RANGE = 2
    VALUE = 3


@dataclass
class Guess:
    # How many of the stack's values are in variables, if not as many as on the way in.
    named: int | None = None
    # By a slot's place, or by a negative one on the stack.
    keeps: dict[int, _Keeps] = field(default_factory=dict)


class Loop:
    def __init__(self, verb: Verb, head: int, guess: Guess, state: State) -> None:
        """Opens it, and takes the state to its top."""
        self.head, self.end, self._guess = head, verb.loop_ends[head], guess
        self.is_guessed_right = True
        # Whether it takes values from `S`.
        self.takes_values = False
        self._named = len(state.stack)
        values = [*state.stack, *state.slots]
        self._places = [*range(-len(state.stack), 0), *range(len(state.slots))]
        changes = _changes(verb, head, len(state.slots))
        self._keeps = [
            guess.keeps.get(place, changes.get(place, _Keeps.VALUE) if place >= 0 else _Keeps.KIND)
            for place in self._places
        ]
        pairs = list(zip(values, self._keeps, strict=True))
        taken = {name for each, keeps in pairs if keeps is _Keeps.VALUE for name in each.names}
        self._values = [_at_top(value, keeps, state, taken) for value, keeps in pairs]
        state.pay()
        state.move(self._values)
        self.suite: Suite = state.suite.open("while True")
        state.stack, state.slots = self._values[: self._named], self._values[self._named :]
        state.suite, state.cells, state.cycles_unchecked = self.suite, {}, NEVER

    def go_round(self, state: State) -> None:
        guess, named = self._guess, len(state.stack)
        may_gain = guess.named is None and self.takes_values and named <= _MOST_NAMED
        if named < self._named or (named > self._named and may_gain):
            guess.named = named if guess.named is None else min(named, guess.named)
            self.is_guessed_right = False
            return
        state.spill(keeping=self._named)
        values = (*state.stack, *state.slots)
        for place, keeps, top, value in zip(
            self._places, self._keeps, self._values, values, strict=True
        ):
            if not covers(top, value) or (keeps is _Keeps.VALUE and top.text != value.text):
                weaker = _Keeps.KIND if keeps > _Keeps.KIND else _Keeps.NOTHING
                guess.keeps[place] = min(weaker, guess.keeps.get(place, weaker))
                self.is_guessed_right = False
        state.pay()
        state.move(self._values)
        state.suite.add("continue")


def _at_top(value: Operand, keeps: _Keeps, state: State, taken: set[str]) -> Operand:
    if keeps is _Keeps.VALUE:
        return value
    if keeps is _Keeps.NOTHING:
        return variable(next(free_names(taken)))
    span = ALL
    if keeps is _Keeps.RANGE and value.range.low < state.slots[-2].range.high:
        span = Range(value.range.low, max(value.range.high, state.slots[-2].range.high - 1))
    return holder([value], taken, span)


def _changes(verb: Verb, head: int, slots: int) -> dict[int, _Keeps]:
    """The slots that the loop is likely to change."""
    changes: dict[int, _Keeps] = {}
    beneath = slots - len(verb.instructions[head].slots)
    for address in verb.between(head, verb.loop_ends[head]):
        instruction = verb.instructions[address]
        first, last, top = instruction.parts[0], instruction.parts[-1], len(instruction.slots) - 1
        if last.op.name == "set_local":
            changes[beneath + top - last.operands[0]] = _Keeps.KIND
        elif last.op.closes_loop and instruction.successors[0] == head:
            rises = last.op.name == "next" or (last.op.name == "step" and first.op.name == "lit")
            changes[beneath + top] = _Keeps.RANGE if rises else _Keeps.KIND
    return changes
