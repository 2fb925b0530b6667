"""What the writers of single nodes share: the variables, the calls out, and what the program is."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from earl.native.operands import Held, Operands, tagged
from earl_sim.analysis.graph import Function, Node
from earl_sim.analysis.program import Analysis
from earl_sim.analysis.storage import Segment
from earl_sim.spec.faults import FaultCode

# avr-gcc passes this many bytes of arguments in registers, and pushes the rest.
_REGISTER_BYTES = 18


class CallSite(NamedTuple):
    """A call out of a function, by which a fault finds its place and its backtrace."""

    callee: str
    # What it adds to the backtrace: the faulting instruction or the call's return address, then
    # those of the inlined calls around it.
    addresses: tuple[int, ...]
    # Bytes of arguments that lie on the C stack during the call.
    pushed: int = 0


@dataclass
class Context:
    """One program's compilation."""

    analysis: Analysis
    # With no interpreter, and so with no host to poll for.
    is_standalone: bool
    # Pins that may be giving PWM, which `digitalWrite` and `digitalRead` must then end.
    pwm_pins: frozenset[int]
    # Whether its verbs must be able to stand aside, for another task or for a fault's sake.
    has_tasks: bool
    has_watchdog: bool
    # The variables that handlers use, and the functions that only handlers run.
    handlers_use: frozenset[Segment] = frozenset()
    never_interrupted: frozenset[Function] = frozenset()


@dataclass
class Emitter:
    context: Context
    # Makes the names of this function's sites unique.
    prefix: str
    operands: Operands = field(default_factory=Operands)
    sites: dict[str, CallSite] = field(default_factory=dict)

    def is_read(self, node: Node) -> bool:
        return node in self.operands.demands

    def site(self, callee: str, addresses: tuple[int, ...], sizes: Iterable[int] = ()) -> str:
        """A name of its own for the callee, which shows in gcc's output where this call is."""
        name = f"{self.prefix}_site{len(self.sites)}"
        self.sites[name] = CallSite(callee, addresses, _pushed(sizes))
        return name

    def call(self, node: Node, helper: str, *arguments: str) -> str:
        """Of a function of the run-time that can fault."""
        name = self.site(helper, (node.site.address, *node.site.returns))
        return f"{name}({', '.join(arguments)})"

    def slow_call(self, node: Node, helper: str, *arguments: str) -> str:
        """Of a function that only the watchdog can make fault."""
        if self.context.has_watchdog:
            return self.call(node, helper, *arguments)
        return f"{helper}({', '.join(arguments)})"

    def call_for_cell(self, node: Node, helper: str, *arguments: str) -> list[str]:
        return self.operands.assign(node, self.returned_cell(self.call(node, helper, *arguments)))

    def returned_cell(self, call: str) -> Held:
        return tagged(call, "EARL_RETURNED_TAG")

    def fault_if(self, node: Node, condition: str, code: FaultCode) -> str:
        return self.stop_if(node, condition, f"earl_fault_{code.name.lower()}")

    def stop_if(self, node: Node, condition: str, helper: str, *arguments: str) -> str:
        return f"if (EARL_RARELY({condition})) EARL_STOP({self.call(node, helper, *arguments)});"


def _pushed(sizes: Iterable[int]) -> int:
    left, pushed = _REGISTER_BYTES, 0
    for size in sizes:
        left -= size + size % 2
        pushed += size * (left < 0)
    return pushed
