"""Turn one routine's instructions into bytes, each in the shortest form that fits."""

from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import accumulate

from earl.compiler.numbering import Numbering
from earl.ir.code import LOOP_INDEX, OPERATIONS, Bind, Instr, Label
from earl.ir.flow import label_places, parts_of, slot_change
from earl.ir.routine import FinalInstr, TableInstr
from earl.source.messages import EarlError
from earl.symbols.program_map import MapEntry, Slot
from earl_sim.spec.encoding import FORMS, WIDE_FORMS, Form
from earl_sim.spec.natives import NATIVE_NUMBERS
from earl_sim.spec.values import Tag


@lru_cache(maxsize=4096)
def _shortest(op: str, numbers: tuple[int, ...], wide: bool, at_least: int = 0) -> Form | None:
    for form in FORMS.get(op, ()):
        if form.size >= at_least and form.holds(numbers):
            return form
    return WIDE_FORMS.get(op) if wide else None


_encoded = lru_cache(maxsize=4096)(Form.encode)


def rough_size(instr: FinalInstr) -> int:
    """Its size before anything has an address, for the optimiser's decisions."""
    if instr.op in ("label", "never"):
        return 0
    if instr.op not in FORMS:
        return FORMS["native"][0].size
    numbers = tuple(operand if isinstance(operand, int) else 0 for operand in instr.operands)
    return (_shortest(instr.op, numbers, True) or FORMS[instr.op][0]).size


class Assembly:
    """Sizes are settled first, from operands that may be stand-ins; bytes come after."""

    def __init__(self, code: Iterable[FinalInstr], stand_in: Numbering, wide: bool) -> None:
        self._stand_in, self._wide = stand_in, wide
        self._code: list[FinalInstr] = []
        self._forms: list[Form | None] = []
        for instr in code:
            # Most need no stand-in, and have a form as they are.
            if type(instr) is Instr and (form := _shortest(instr.op, instr.operands, False)):
                self._code.append(instr)
                self._forms.append(form)
            else:
                self._add(instr)
        while not self._settle_branches():
            pass

    @property
    def size(self) -> int:
        return self._offsets[-1]

    def encode(self, number: Numbering) -> bytes:
        data = bytearray()
        for place, (instr, form) in enumerate(zip(self._code, self._forms, strict=True)):
            if not form:
                continue
            if form.wide and not self._wide:
                raise _too_far(instr, self._code[self._labels[instr.target]])
            if type(instr) is Instr and not instr.target:
                data += _encoded(form, instr.operands)
            else:
                data += _encoded(form, self._numbers(instr, number, place))
        return bytes(data)

    def entries(self, address: int) -> Iterator[MapEntry]:
        slots: tuple[Slot, ...] = ()
        at_labels: dict[Label | None, tuple[Slot, ...]] = {}
        for instr, form, offset in zip(self._code, self._forms, self._offsets, strict=False):
            if instr.op == "label":
                slots = at_labels.get(instr.target, slots)
            elif form:
                yield MapEntry(address + offset, form.size, instr.trail, len(slots), slots)
                if instr.target:
                    at_labels.setdefault(instr.target, slots)
                last = parts_of(instr)[-1]
                slots = () if OPERATIONS[last.op].ends_flow else _slots_after(last, slots)

    def _add(self, instr: FinalInstr) -> None:
        if instr.op in NATIVE_NUMBERS:
            instr = instr.becomes("native", NATIVE_NUMBERS[instr.op])
        form = None
        if instr.op not in ("label", "never"):
            numbers = self._numbers(instr, self._stand_in)
            form = _shortest(instr.op, numbers, False)
            if form is None and instr.op == "cell_lit":
                return self._add(
                    TableInstr("tagged_lit", (int(Tag.CELL), *instr.operands), instr.trail)
                )
            if form is None and len(parts := parts_of(instr)) > 1:
                for part in parts:
                    self._add(part)
                return None
            form = form or _shortest(instr.op, numbers, self._wide) or _too_large(instr)
        self._code.append(instr)
        self._forms.append(form)
        return None

    def _numbers(
        self, instr: FinalInstr, number: Numbering, place: int | None = None
    ) -> tuple[int, ...]:
        if isinstance(instr, Instr):
            numbers = instr.operands
        else:
            numbers = tuple([n if isinstance(n, int) else number(n) for n in instr.operands])
        if place is None or not OPERATIONS[instr.op].jumps:
            return numbers
        return (*numbers, self._offsets[self._labels[instr.target]] - self._offsets[place + 1])

    def _settle_branches(self) -> bool:
        """Lengthen the branches that do not reach. Forms only ever grow, so this ends."""
        self._labels = label_places(self._code)
        self._offsets = [0, *accumulate([form.size if form else 0 for form in self._forms])]
        if not self._labels:
            return True
        settled, split = True, []
        for place, (instr, form) in enumerate(zip(self._code, self._forms, strict=True)):
            if form is None or not form.op.jumps:
                continue
            numbers = self._numbers(instr, self._stand_in, place)
            if form.holds(numbers):
                continue
            settled = False
            is_fused = bool(form.op.parts)
            # On any board, so that a program which is too large anyway can be told by how much.
            longer = _shortest(instr.op, numbers, not is_fused, form.size + 1)
            if longer:
                self._forms[place] = longer
            else:
                split.append(place)
        for place in reversed(split):
            parts = parts_of(self._code[place])
            self._code[place : place + 1] = parts
            self._forms[place : place + 1] = [
                _shortest(part.op, self._numbers(part, self._stand_in), True) for part in parts
            ]
        return settled


def _slots_after(instr: FinalInstr, slots: tuple[Slot, ...]) -> tuple[Slot, ...]:
    change = slot_change(instr)
    if change <= 0:
        return slots[:change] if change else slots
    names = instr.names if isinstance(instr, Bind) else ("",) * change
    if OPERATIONS[instr.op].opens_loop:
        names = (*names[1:], LOOP_INDEX)
    return (*slots, *(Slot(name, len(instr.trail)) for name in names))


def _too_large(instr: FinalInstr) -> Form:
    raise EarlError(
        "this is more than the board's instructions can address",
        instr.position,
        "use fewer locals, or smaller arrays",
    )


def _too_far(jump: FinalInstr, label: FinalInstr) -> EarlError:
    """The jump back to `loop` is in start-up code, but its label is the user's."""
    return EarlError(
        "this branch or loop spans more than the 32 KB of code that a board can jump over",
        (label if jump.position.source.standard else jump).position,
        "move a part of it into a verb of its own",
    )
