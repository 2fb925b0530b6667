"""Replace runs of instructions with the fused ones that the instruction table offers."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

from earl.compiler.simplify import PUSHES, same_line
from earl.ir.code import Instr
from earl.ir.routine import Storage
from earl_sim.spec.encoding import FORMS
from earl_sim.spec.instructions import OPS, Op

_CANNOT_FAULT = PUSHES | {"unbind", "ret", "next"}
_BY_FIRST_PARTS: dict[tuple[str, str], list[Op]] = defaultdict(list)
for _op in sorted(OPS.values(), key=lambda op: -len(op.parts)):
    if _op.parts:
        _BY_FIRST_PARTS[_op.parts[0].op, _op.parts[1].op].append(_op)


def fuse(code: list[Instr], arrays: Mapping[Storage, int] | None = None) -> list[Instr]:
    """Choose, from the end backwards, the fusions that leave the fewest instructions."""
    counts = [0] * (len(code) + 1)
    choices = [(instr, 1) for instr in code]
    for place in reversed(range(len(code) - 1)):
        counts[place] = counts[place + 1] + 1
        for op in _BY_FIRST_PARTS.get((code[place].op, code[place + 1].op), ()):
            span = len(op.parts)
            fused = _match(op, code[place : place + span], arrays or {})
            after = counts[place + span] if place + span < len(code) else -1
            if fused and after + 1 < counts[place]:
                counts[place], choices[place] = after + 1, (fused, span)
    result, place = [], 0
    while place < len(code):
        result.append(choices[place][0])
        place += choices[place][1]
    return result


def _match(op: Op, run: list[Instr], arrays: Mapping[Storage, int]) -> Instr | None:
    if [instr.op for instr in run] != [part.op for part in op.parts]:
        return None
    operands: dict[str, Any] = {}
    for part, instr in zip(op.parts, run, strict=True):
        # A branch's last operand is its target, which the instruction holds apart.
        for wanted, given in zip(part.operands, instr.operands, strict=False):
            if given != (operands.setdefault(wanted, given) if isinstance(wanted, str) else wanted):
                return None
    values = tuple(operands[name] for name in sorted(operands))
    numbers = [value if isinstance(value, int) else arrays.get(value, 0) for value in values]
    faulting = [instr for instr in run if instr.op not in _CANNOT_FAULT] or run
    if not any(form.holds(numbers) for form in FORMS[op.name]):
        return None
    if not all(same_line(faulting[0], instr) for instr in faulting[1:]):
        return None
    return Instr(op.name, values, faulting[0].trail, run[-1].target)
