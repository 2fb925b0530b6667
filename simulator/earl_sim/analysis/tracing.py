"""Follow an image's flow of control, and cut each verb into blocks of unfused instructions."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from earl_sim.spec.encoding import decode
from earl_sim.spec.faults import Fault
from earl_sim.spec.image import ImageError
from earl_sim.spec.instructions import OPS, Op
from earl_sim.spec.natives import NATIVES
from earl_sim.spec.state import TRY_SLOTS
from earl_sim.spec.tables import Tables
from earl_sim.spec.values import Pointer, Tag, Value, from_bits

# A `pick` or `roll` that reaches deeper is treated as if its distance were computed.
_DEEPEST_SHUFFLE = 16
_LOOP_SLOTS = 2


class DamagedCode(ImageError):
    def __init__(self, address: int) -> None:
        super().__init__(f"the image holds damaged code at {address}")


class Primitive(NamedTuple):
    """An instruction that is not fused, or a native. A `pick` or `roll` may hold its distance."""

    op: Op
    operands: tuple[int, ...]
    # Of the whole instruction, which is where its faults are reported.
    address: int
    following: int

    @property
    def is_shuffle(self) -> bool:
        return self.op.name in ("pick", "roll") and bool(self.operands)

    @property
    def is_seen_by_catch(self) -> bool:
        """Whether it changes a local that was there before an open `try`."""
        return self.op.name == "set_local" and len(self.operands) > 1

    @property
    def effect(self) -> tuple[int, int]:
        """How many values it takes, and how many it gives."""
        if self.is_shuffle:
            return self.operands[0] + 1, self.operands[0] + 1 + (self.op.name == "pick")
        if self.op.name == "bind":
            return self.operands[0], 0
        return self.op.takes, self.op.gives


class CodeBlock(NamedTuple):
    """A call ends its block. Of two successors, the first is for true, or for the loop's body."""

    primitives: tuple[Primitive, ...]
    successors: tuple[int, ...]

    @property
    def callee(self) -> int | None:
        last = self.primitives[-1]
        return last.operands[0] if last.op.name == "call" else None


@dataclass(frozen=True)
class VerbCode:
    address: int
    blocks: dict[int, CodeBlock]

    @property
    def primitives(self) -> Iterator[Primitive]:
        return (each for block in self.blocks.values() for each in block.primitives)

    @property
    def callees(self) -> list[int]:
        return [block.callee for block in self.blocks.values() if block.callee is not None]

    @property
    def is_native(self) -> bool:
        return self.blocks[self.address].primitives[0].op.name == "enter_native"


# For each slot of a verb, newest last: the address of its loop's body, TRY, or None for a local.
TRY = -1
Slots = tuple[int | None, ...]


class Tracer:
    """Finds every verb that the roots can call or point at. Raises DamagedCode."""

    def __init__(self, tables: Tables, roots: Iterable[int]) -> None:
        self.pointed_at: set[int] = set()
        self._tables = tables
        self._slots: dict[int, dict[int, Slots]] = {}
        self._instructions: dict[tuple[int, int], CodeBlock] = {}
        self._pending: list[tuple[int, int, Slots]] = []
        # Nothing need follow a call that never returns, so what does waits for the callee's `ret`.
        self._returning: set[int] = set()
        self._after_return: dict[int, list[tuple[int, int, Slots]]] = defaultdict(list)
        self._seen_tables: set[int] = set()
        for root in roots:
            self._enter(root)
        while self._pending:
            verb, address, slots = self._pending.pop()
            try:
                self._visit(verb, address, slots)
            except Fault:
                raise DamagedCode(address) from None

    @cached_property
    def verbs(self) -> dict[int, VerbCode]:
        return {verb: self._cut(verb) for verb in sorted(self._slots)}

    @property
    def addresses(self) -> Mapping[int, Collection[int]]:
        """Those of the instructions of each verb."""
        return self._slots

    @property
    def names(self) -> set[str]:
        """Of all the primitives."""
        return {part.op.name for each in self._instructions.values() for part in each.primitives}

    def instructions(self, verb: int) -> Iterator[tuple[int, CodeBlock, Slots]]:
        """In order, each with its address and the slots that it finds."""
        for address, slots in sorted(self._slots[verb].items()):
            yield address, self._instructions[verb, address], slots

    def _enter(self, verb: int) -> None:
        if verb not in self._slots:
            self._slots[verb] = {}
            self._pending.append((verb, verb, ()))

    def _visit(self, verb: int, address: int, slots: Slots) -> None:
        if address in self._slots[verb]:
            if self._slots[verb][address] != slots:
                raise DamagedCode(address)
            return
        self._slots[verb][address] = slots
        parts = self._unfused(address)
        if TRY in slots or parts[0].op.name == "begin_try":
            parts = tuple(_within_try(part, slots) for part in parts)
        for part in parts:
            slots = _slots_after(part, slots)
            if part.op.name == "tagged_lit":
                self._follow(from_bits(*part.operands))
        last, onward = parts[-1], _onward(parts[-1], slots)
        block = CodeBlock(parts, tuple(target for target, _ in onward))
        self._instructions[verb, address] = block
        visits = [(verb, *each) for each in onward]
        if last.op.name == "ret":
            self._returning.add(verb)
            self._pending += self._after_return.pop(verb, [])
        if block.callee is not None:
            self._enter(block.callee)
        if block.callee is None or block.callee in self._returning:
            self._pending += visits
        else:
            self._after_return[block.callee] += visits

    def _unfused(self, address: int) -> tuple[Primitive, ...]:
        image = self._tables.image
        form, operands = decode(image.data, address, image.board.wide)
        op = form.op
        if op.name == "native":
            if not 0 <= operands[0] < len(NATIVES):
                raise DamagedCode(address)
            op, operands = NATIVES[operands[0]], ()
        elif op.name == "call_listed":
            op, operands = OPS["call"], (self._tables.listed_call(operands[0]),)
        following = address + form.size
        if not op.parts:
            return (Primitive(op, operands, address, following),)
        return tuple(Primitive(*each, address, following) for each in _parts(op, operands))

    def _follow(self, literal: Value) -> None:
        for value in self._tables.within([literal], self._seen_tables):
            if isinstance(value, Pointer) and value.tag is Tag.VERB:
                self.pointed_at.add(value.offset)
                self._enter(value.offset)

    def _cut(self, verb: int) -> VerbCode:
        steps = {address: self._instructions[verb, address] for address in self._slots[verb]}
        starts = {verb}
        for address, step in steps.items():
            if step.callee is not None and step.callee not in self._returning:
                steps[address] = step._replace(successors=())
            elif _ends_block(step):
                starts.update(step.successors)
        blocks = {}
        for start in sorted(starts):
            step = steps[start]
            primitives = [*step.primitives]
            while not _ends_block(step) and step.successors[0] not in starts:
                step = steps[step.successors[0]]
                primitives += step.primitives
            blocks[start] = CodeBlock(_with_fixed_shuffles(primitives), step.successors)
        return VerbCode(verb, blocks)


def _parts(op: Op, operands: tuple[int, ...]) -> Iterator[tuple[Op, tuple[int, ...]]]:
    if not op.parts:
        yield op, operands
    for part in op.parts:
        yield from _parts(OPS[part.op], part.bind(operands))


def _ends_block(step: CodeBlock) -> bool:
    op = step.primitives[-1].op
    return op.jumps or op.closes_loop or op.ends_flow or op.name == "call"


def _within_try(part: Primitive, slots: Slots) -> Primitive:
    """Say in the operands which locals a `catch` part can see, and when one of them changes."""
    newest = slots[::-1]
    if part.op.name == "begin_try":
        kept, target = part.operands
        return part._replace(
            operands=(kept, *(n for n, s in enumerate(newest) if s is None), target)
        )
    if part.op.name == "set_local" and TRY in newest[: part.operands[0]]:
        return part._replace(operands=(*part.operands, 1))
    return part


def _slots_after(part: Primitive, slots: Slots) -> Slots:
    name, number = part.op.name, part.operands[0] if part.operands else 0
    if name == "bind" and 0 <= number <= _DEEPEST_SHUFFLE:
        return (*slots, *[None] * number)
    if name == "unbind" and 0 <= number <= len(slots) and TRY not in slots[::-1][:number]:
        return slots[: len(slots) - number]
    if name == "end_try" and slots[-number - TRY_SLOTS :] == _try_slots(number):
        return slots[: -number - TRY_SLOTS]
    is_sound = name not in ("bind", "unbind", "end_try") and not (name == "ret" and slots)
    if name in ("local", "set_local", "index"):
        is_sound = 0 <= number < len(slots) and (slots[-1 - number] is None) == (name != "index")
        is_sound = is_sound and slots[-1 - number] != TRY
    if part.op.closes_loop:
        is_sound = len(slots) >= _LOOP_SLOTS and slots[-2] == slots[-1] not in (None, TRY)
    if not is_sound:
        raise DamagedCode(part.address)
    return slots


def _try_slots(kept: int) -> Slots:
    return (TRY,) * (kept + TRY_SLOTS)


def _onward(last: Primitive, slots: Slots) -> list[tuple[int, Slots]]:
    op, following = last.op, last.following
    if op.opens_loop:
        return [(following, (*slots, following, following)), (last.operands[-1], slots)]
    if op.name == "begin_try":
        return [(following, (*slots, *_try_slots(last.operands[0]))), (last.operands[-1], slots)]
    if op.closes_loop:
        return [(slots[-1] or 0, slots), (following, slots[:-_LOOP_SLOTS])]
    straight_on = [] if op.ends_flow else [(following, slots)]
    return straight_on + ([(last.operands[-1], slots)] if op.jumps else [])


def _with_fixed_shuffles(primitives: list[Primitive]) -> tuple[Primitive, ...]:
    """`2 pick` needs no stack in memory, once the literal is part of the instruction."""
    result: list[Primitive] = []
    for each in primitives:
        after_literal = bool(result) and result[-1].op.name == "lit"
        if (
            each.op.name in ("pick", "roll")
            and after_literal
            and 0 <= result[-1].operands[0] < _DEEPEST_SHUFFLE
        ):
            each = each._replace(operands=result.pop().operands)
        result.append(each)
    return tuple(result)
