"""What a translated function holds at one place, and what becomes of that where paths meet."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import count

from earl_sim.analysis.facts import ALL, Range
from earl_sim.spec.clock import NEVER
from earl_sim.spec.values import Tag
from earl_sim.vm.translator.exits import STEP
from earl_sim.vm.translator.listing import Suite
from earl_sim.vm.translator.operands import Operand, integer, pointer, variable


@dataclass(slots=True)
class State:
    # Where its next statement goes.
    suite: Suite
    # The top of the data stack. The rest is in `S`.
    stack: list[Operand] = field(default_factory=list)
    slots: list[Operand] = field(default_factory=list)
    # What some cells are known to hold. They are stored at once all the same.
    cells: dict[int, Operand] = field(default_factory=dict)
    # What has yet to be added to `t`.
    owed: float = 0.0
    # The most that can have gone by since `t` was checked, on top of what it was then.
    cycles_unchecked: int = NEVER
    steps_unchecked: int = 0

    def fork(self, suite: Suite) -> "State":
        times = self.owed, self.cycles_unchecked, self.steps_unchecked
        return State(suite, self.stack[:], self.slots[:], self.cells.copy(), *times)

    def names(self) -> set[str]:
        everything = (*self.stack, *self.slots, *self.cells.values())
        return {name for each in everything for name in each.names}

    def charge(self, cycles: int, steps: int = 0) -> None:
        self.owed += cycles + steps * STEP
        self.cycles_unchecked += cycles
        self.steps_unchecked += steps

    def pay(self, down_to: float = 0.0) -> None:
        if self.owed != down_to:
            self.suite.add(f"t += {self.owed - down_to!r}")
            self.owed = down_to

    def spill(self, keeping: int = 0) -> None:
        spilled = len(self.stack) - keeping
        if spilled > 2:
            self.suite.add(f"S.extend(({', '.join(each.text for each in self.stack[:spilled])}))")
        elif spilled > 0:
            self.suite.add("; ".join(f"S.append({each.text})" for each in self.stack[:spilled]))
        del self.stack[: max(spilled, 0)]

    def refine(self, better: Operand, text: str = "") -> None:
        """More is known of a value. Replace each copy that has this text, or else its own."""
        text = text or better.text
        for values in (self.stack, self.slots):
            for place, each in enumerate(values):
                if each.text == text and each.body is None:
                    values[place] = better
        for number, each in self.cells.items():
            if each.text == text:
                self.cells[number] = better

    def move(self, targets: Sequence[Operand]) -> None:
        """Put its stack and slots into the variables of these."""
        moves = {}
        for target, source in zip(targets, (*self.stack, *self.slots), strict=True):
            if target.text != source.text:
                if target.is_variable:
                    moves[target.text] = source.text
                elif target.offset and source.offset and target.offset.text != source.offset.text:
                    moves[target.offset.text] = source.offset.text
        if moves:
            self.suite.add(f"{', '.join(moves)} = {', '.join(moves.values())}")


def free_names(taken: set[str]) -> Iterator[str]:
    """Names are used again, since each one makes every call of the function slower."""
    for number in count():
        if (name := f"v{number}") not in taken:
            taken.add(name)
            yield name


def joined(states: Sequence[State], suite: Suite) -> State:
    """Have each path leave its values in the same variables."""
    first, named = states[0], min(len(each.stack) for each in states)
    owed = min(each.owed for each in states)
    for state in states:
        state.spill(keeping=named)
        state.pay(down_to=owed)
    cells = {
        number: value
        for number, value in first.cells.items()
        if all(each.cells.get(number) == value for each in states)
    }
    columns = list(zip(*((*each.stack, *each.slots) for each in states), strict=True))
    common = [_common(column) for column in columns]
    taken = {name for each in (*common, *cells.values()) if each for name in each.names}
    values = [
        value or holder(column, taken, _hull(column))
        for value, column in zip(common, columns, strict=True)
    ]
    for state in states:
        state.move(values)
    cycles = max(each.cycles_unchecked for each in states)
    steps = max(each.steps_unchecked for each in states)
    return State(suite, values[:named], values[named:], cells, owed, cycles, steps)


def holder(values: Sequence[Operand], taken: set[str], range: Range) -> Operand:
    """A variable that can hold any of these: one that does already, if it is not `taken`."""
    first, (tag, base) = values[0], _kind(values)
    by_offset = base is not None and not all(each.is_variable for each in values)
    parts = [each.offset or each for each in values] if by_offset else values
    own = (each.text for each in parts if each.is_variable and each.text not in taken)
    name = next(own, None) or next(free_names(taken))
    taken.add(name)
    if tag and base is not None and by_offset:
        return pointer(tag, variable(name, Tag.INT), integer(base))
    return variable(name, tag, range, base)._replace(body=first.body)


def covers(wide: Operand, narrow: Operand) -> bool:
    """Whether all that is known of the first holds for the second."""
    return wide.tag is None or (
        wide.tag is narrow.tag
        and wide.range.holds(narrow.range)
        and wide.known_base in (None, narrow.known_base)
    )


def _common(values: Sequence[Operand]) -> Operand | None:
    """The value, if it needs no new variable."""
    first = values[0]
    if all(each is first or each == first for each in values):
        return first
    if first.is_variable and all(each.text == first.text for each in values):
        tag, base = _kind(values)
        return variable(first.text, tag, _hull(values), base)._replace(body=first.body)
    return None


def _kind(values: Sequence[Operand]) -> tuple[Tag | None, int | None]:
    tag, base = values[0].tag, values[0].known_base
    if any(each.tag is not tag for each in values):
        return None, None
    return tag, base if all(each.known_base == base for each in values) else None


def _hull(values: Sequence[Operand]) -> Range:
    if any(each.tag is not Tag.INT for each in values):
        return ALL
    return Range(min(each.range.low for each in values), max(each.range.high for each in values))
