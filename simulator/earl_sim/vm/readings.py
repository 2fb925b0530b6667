"""Values that come from the clock, and for how long the choices made on them stay the same."""

import operator
from collections.abc import Callable
from typing import Any, NamedTuple

from earl_sim.analysis.tracing import Primitive
from earl_sim.spec.values import INT_MAX, INT_MIN, Pointer, Tag
from earl_sim.vm.decoding import Steps
from earl_sim.vm.translator.program import Instruction

_COPIES = {"dup", "drop", "swap", "over", "rot", "bind", "set_local", "set"}
_COMPARISONS = {"equal", "unequal", "less", "greater", "at_most", "at_least"}
_SHORT_DIVIDEND = 0xFFFF

# An operation, and its other operand. Each one keeps the order of its inputs, or turns it round.
Change = tuple[str, int]
_CHANGES: dict[str, Callable[[int, int], int]] = {
    "add": operator.add,
    "subtract": operator.sub,
    "subtract_from": lambda value, other: other - value,
    "multiply": operator.mul,
    "shift_left": operator.lshift,
    "shift_right": operator.rshift,
}


class Origin(NamedTuple):
    value: int
    # The cycles of one count, and a cycle no later than the reading.
    unit: int
    cycle: int


class Reading(int):
    """It goes wherever the program copies it, and remembers how it was made."""

    origin: Origin
    changes: tuple[Change, ...]

    @classmethod
    def of(cls, value: int, origin: Origin, changes: tuple[Change, ...] = ()) -> "Reading":
        reading = cls(value)
        reading.origin, reading.changes = origin, changes
        return reading

    def __repr__(self) -> str:
        """The same for all that were made in the same way."""
        return f"Reading({self.origin.unit}, {self.changes})"

    @property
    def has_wrapped(self) -> bool:
        return self._from(self.origin.value) != self

    def at(self, cycle: int) -> int:
        """The furthest that it can have moved, if it is made anew by then and nothing wraps."""
        count, unit, read_at = self.origin
        return self._from(count + (cycle - read_at) // unit + 1)

    def _from(self, count: int) -> int:
        for name, other in self.changes:
            count = _CHANGES[name](count, other)
        return count


class Bound(NamedTuple):
    """The program goes the same way, in the same time, while the reading stays in this range."""

    reading: Reading
    low: int = INT_MIN
    high: int = INT_MAX

    def holds_until(self, cycle: int) -> bool:
        return self.low <= self.reading.at(cycle) <= self.high


def _same_side(reading: Reading, of: int) -> Bound:
    if reading == of:
        return Bound(reading, of, of)
    return Bound(reading, low=of + 1) if reading > of else Bound(reading, high=of - 1)


class Readings:
    """Those that a program holds. Call `freeze_all` before anything else sees its values."""

    def __init__(self, steps: Steps, has_stores: bool) -> None:
        stacks = steps.tasks.stacks
        self._stack, self._clock, self._board = (
            stacks.data,
            steps.hardware.clock,
            steps.hardware.board,
        )
        self._holders = [stacks.data, stacks.slots, *([steps.memory.cells] if has_stores else [])]
        self.bounds: list[Bound] = []
        # One has become what no bound describes.
        self.is_lost = False

    def follow(self, instruction: Instruction, step: Callable[[], None]) -> None:
        """Run it, and note what it makes of any reading."""
        stack, parts, board = self._stack, instruction.parts, self._board
        name, cycle, result = parts[-1].op.name, self._clock.cycles, None
        if parts[-1].op.yields or name in ("begin_try", "add_to"):
            self.freeze_all()
        elif Reading in map(type, inputs := stack[max(len(stack) - instruction.takes, 0) :]):
            result = self._use(parts, inputs) if len(inputs) == instruction.takes else None
        step()
        if name in ("millis", "micros"):
            unit = (
                board.cycles_per_millisecond if name == "millis" else board.cycles_per_microsecond
            )
            result = Reading.of(stack[-1], Origin(stack[-1], unit, cycle))
        if result is not None:
            stack[-1] = Reading.of(stack[-1], result.origin, result.changes)
            self.is_lost |= stack[-1].has_wrapped
            self.bounds.append(Bound(stack[-1]))

    def _use(self, parts: tuple[Primitive, ...], inputs: list[Any]) -> Reading | None:
        """Make the inputs plain, unless they are only copied. Gives how the result is made."""
        names = [part.op.name for part in parts]
        if {*names} <= _COPIES or (names == ["store"] and _is_cell(inputs[-1])):
            return None
        self._stack[-len(inputs) :] = [int(v) if type(v) is Reading else v for v in inputs]
        if names[0] == "lit":
            names, inputs = names[1:], [*inputs, parts[0].operands[0]]
        elif names[0] in ("unless", "is_zero"):
            names, inputs = ["equal"], [*inputs, 0]
        kinds = [type(each) for each in inputs]
        if kinds == [Reading, int]:
            return self._combine(names[0], *inputs)
        if kinds == [int, Reading] and names[0] in (*_COMPARISONS, "add", "subtract", "multiply"):
            return self._combine(names[0].replace("subtract", "subtract_from"), *inputs[::-1])
        self.bounds += (_same_side(each, int(each)) for each in inputs if type(each) is Reading)
        return None

    def _combine(self, name: str, reading: Reading, other: int) -> Reading | None:
        value = int(reading)
        if name in ("divide", "modulo") and value >= 0 and other > 0:
            # The time of either depends on the quotient, and in machine code on the width.
            whole = value - value % other
            self.bounds.append(Bound(reading, whole, whole + other - 1))
            self.bounds.append(_same_side(reading, _SHORT_DIVIDEND))
            if name == "divide":
                return None
            name, other = "subtract", whole
        elif name not in _CHANGES or (name.startswith("shift") and not 0 <= other < 32):
            self.bounds.append(_same_side(reading, other if name in _COMPARISONS else value))
            return None
        elif name == "shift_right":
            self.is_lost |= value < 0
            self.bounds.append(Bound(reading, low=0))
        return Reading.of(value, reading.origin, (*reading.changes, (name, other)))

    def _places(self) -> list[tuple[list[Any], int]]:
        holders = (each for each in self._holders if self.bounds and Reading in map(type, each))
        return [(each, at) for each in holders for at, v in enumerate(each) if type(v) is Reading]

    def are_all_since(self, cycle: int) -> bool:
        return all(values[place].origin.cycle >= cycle for values, place in self._places())

    def freeze_all(self) -> None:
        """Make each a plain integer, which is right only for as long as it keeps its value."""
        for values, place in self._places():
            self.bounds.append(_same_side(values[place], int(values[place])))
            values[place] = int(values[place])


def _is_cell(target: object) -> bool:
    return isinstance(target, Pointer) and target.tag in (Tag.CELL, Tag.ARRAY)
