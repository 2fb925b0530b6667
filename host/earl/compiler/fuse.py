"""Replace runs of instructions with the fused ones that the instruction table offers."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import pairwise

from earl.compiler.simplify import same_line
from earl.ir.code import OPERATIONS
from earl.ir.routine import FinalInstr, LinkedInstr, Storage, Symbol, TableInstr
from earl_sim.spec.encoding import FORMS
from earl_sim.spec.instructions import OPS, Op

_BY_FIRST_PARTS: dict[tuple[str, ...], list[tuple[tuple[str, ...], Op]]] = defaultdict(list)
for _op in sorted(OPS.values(), key=lambda op: -len(op.parts)):
    if _parts := tuple(part.op for part in _op.parts):
        _BY_FIRST_PARTS[_parts[:2]].append((_parts, _op))


def fuse(
    code: Sequence[LinkedInstr], arrays: Mapping[Storage, int] | None = None
) -> list[FinalInstr]:
    """Choose, from the end backwards, the fusions that leave the fewest instructions."""
    names = tuple([instr.op for instr in code])
    counts = [0] * (len(code) + 1)
    choices: dict[int, tuple[FinalInstr, int]] = {}
    candidates = list(map(_BY_FIRST_PARTS.get, pairwise(names)))
    if not any(candidates):
        return list(code)
    for place in reversed(range(len(code) - 1)):
        counts[place] = counts[place + 1] + 1
        for parts, op in candidates[place] or ():
            if names[place : place + (span := len(parts))] != parts:
                continue
            after = counts[place + span] if place + span < len(code) else -1
            if after + 1 >= counts[place]:
                continue
            if match := _match(op, code[place : place + span], arrays or {}):
                counts[place], choices[place] = after + 1, (match, span)
    result: list[FinalInstr] = []
    done = 0
    for place, (fused, span) in reversed(choices.items()):
        if place >= done:
            result += [*code[done:place], fused]
            done = place + span
    return [*result, *code[done:]]


def _match(op: Op, run: Sequence[LinkedInstr], arrays: Mapping[Storage, int]) -> TableInstr | None:
    operands: dict[str, int | Symbol] = {}
    for part, instr in zip(op.parts, run, strict=True):
        # A branch's last operand is its target, which the instruction holds apart.
        held: Sequence[int | Symbol] = instr.operands
        for wanted, given in zip(part.operands, held, strict=False):
            if given != (operands.setdefault(wanted, given) if isinstance(wanted, str) else wanted):
                return None
    values = tuple(operands[name] for name in sorted(operands))
    numbers = [_known_number(value, arrays) for value in values]
    faulting = [instr for instr in run if OPERATIONS[instr.op].can_fault] or run
    if not any(form.holds(numbers) for form in FORMS[op.name]):
        return None
    if not all(same_line(faulting[0], instr) for instr in faulting[1:]):
        return None
    return TableInstr(op.name, values, faulting[0].trail, run[-1].target)


def _known_number(operand: int | Symbol, arrays: Mapping[Storage, int]) -> int:
    """0 for an address. If the real one does not fit, the assembler undoes the fusion."""
    if isinstance(operand, Storage):
        return arrays.get(operand, 0)
    return operand if isinstance(operand, int) else 0
