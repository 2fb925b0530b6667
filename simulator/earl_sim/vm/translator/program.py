"""An image's instructions as the translator needs them, and what the stepper has seen of them."""

from bisect import bisect_left
from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any, NamedTuple

from earl_sim.analysis.tracing import Primitive, Slots, Tracer
from earl_sim.spec.arithmetic import BINARY, UNARY
from earl_sim.spec.tables import Tables
from earl_sim.spec.values import Pointer, Tag
from earl_sim.vm.site import Step

# A value's tag, and for a pointer its base, or the address of its verb.
Kind = tuple[Tag, int]
_NUMBERS: dict[type, Kind] = {int: (Tag.INT, 0), float: (Tag.FLOAT, 0)}
_ONLY_FOR_INTEGERS = {"bit_and", "bit_or", "bit_xor", "shift_left", "shift_right", "invert"}
# For each primitive, how many of its top inputs may be of several kinds, and it matters which.
_VARYING = {
    **dict.fromkeys({*BINARY, "add_to"} - _ONLY_FOR_INTEGERS, 2),
    **dict.fromkeys(UNARY.keys() - _ONLY_FOR_INTEGERS, 1),
    **dict.fromkeys(("fetch", "store", "execute", "element", "length", "unless"), 1),
}


class Instruction(NamedTuple):
    address: int
    parts: tuple[Primitive, ...]
    successors: tuple[int, ...]
    # Those of its verb, as it begins.
    slots: Slots
    takes: int
    # How many of the top values the stepper notes the kinds of.
    varying: int


class Verb:
    def __init__(self, tracer: Tracer, address: int) -> None:
        self.address, self._tracer = address, tracer

    @cached_property
    def instructions(self) -> dict[int, Instruction]:
        """In the order of their addresses."""
        return {
            address: Instruction(address, *block, slots, *_inputs(block.primitives))
            for address, block, slots in self._tracer.instructions(self.address)
        }

    @cached_property
    def addresses(self) -> list[int]:
        return list(self.instructions)

    @cached_property
    def loop_ends(self) -> dict[int, int]:
        """The last address of each loop, by its first. Loops that overlap are made to nest."""
        ends = {
            target: address
            for address, each in self.instructions.items()
            for target in each.successors
            if target <= address
        }
        later: list[int] = []
        for head in sorted(ends, reverse=True):
            while later and later[-1] <= ends[head]:
                ends[head] = max(ends[head], ends[later.pop()])
            later.append(head)
        return ends

    def between(self, first: int, last: int) -> list[int]:
        addresses = self.addresses
        return addresses[bisect_left(addresses, first) : bisect_left(addresses, last + 1)]


class Program:
    """Raises DamagedCode unless each verb keeps its slots in order."""

    def __init__(self, tables: Tables) -> None:
        tracer = Tracer(tables, [tables.image.entry])
        self.verbs = {address: Verb(tracer, address) for address in tracer.addresses}
        self.verb_at = {
            address: self.verbs[verb] for verb, own in tracer.addresses.items() for address in own
        }
        self.has_tasks = "task_room" in tracer.names

    def instruction(self, address: int) -> Instruction | None:
        verb = self.verb_at.get(address)
        return verb.instructions[address] if verb else None


class Observer(dict[int, tuple[Step, int]]):
    """The steps that have run, wrapped to note the kinds of their inputs."""

    def __init__(
        self,
        program: Program,
        steps: Mapping[int, tuple[Step, int]],
        stack: list[Any],
        on_first_run: Callable[[Instruction], None],
    ) -> None:
        self._program, self._steps, self._stack = program, steps, stack
        self._on_first_run = on_first_run
        self.kinds: dict[int, set[tuple[Kind, ...]]] = {}
        # Where translated code has been wrong before.
        self.surprises: set[int] = set()

    def __missing__(self, address: int) -> tuple[Step, int]:
        step, cost = self._steps[address]
        if instruction := self._program.instruction(address):
            self._on_first_run(instruction)
            if instruction.varying:
                seen = self.kinds[address] = set()
                step = _noting(step, self._stack, instruction.varying, seen.add)
        self[address] = step, cost
        return step, cost


def _noting(
    step: Step, stack: list[Any], count: int, note: Callable[[tuple[Kind, ...]], None]
) -> Step:
    of_number = _NUMBERS.get

    def one() -> int:
        if stack:
            note((of_number(type(stack[-1])) or _of_pointer(stack[-1]),))
        return step()

    def two() -> int:
        if len(stack) > 1:
            a, b = stack[-2], stack[-1]
            note((of_number(type(a)) or _of_pointer(a), of_number(type(b)) or _of_pointer(b)))
        return step()

    return one if count == 1 else two


def _of_pointer(pointer: Pointer) -> Kind:
    return pointer.tag, pointer.offset if pointer.tag is Tag.VERB else pointer.base


def _inputs(parts: tuple[Primitive, ...]) -> tuple[int, int]:
    height, lowest, varying = 0, 0, None
    for part in parts:
        takes, gives = part.effect
        if varying is None and takes:
            varying = max(_VARYING.get(part.op.name, 0) - height, 0)
        lowest, height = min(lowest, height - takes), height - takes + gives
    return -lowest, varying or 0
