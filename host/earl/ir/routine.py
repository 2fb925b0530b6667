"""Linked code, in which a `call` holds a `Routine`, and a literal may hold a `Constant`."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from earl.ir.code import ENDS_FLOW, LOOP_CLOSERS, LOOP_OPENERS, LOOP_SLOTS, Instr, Label
from earl.source.position import Position
from earl_sim.spec.instructions import OPS
from earl_sim.spec.values import Tag


class Growth(NamedTuple):
    """What a call does to the stacks, in bytes."""

    # The most that it adds before it returns or meets a guard.
    peak: int
    # The most that it leaves behind: -inf if it never returns, and inf if that is open.
    net: float
    # Whether it can meet a guard.
    guarded: bool


@dataclass(eq=False)
class Routine:
    name: str
    position: Position
    code: list[Instr] = field(default_factory=list, repr=False)
    # It can be entered from code that the linker does not see.
    pointed_at: bool = False
    growth: Growth = field(default=Growth(0, 0, False))

    def callees(self) -> Iterator["Routine"]:
        return (instr.operands[0] for instr in self.code if instr.op == "call")


class Tagged(NamedTuple):
    """A value as a tag and bits. Packing turns a routine or a constant into its address."""

    tag: Tag
    bits: "int | Routine | Element"


@dataclass(eq=False)
class Constant:
    position: Position
    elements: bytes | list[Tagged] = field(repr=False)

    @property
    def tag(self) -> Tag:
        return Tag.STRING if isinstance(self.elements, bytes) else Tag.TABLE


@dataclass(frozen=True)
class Element:
    constant: Constant
    offset: int = 0


@dataclass(eq=False)
class Storage:
    """A variable's place in RAM."""

    tag: Tag
    first: int
    length: int


def parts_of(instr: Instr) -> list[Instr]:
    """A fused instruction as its parts; any other as itself."""
    op = OPS.get(instr.op)
    if op is None or not op.parts:
        return [instr]
    parts = []
    for part in op.parts:
        if part.op == "unless":
            parts.append(instr.becomes(part.op, target=instr.target))
        else:
            target = instr.target if part.op in LOOP_CLOSERS else None
            parts.append(instr.becomes(part.op, *part.bind(instr.operands), target=target))
    return parts


def slot_change(instr: Instr) -> int:
    """How the slots in use change on the way to the next instruction. A jump changes nothing."""
    if instr.op in LOOP_OPENERS or instr.op in LOOP_CLOSERS:
        return LOOP_SLOTS if instr.op in LOOP_OPENERS else -LOOP_SLOTS
    if instr.op in ("bind", "unbind"):
        return int(instr.operands[0] if instr.op == "bind" else -instr.operands[0])
    return 0


def label_places(code: list[Instr]) -> dict[Label | None, int]:
    return {instr.target: place for place, instr in enumerate(code) if instr.op == "label"}


def reachable_code(code: list[Instr]) -> list[Instr]:
    """The code without what control cannot reach, and without unused labels."""
    places = label_places(code)
    reached = [False] * len(code)
    used = set()
    pending = [0]
    while pending:
        place = pending.pop()
        while place < len(code) and not reached[place]:
            reached[place] = True
            instr = code[place]
            if instr.target is not None and instr.op != "label":
                used.add(instr.target)
                pending.append(places[instr.target])
            if instr.op in ENDS_FLOW:
                break
            place += 1
    return [
        instr
        for instr, is_reached in zip(code, reached, strict=True)
        if is_reached and (instr.op != "label" or instr.target in used)
    ]


def call_groups(routines: Iterable[Routine]) -> list[list[Routine]]:
    """Routines in groups that call each other, callees first (Tarjan's, without recursion)."""
    order: dict[Routine, int] = {}
    lowest: dict[Routine, int] = {}
    open_routines: list[Routine] = []
    groups = []
    walk: list[tuple[Routine, Iterator[Routine], int]] = []

    def enter(routine: Routine) -> None:
        order[routine] = lowest[routine] = len(order)
        walk.append((routine, routine.callees(), len(open_routines)))
        open_routines.append(routine)

    for root in routines:
        if root not in order:
            enter(root)
        while walk:
            routine, callees, start = walk[-1]
            for callee in callees:
                if callee not in order:
                    enter(callee)
                    break
                if callee in lowest:
                    lowest[routine] = min(lowest[routine], order[callee])
            else:
                walk.pop()
                if lowest[routine] == order[routine]:
                    groups.append(open_routines[start:])
                    del open_routines[start:]
                    for member in groups[-1]:
                        del lowest[member]
                else:
                    lowest[walk[-1][0]] = min(lowest[walk[-1][0]], lowest[routine])
    return groups
