"""Replace calls with the callee's code wherever that makes the image no larger."""

from collections import Counter, defaultdict

from earl.compiler.assembler import rough_size
from earl.compiler.fuse import fuse
from earl.compiler.simplify import simplify
from earl.ir.code import Instr, Label
from earl.ir.routine import Routine, call_groups

# Copying without a limit would take quadratic time on a long chain of verbs.
_LONGEST_MOVED = 200
_DEEPEST_TRAIL = 8
# A constant this short is worth its bytes at every use: it can fold and fuse, and saves a call.
_SHORT_LITERAL = 3


def inline_and_simplify(entry: Routine, routines: list[Routine]) -> None:
    sites = Counter(callee for routine in routines for callee in routine.callees())
    called_by_entry = set(entry.callees())
    chosen: set[Routine] = set()
    for group in call_groups(routines):
        for routine in group:
            if not routine.code:
                continue
            code: list[Instr] = []
            for instr in routine.code:
                is_chosen = instr.op == "call" and instr.operands[0] in chosen
                code += _copy(instr) if is_chosen else [instr]
            routine.code = simplify(code)
            if _pays(routine, sites[routine], routine in called_by_entry):
                chosen.add(routine)


def _pays(routine: Routine, sites: int, called_by_entry: bool) -> bool:
    # A guard counts the calls that are open, so those must be the same as without optimising.
    if routine.growth.guarded or not sites:
        return False
    if sites == 1 and called_by_entry:
        return True
    code = routine.code
    if len(code) > _LONGEST_MOVED or any(len(instr.trail) > _DEEPEST_TRAIL for instr in code):
        return False
    if sites == 1:
        return True
    size = sum(map(rough_size, fuse(code[:-1] if code[-1].op == "ret" else code)))
    if len(code) == 2 and code[0].op in ("lit", "float_lit") and size <= _SHORT_LITERAL:
        return True
    as_calls = min(2 * sites, sites + 2)
    return sites * size <= as_calls + size + 1


def _copy(call: Instr) -> list[Instr]:
    end = Label()
    labels: defaultdict[Label, Label] = defaultdict(Label)
    code = []
    for instr in call.operands[0].code:
        trail = instr.trail + call.trail
        if instr.op == "ret":
            code.append(Instr("jump", (), trail, end))
        else:
            code.append(
                Instr(instr.op, instr.operands, trail, instr.target and labels[instr.target])
            )
    if code[-1].target is end:
        code.pop()
    if any(instr.target is end for instr in code):
        code.append(call.becomes("label", target=end))
    return code
