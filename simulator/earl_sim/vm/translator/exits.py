"""From any line of translated code back to the stepper's state.

The code has no handlers. Each line that can raise has an `Exit`, which says where the machine is
and which of the frame's variables belong on its stacks.
"""

import struct
from dataclasses import dataclass
from enum import Enum, auto
from types import CodeType
from typing import Any, NamedTuple

from earl_sim.spec.faults import Fault
from earl_sim.vm.tasks import Stacks, Try
from earl_sim.vm.translator.operands import Operand

# One instruction's share of `t`. With 25 bits of cycles, a float still adds these exactly.
STEP = 2.0**-28
MOST_STEPS = 1 << 26
MOST_CYCLES = 1 << 24
# The fraction of `t` when no step is left. It keeps well clear of 0 and 1, so that nothing carries.
NO_STEPS_LEFT = 0.5


class Leave(Exception):
    """Raised by translated code where the stepper must take over."""


# How translated code finds out that an instruction would fault, or has other types than it knows.
MISSES = (Leave, Fault, LookupError, TypeError, ValueError, ArithmeticError, struct.error)


class Reason(Enum):
    # The stepper runs the instruction: it had never run, it has met other values than it was
    # written for, it is the stepper's own job, the time is up, or Python's frames have run out.
    COLD = auto()
    SURPRISE = auto()
    PLAN = auto()
    TIME = auto()
    DEPTH = auto()
    # The function is waiting for one that it called.
    CALL = auto()
    # For these two the clock itself is right: a step or a native has raised, or has finished.
    RAISED = auto()
    FINISHED = auto()


class OpenTry(NamedTuple):
    """Stands in the first slot of a `try`, until it is known how deep the stacks are."""

    catch_at: int
    depth: int
    kept: list[Any]
    inlined_calls: int


@dataclass(slots=True)
class Exit:
    reason: Reason
    address: int
    stack: tuple[Operand, ...]
    slots: tuple[Operand, ...]
    returns: tuple[int, ...]
    # What has yet to be added to `t`.
    owed: float
    _values: CodeType | None = None

    def restore(self, stacks: Stacks, namespace: dict[str, Any], variables: dict[str, Any]) -> None:
        if self.stack or self.slots:
            self._values = self._values or compile(self._source(), "<exit>", "eval")
            data, slots = eval(self._values, namespace, variables)
            stacks.data += data
            if OpenTry in map(type, slots):
                _close_tries(stacks, slots)
            stacks.slots += slots
        stacks.calls += self.returns

    def _source(self) -> str:
        slots = (s.text if s.body is None else f"({s.text}, {s.body})" for s in self.slots)
        return f"[{', '.join(each.text for each in self.stack)}], [{', '.join(slots)}]"


def take_slots(stacks: Stacks, count: int) -> list[Any]:
    """The newest slots, for a function that starts inside a `try`."""
    first = len(stacks.slots) - count
    while stacks.tries and stacks.tries[-1].slots >= first:
        catch_at, depth, kept, _, place = stacks.tries.pop()
        stacks.slots[place] = OpenTry(catch_at, depth, kept, 0)
    return stacks.slots[first:]


def _close_tries(stacks: Stacks, slots: list[Any]) -> None:
    for place, slot in enumerate(slots):
        if type(slot) is OpenTry:
            calls, slots[place] = len(stacks.calls) + slot.inlined_calls, 0
            beneath = len(stacks.slots) + place
            stacks.tries.append(Try(slot.catch_at, slot.depth, slot.kept, calls, beneath))
