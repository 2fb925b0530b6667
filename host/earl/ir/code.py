"""The intermediate form that the outer interpreter and every front end produce.

An instruction's `op` is the name of a machine instruction or of a native, or one of:

    label     marks the place of its `target`
    never     marks a place that control cannot reach
    mention   uses a verb or a variable; the operand is a `Reference`
    pointer   pushes a `Text`, an `Address` or a `VerbPointer`

Locals and loop indexes already have their slot numbers. Jumps, and both ends of a counted loop,
name a label as their `target`.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from math import prod
from typing import Any, NamedTuple, Protocol

from earl.source.position import Position
from earl_sim.spec.image import CELL_BYTES
from earl_sim.spec.instructions import OPS
from earl_sim.spec.natives import NATIVES
from earl_sim.spec.values import float_bits

OPERATIONS = OPS | {native.name: native for native in NATIVES}
LOOP_OPENERS = frozenset({"loop_up", "loop_down", "loop_times"})
LOOP_CLOSERS = frozenset({"next", "step", "step_down"})
# Control never reaches the instruction after one of these.
ENDS_FLOW = frozenset({"jump", "ret", "halt", "fail", "never"})
LOOP_SLOTS = 2


class Label:
    __slots__ = ()


class Frame(NamedTuple):
    verb: str
    position: Position


class Instr(NamedTuple):
    op: str
    operands: tuple[Any, ...]
    # Where it was written, then each call that it was inlined through.
    trail: tuple[Frame, ...]
    target: Label | None = None

    @property
    def position(self) -> Position:
        return self.trail[0].position

    def becomes(self, op: str, *operands: Any, target: Label | None = None) -> "Instr":
        """Another instruction from the same place in the source."""
        return Instr(op, operands, self.trail, target)


@dataclass(eq=False)
class Verb:
    name: str
    position: Position
    # Run on first need, so that a library verb which nothing mentions is never compiled.
    compile: Callable[[], list[Instr]] = field(repr=False)
    # The comments that open the definition, without their brackets.
    comments: tuple[str, ...] = ()

    @cached_property
    def code(self) -> list[Instr]:
        return self.compile()


@dataclass(eq=False)
class Variable:
    name: str
    position: Position
    limits: tuple[int, ...] = ()
    holds_bytes: bool = False
    in_flash: bool = False

    @property
    def length(self) -> int:
        return prod(self.limits)

    @property
    def size(self) -> int:
        """In bytes of RAM."""
        return self.length * (1 if self.holds_bytes else CELL_BYTES)

    @cached_property
    def as_verb(self) -> Verb:
        """A verb that does what a mention of the variable does, for pointers and name tables."""
        use = Instr("mention", (self,), (Frame(self.name, self.position),))
        return Verb(self.name, self.position, lambda: [use, use.becomes("ret")])


Definition = Verb | Variable


class Namespace(Protocol):
    def resolve(self, mention: "Mention") -> Definition:
        """What the name means now. An unknown name is an error at the mention."""


class Mention(NamedTuple):
    """A name that is looked up as late as can be, so that redefining it reaches every caller."""

    name: str
    position: Position
    namespace: Namespace


Reference = Mention | Definition


def resolve(reference: Reference) -> Definition:
    return reference.namespace.resolve(reference) if isinstance(reference, Mention) else reference


def resolve_verb(reference: Reference) -> Verb:
    definition = resolve(reference)
    return definition.as_verb if isinstance(definition, Variable) else definition


class Text(NamedTuple):
    data: bytes
    offset: int = 0


class Address(NamedTuple):
    variable: Variable
    offset: int = 0


class VerbPointer(NamedTuple):
    reference: Reference


Literal = int | float | Text | Address | VerbPointer


def push(literal: Literal, trail: tuple[Frame, ...]) -> Instr:
    if isinstance(literal, int):
        return Instr("lit", (literal,), trail)
    if isinstance(literal, float):
        return Instr("float_lit", (float_bits(literal),), trail)
    return Instr("pointer", (literal,), trail)


class TaskRoom(NamedTuple):
    tasks: int
    stack_bytes: int


@dataclass(frozen=True)
class Program:
    """All that the linker needs. What `setup`, `loop` and the exports cannot reach is left out."""

    position: Position
    setup: Verb | None
    loop: Verb | None
    # A variable's values as the program starts, by element; those not given are the integer 0.
    contents: Callable[[Variable], dict[int, Literal]]
    exports: tuple[Definition, ...] = ()
    task_room: TaskRoom | None = None
    # Run when the program ends or halts.
    finish: Verb | None = None
