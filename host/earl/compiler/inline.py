"""Replace calls with the callee's code wherever that makes the image no larger."""

from collections import Counter, defaultdict
from collections.abc import Mapping

from earl.compiler.assembler import rough_size
from earl.compiler.fuse import fuse
from earl.compiler.simplify import simplify
from earl.ir.call_graph import call_groups, callees, is_recursive
from earl.ir.code import Instr, Label, Verb
from earl.ir.routine import Call, Growth, LinkedInstr, LinkedRoutines

# Copying without a limit would take quadratic time on a long chain of verbs.
_LONGEST_MOVED = 200
_DEEPEST_TRAIL = 8
# A constant this short is worth its bytes at every use: it can fold and fuse, and saves a call.
_SHORT_LITERAL = 3
# As machine code, each level of a recursion holds the frame of all that was moved into it.
_LONGEST_IN_RECURSION = 24


def inline_and_simplify(
    routines: LinkedRoutines, growths: Mapping[Verb, Growth], entry: Verb, smallest: bool = False
) -> LinkedRoutines:
    """With `smallest`, long verbs move into a recursion too, as they did in release 1.0.0."""
    sites = Counter(callee for code in routines.values() for callee in callees(code))
    called_by_entry = set(callees(routines[entry]))
    result = dict(routines)
    chosen: set[Verb] = set()
    for group in call_groups(routines):
        takes_any = smallest or not is_recursive(group, routines)
        for verb in group:
            code: list[LinkedInstr] = []
            for instr in routines[verb]:
                if (
                    type(instr) is Call
                    and instr.operand in chosen
                    and (takes_any or len(result[instr.operand]) <= _LONGEST_IN_RECURSION)
                ):
                    code += _copy(result[instr.operand], instr)
                else:
                    code.append(instr)
            result[verb] = simplify(code)
            if _pays(result[verb], growths[verb], sites[verb], verb in called_by_entry):
                chosen.add(verb)
    return result


def _pays(code: list[LinkedInstr], growth: Growth, sites: int, called_by_entry: bool) -> bool:
    # A guard counts the calls that are open, so those must be the same as without optimising.
    if growth.guarded or not sites or code[0].op == "enter_native":
        return False
    if sites == 1 and called_by_entry:
        return True
    if len(code) > _LONGEST_MOVED or any(len(instr.trail) > _DEEPEST_TRAIL for instr in code):
        return False
    if sites == 1:
        return True
    size = sum(map(rough_size, fuse(code[:-1] if code[-1].op == "ret" else code)))
    if len(code) == 2 and code[0].op in ("lit", "float_lit") and size <= _SHORT_LITERAL:
        return True
    as_calls = min(2 * sites, sites + 2)
    return sites * size <= as_calls + size + 1


def _copy(callee: list[LinkedInstr], call: Call) -> list[LinkedInstr]:
    end = Label()
    labels: defaultdict[Label, Label] = defaultdict(Label)
    code: list[LinkedInstr] = []
    for instr in callee:
        trail = instr.trail + call.trail
        if instr.op == "ret":
            code.append(Instr("jump", (), trail, end))
        elif isinstance(instr, Instr) and instr.target:
            code.append(Instr(instr.op, instr.operands, trail, labels[instr.target]))
        else:
            code.append(instr.with_trail(trail))
    if code[-1].target is end:
        code.pop()
    if any(instr.target is end for instr in code):
        code.append(call.becomes("label", target=end))
    return code
