"""How control and slots move within one routine, at any stage."""

from collections.abc import Sequence
from typing import TypeVar

from earl.ir.code import LOOP_SLOTS, OPERATIONS, BaseInstr, Label
from earl.ir.routine import FinalInstr, TableInstr
from earl_sim.spec.state import TRY_SLOTS

_I = TypeVar("_I", bound=BaseInstr)
# Which way each moves the slots, and how many it has beyond its operand.
SLOT_COUNTS = {
    "bind": (1, 0),
    "unbind": (-1, 0),
    "begin_try": (1, TRY_SLOTS),
    "end_try": (-1, TRY_SLOTS),
}
_ENDS_FLOW = {name for name, op in OPERATIONS.items() if op.ends_flow}


def parts_of(instr: FinalInstr) -> list[FinalInstr]:
    """A fused instruction as its parts; any other as itself."""
    parts: list[FinalInstr] = []
    for part in OPERATIONS[instr.op].parts:
        op = OPERATIONS[part.op]
        # The table lists a jump's target among its operands, and code holds it apart.
        operands = () if op.jumps else part.bind(instr.operands)
        target = instr.target if op.jumps or op.closes_loop else None
        parts.append(TableInstr(part.op, operands, instr.trail, target))
    return parts or [instr]


def slot_change(instr: FinalInstr) -> int:
    """How the slots in use change on the way to the next instruction. A jump changes nothing."""
    op = OPERATIONS[instr.op]
    if op.opens_loop or op.closes_loop:
        return LOOP_SLOTS if op.opens_loop else -LOOP_SLOTS
    if instr.op in SLOT_COUNTS and isinstance(count := instr.operands[0], int):
        sign, more = SLOT_COUNTS[instr.op]
        return sign * (count + more)
    return 0


def label_places(code: Sequence[BaseInstr]) -> dict[Label | None, int]:
    return {instr.target: place for place, instr in enumerate(code) if instr.op == "label"}


def reachable_code(code: list[_I]) -> list[_I]:
    """The code without what control cannot reach, and without unused labels."""
    places = label_places(code)
    if not places:
        ends = (place for place, instr in enumerate(code, 1) if instr.op in _ENDS_FLOW)
        return code[: next(ends, None)]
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
            if instr.op in _ENDS_FLOW:
                break
            place += 1
    return [
        instr
        for instr, is_reached in zip(code, reached, strict=True)
        if is_reached and (instr.op != "label" or instr.target in used)
    ]
