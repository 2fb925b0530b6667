"""Writing one instruction. Until it has changed something, any line may hand it to the stepper."""

from collections.abc import Callable
from typing import TypeVar

from earl_sim.analysis.facts import ALL, Range
from earl_sim.analysis.tracing import Primitive
from earl_sim.spec.clock import NEVER
from earl_sim.spec.values import Tag
from earl_sim.vm.translator.exits import Exit, Leave, Reason
from earl_sim.vm.translator.operands import Operand, outside_of, variable
from earl_sim.vm.translator.scope import Scope
from earl_sim.vm.translator.state import State, free_names

# Python compares integers within this range much faster than others.
SMALL = (1 << 30) - 1
_LONGEST_TEXT = 100


class Emitter:
    """Its methods raise `Leave` if the instruction can never get past what they ask for."""

    def __init__(self, scope: Scope, state: State, address: int, returns: tuple[int, ...]) -> None:
        self.scope, self.state, self.address, self.returns = scope, state, address, returns
        self.cost = scope.steps.cost(address)
        self.cases = self.cost.cases
        self.before = exit_at(state, address, returns, Reason.SURPRISE)
        self._cached = tuple(state.cells.values())
        self._taken: set[str] | None = None
        self._extras: list[str] = []

    @property
    def has_surprised(self) -> bool:
        """Whether an earlier translation of it has met what it was not written for."""
        return self.address in self.scope.observer.surprises

    def pop(self) -> Operand:
        return self.state.stack.pop()

    def push(self, *values: Operand) -> None:
        self.state.stack += (self.simple(v) if len(v.text) > _LONGEST_TEXT else v for v in values)

    def write(self, statement: str) -> None:
        self.state.suite.add(statement, self.before)

    def leave_if(self, condition: str) -> None:
        if condition:
            self.write(f"if {condition}: raise Leave")

    def fresh_name(self) -> str:
        if self._taken is None:
            held = (*self.before.stack, *self.before.slots, *self._cached)
            self._taken = {name for each in held for name in each.names}
        return next(free_names(self._taken))

    def assign(self, text: str, tag: Tag | None = None, range: Range = ALL) -> Operand:
        name = self.fresh_name()
        self.write(f"{name} = {text}")
        return variable(name, tag, range)

    def simple(self, value: Operand) -> Operand:
        """The same value, in a form that costs nothing to use twice."""
        if value.is_simple:
            return value
        name = self.assign(value.text).text
        return variable(name, value.tag, value.range, value.known_base)

    def whole(self, value: Operand) -> Operand:
        """The value, once it is certain to be an integer."""
        if value.tag is Tag.INT:
            return value
        if value.tag is not None:
            raise Leave
        self.leave_if(f"type({value.text}) is not int")
        return self.refined(value._replace(tag=Tag.INT))

    def within(self, value: Operand, low: int, high: int) -> Operand:
        """The value, once it is certain to be an integer in this range."""
        value = self.whole(value)
        if (narrowed := value.range.meet(low, high)) is None:
            raise Leave
        if narrowed == value.range:
            return value
        value = self.simple(value)
        self.leave_if(outside_of(value, low, high))
        return self.refined(value._replace(range=narrowed))

    def refined(self, value: Operand) -> Operand:
        self.state.refine(value)
        return value

    def wrapped(self, text: str, low: int, high: int, *inputs: Operand) -> Operand:
        """An integer of these inputs, which lies in this range before it is cut to 32 bits."""
        if ALL.low <= low and high <= ALL.high:
            names = tuple(name for each in inputs for name in each.names)
            return Operand(f"({text})", names, Tag.INT, Range(low, high))
        result = self.assign(text, Tag.INT)
        span = Range(low if low < ALL.low else 0, high if high > ALL.high else 0)
        is_large, name = outside_of(result._replace(range=span), -SMALL, SMALL), result.text
        self.write(f"if {is_large}: {name} = ({name} + 2147483648 & 4294967295) - 2147483648")
        return result

    def charge(self, cycles: int | str) -> None:
        """A number, or source that works it out once the instruction is sure to finish."""
        if isinstance(cycles, int):
            self.state.charge(cycles)
        elif cycles:
            self._extras.append(cycles)

    def finish(self) -> None:
        if self._extras:
            self.state.suite.add(f"t += {' + '.join(self._extras)}")
            self.state.cycles_unchecked = NEVER
            self._extras.clear()


Writer = Callable[[Emitter, Primitive], None]
_W = TypeVar("_W", bound=Writer)


class Writers(dict[str, Writer]):
    def add(self, writer: _W) -> _W:
        """Register a function named after its instruction."""
        self[writer.__name__.strip("_")] = writer
        return writer


def exit_at(state: State, address: int, returns: tuple[int, ...], reason: Reason) -> Exit:
    return Exit(reason, address, tuple(state.stack), tuple(state.slots), returns, state.owed)
