"""Code on its way through the linker. A routine is the code that one verb has at some stage.

    SourceInstr     names and pointers, as they were written
    ResolvedInstr   each name is a call or a variable
    LinkedInstr     variables have their places; verbs and constants are still symbols
    FinalInstr      fused, and ready for the assembler

An `Instr` belongs to all four. Each pass takes routines and gives new ones.
"""

from dataclasses import dataclass, field
from typing import NamedTuple, final

from earl.ir.code import BaseInstr, Instr, Label, PushPointer, SymbolicInstr, Trail, Variable, Verb
from earl.source.position import Position
from earl_sim.spec.boards import Board
from earl_sim.spec.tables import extent_entry
from earl_sim.spec.values import BOUNDED_OFFSETS, BOUNDED_TAG_OF, SHORT_BYTES, Tag


class Growth(NamedTuple):
    """What a call does to the stacks, in bytes."""

    # The most that it adds before it returns or meets a guard.
    peak: int
    # The most that it leaves behind: -inf if it never returns, and inf if that is open.
    net: float
    # Whether it can meet a guard.
    guarded: bool
    # False if it can leave less than `net`, as a verb that empties the stack in a loop does.
    is_even: bool = True


class Tagged(NamedTuple):
    """A value as a tag and bits. Packing turns a verb or a constant into its address."""

    tag: Tag
    bits: "int | Verb | Element | Place"


@dataclass(eq=False)
class Constant:
    position: Position
    elements: bytes | list[Tagged] = field(repr=False)
    # Whether the elements are integers of 16 bits.
    is_short: bool = False
    # The variable in flash that it is; None for a string.
    table: Variable | None = None

    @property
    def tag(self) -> Tag:
        if self.is_short:
            return Tag.SHORT_TABLE
        return Tag.STRING if isinstance(self.elements, bytes) else Tag.TABLE


class Element(NamedTuple):
    constant: Constant
    offset: int = 0
    # Whether its bytes are to behave as those of an array in RAM, and not as a string.
    is_in_array: bool = False

    @property
    def tag(self) -> Tag:
        return Tag.BYTE_TABLE if self.is_in_array else self.constant.tag


@dataclass(eq=False)
class Storage:
    """A variable's place in RAM."""

    tag: Tag
    # In cells or in bytes.
    first: int
    length: int
    # What the image does with it, which lines at the prompt must do too, for equal pointers:
    # where its extent is, and whether it has pointers without bounds, as release 1.0.0 made them.
    extent_at: int | None = None
    is_unbounded: bool = False
    is_short: bool = False

    @property
    def count(self) -> int:
        """Of its elements."""
        return self.length // SHORT_BYTES if self.is_short else self.length

    def extent(self, board: Board, is_emptied: bool = False) -> bytes:
        tag = Tag.SHORTS if self.is_short else self.tag
        return extent_entry(board, tag, self.first, 0 if is_emptied else self.count)


class Place(NamedTuple):
    """What a bounded pointer points at, which may lie outside the variable."""

    storage: Storage
    offset: int = 0

    @property
    def tag(self) -> Tag:
        return Tag.SHORTS if self.storage.is_short else BOUNDED_TAG_OF[self.storage.tag]

    @property
    def is_far(self) -> bool:
        """Whether a cell has too few bits for it."""
        return self.offset not in BOUNDED_OFFSETS


# What stands for a number until the code is laid out.
Symbol = Verb | Constant | Element | Storage | Place
# What has an address. A variable's is that of its extent.
Addressed = Verb | Constant | Storage


@final
class Call(SymbolicInstr[Verb]):
    op = "call"

    @property
    def operands(self) -> tuple[Verb]:
        return (self.operand,)


class UseVariable(SymbolicInstr[Variable]):
    """Take an index for each of its limits, and push a pointer to that element."""

    op = "mention"


class IndexArray(SymbolicInstr[Storage]):
    op = "array"

    @property
    def operands(self) -> tuple[Storage]:
        return (self.operand,)


class IndexBounded(IndexArray):
    op = "bounded"


@dataclass(slots=True, eq=False)
class PushPlain(Instr):
    """Pushes a pointer with no bounds to a place inside a variable, until `bounds.py` has run."""

    place: Place = field(kw_only=True)

    def with_trail(self, trail: Trail) -> "PushPlain":
        return PushPlain(self.op, self.operands, trail, place=self.place)


class PushBounded(SymbolicInstr[Place]):
    op = "tagged_lit"

    @property
    def operands(self) -> tuple[int, Place]:
        return int(self.operand.tag), self.operand


class PushString(SymbolicInstr[Constant]):
    op = "string_lit"

    @property
    def operands(self) -> tuple[Constant]:
        return (self.operand,)


class PushElement(SymbolicInstr[Element]):
    op = "tagged_lit"

    @property
    def operands(self) -> tuple[int, Element]:
        return int(self.operand.tag), self.operand


class PushVerb(SymbolicInstr[Verb]):
    op = "tagged_lit"

    @property
    def operands(self) -> tuple[int, Verb]:
        return int(Tag.VERB), self.operand


@dataclass(slots=True, eq=False)
class TableInstr(BaseInstr):
    """A fused instruction or a part of one, with the operands that the table's row gives it."""

    op: str
    operands: tuple[int | Symbol, ...]
    trail: Trail
    target: Label | None = None


ResolvedInstr = Instr | Call | UseVariable | PushPointer
LinkedInstr = Instr | Call | IndexArray | PushBounded | PushString | PushElement | PushVerb
FinalInstr = LinkedInstr | TableInstr
LinkedRoutines = dict[Verb, list[LinkedInstr]]
