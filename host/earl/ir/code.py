"""Source-level code, as the outer interpreter and every front end produce it.

Names are still names here. Locals and loop indexes already have their slot numbers. Jumps, and
both ends of a counted loop, name a label as their `target`. `routine.py` has the later stages.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from math import prod
from typing import Generic, NamedTuple, Protocol, Self, TypeVar

from earl.ir.idioms import IDIOMS
from earl.source.position import Position
from earl_sim.spec import natives
from earl_sim.spec.glue import GlueFile
from earl_sim.spec.image import CELL_BYTES, REGION_OVERHEAD
from earl_sim.spec.instructions import Op, Trait
from earl_sim.spec.values import SHORT_BYTES, SHORT_VALUES, float_bits

_PSEUDO_OPS = (
    Op("label", "--", "Mark the place of the target."),
    Op("never", "--", "Mark a place that control cannot reach.", traits=Trait.ENDS_FLOW),
    Op("mention", "--", "Use a verb or a variable.", traits=Trait.CALLS),
    Op("pointer", "-- p", "Push a pointer to something with no address yet."),
    Op("directive", "--", "Let the outer interpreter act.", traits=Trait.CALLS),
)
# The row for every `op` that code can hold.
OPERATIONS = natives.OPERATIONS | {op.name: op for op in (*_PSEUDO_OPS, *IDIOMS)}
LOOP_SLOTS = 2
# The name of a counted loop's newest slot. No local's name has a space in it.
LOOP_INDEX = " index"

_T = TypeVar("_T")


class Label:
    __slots__ = ()


class Frame(NamedTuple):
    verb: str
    position: Position


# Where an instruction was written, then each call that it was inlined through.
Trail = tuple[Frame, ...]


class BaseInstr:
    """What instructions of every kind and stage have. None is changed once it is made."""

    __slots__ = ()
    op: str
    trail: Trail
    target: Label | None = None

    @property
    def position(self) -> Position:
        return self.trail[0].position

    def becomes(self, op: str, *operands: int, target: Label | None = None) -> "Instr":
        """Another instruction from the same place in the source."""
        return Instr(op, operands, self.trail, target)


@dataclass(slots=True, eq=False)
class Instr(BaseInstr):
    """One whose operands are all numbers. It means the same at every stage."""

    op: str
    operands: tuple[int, ...]
    trail: Trail
    target: Label | None = None

    def with_trail(self, trail: Trail) -> "Instr":
        return Instr(self.op, self.operands, trail, self.target)


@dataclass(slots=True, eq=False)
class Bind(Instr):
    """A `bind` that knows its locals' names, oldest first, for the map."""

    names: tuple[str, ...] = field(kw_only=True)

    def with_trail(self, trail: Trail) -> "Bind":
        return Bind(self.op, self.operands, trail, names=self.names)


class SymbolicInstr(BaseInstr, Generic[_T]):
    """One whose operand is not a number yet. A subclass fixes the `op` and the operand's type."""

    __slots__ = ("operand", "trail")

    def __init__(self, operand: _T, trail: Trail) -> None:
        self.operand, self.trail = operand, trail

    def with_trail(self, trail: Trail) -> Self:
        return type(self)(self.operand, trail)


class Use(SymbolicInstr["Reference"]):
    """Call a verb, or point into a variable: which, is not known until the name is resolved."""

    op = "mention"


class PushPointer(SymbolicInstr["Text | Address | VerbPointer"]):
    op = "pointer"


class PushUnbounded(PushPointer):
    """For start-up code, which keeps inside the variable and lets no pointer out."""


class Directive(SymbolicInstr[Callable[[], None]]):
    """A directive inside a loop or an `if`, which acts each time that control passes it."""

    op = "directive"


SourceInstr = Instr | Use | PushPointer | Directive


@dataclass(eq=False)
class Verb:
    name: str
    position: Position
    # Run on first need, so that a library verb which nothing mentions is never compiled.
    compile: Callable[[], list[SourceInstr]] = field(repr=False)
    # The comments that open the definition, without their brackets.
    comments: tuple[str, ...] = ()

    @cached_property
    def body(self) -> list[SourceInstr]:
        return self.compile()

    def forget_body(self) -> None:
        vars(self).pop("body", None)


@dataclass(eq=False)
class Variable:
    name: str
    position: Position
    limits: tuple[int, ...] = ()
    # Whether it lies among the bytes, and not the cells.
    holds_bytes: bool = False
    in_flash: bool = False
    # Whether an element is two of those bytes.
    is_short: bool = False
    # Those of a `table.`, which nothing can change.
    values: tuple["Literal", ...] = field(default=(), repr=False)

    @classmethod
    def table(cls, name: str, position: Position, values: Sequence["Literal"]) -> "Variable":
        """In the narrowest elements that hold the values."""
        fit_bytes, fit_shorts = (
            all(isinstance(value, int) and value in span for value in values)
            for span in (range(256), SHORT_VALUES)
        )
        is_short = fit_shorts and not fit_bytes
        return cls(name, position, (len(values),), fit_shorts, True, is_short, tuple(values))

    @property
    def length(self) -> int:
        return prod(self.limits)

    @property
    def size(self) -> int:
        """In bytes of RAM."""
        return self.length * (
            SHORT_BYTES if self.is_short else 1 if self.holds_bytes else CELL_BYTES
        )

    @cached_property
    def as_verb(self) -> Verb:
        """A verb that does what a mention of the variable does, for pointers and name tables."""
        use = Use(self, (Frame(self.name, self.position),))
        return Verb(self.name, self.position, lambda: and_return(use))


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


def push_number(number: int | float, trail: Trail) -> Instr:
    if isinstance(number, int):
        return Instr("lit", (number,), trail)
    return Instr("float_lit", (float_bits(number),), trail)


def push(literal: Literal, trail: Trail) -> Instr | PushPointer:
    if isinstance(literal, (int, float)):
        return push_number(literal, trail)
    return PushPointer(literal, trail)


def and_return(instr: SourceInstr) -> list[SourceInstr]:
    """The body of a verb that does only this."""
    return [instr, instr.becomes("ret")]


def reference_in(instr: BaseInstr) -> Reference | None:
    """The name that it uses or points at."""
    if isinstance(instr, Use):
        return instr.operand
    if isinstance(instr, PushPointer) and isinstance(instr.operand, VerbPointer):
        return instr.operand.reference
    return None


def verb_beside(verb: Verb, name: str) -> Verb:
    """Another of the same library, even a private one. Any mention in `verb` leads there."""
    mention = next(each for each in map(reference_in, verb.body) if isinstance(each, Mention))
    return resolve_verb(mention._replace(name=name))


class Cursor(NamedTuple):
    """How the debugger follows a guest whose text is interpreted at run time."""

    # It is entered once for each instruction, while the variable holds that one's offset.
    verb: Verb
    variable: Variable
    place: Callable[[int], Position | None]


class TaskRoom(NamedTuple):
    tasks: int
    stack_bytes: int

    @property
    def region_bytes(self) -> int:
        """What each task takes of the RAM."""
        return self.stack_bytes + REGION_OVERHEAD


class Glue(NamedTuple):
    """The user's C++, and the bytes of RAM that it has."""

    files: tuple[GlueFile, ...] = ()
    ram: int = 0


class Program(NamedTuple):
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
    # Those that are marked `native`, whether or not anything reaches them.
    native_verbs: frozenset[Verb] = frozenset()
    # Runs before `setup`: the `onFault` and `watchdog` that stood outside definitions.
    opening: tuple[SourceInstr, ...] = ()
    glue: Glue = Glue()
