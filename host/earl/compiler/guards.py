"""Bound how far the stacks can grow, and put a `guard` wherever that cannot be done.

This runs before the optimiser, which then leaves alone every call that can meet a guard. So an
overflow strikes at the same place, after the same output, with or without optimising.
"""

from collections.abc import Container, Iterable, Mapping
from functools import cache
from itertools import chain
from math import inf

from earl.ir.call_graph import call_groups, callees, is_recursive
from earl.ir.code import OPERATIONS, BaseInstr, Frame, Instr, Label, Verb
from earl.ir.flow import SLOT_COUNTS, label_places, reachable_code, slot_change
from earl.ir.routine import Call, Growth, LinkedInstr, LinkedRoutines
from earl_sim.spec.image import CALL_BYTES, CELL_BYTES

# A recursive verb whose effect has not settled after this many rounds is taken as open.
_ROUNDS = 6

Growths = dict[Verb, Growth]
# For one instruction: the peak, the net change on going straight on, and that on jumping.
_Step = tuple[int, float, float]
# What `_growth` gives where the operands do not matter. The others are added as they are met.
_SAME_GROWTH: dict[str, _Step] = {
    "label": (0, 0, 0),
    "bind": (0, 0, 0),
    "execute": (CALL_BYTES, inf, 0),
}


def guard(
    routines: LinkedRoutines,
    pointed_at: Container[Verb],
    resident: Mapping[Verb, Growth],
    room: float = inf,
) -> tuple[LinkedRoutines, Growths]:
    """The routines with their guards, and the growth of each verb, the resident ones included.

    Where paths leave unequal depths, the deepest is counted. If that comes to more than `room`,
    the stacks are measured there at run time instead.
    """
    guarded, growths = _guarded(routines, pointed_at, resident, measures=False)
    needs = guard_sizes(chain.from_iterable(guarded.values()))
    if all(need <= room for need in (*needs, *(growths[verb].peak for verb in routines))):
        return guarded, growths
    resident = {
        verb: _opened(each) if not each.is_even else each for verb, each in resident.items()
    }
    return _guarded(routines, pointed_at, resident, measures=True)


def guard_sizes(code: Iterable[BaseInstr]) -> list[int]:
    return [each.operands[0] for each in code if each.op == "guard" and isinstance(each, Instr)]


def _opened(growth: Growth) -> Growth:
    return growth if growth.net == -inf else growth._replace(net=inf)


def _guarded(
    routines: LinkedRoutines,
    pointed_at: Container[Verb],
    resident: Mapping[Verb, Growth],
    measures: bool,
) -> tuple[LinkedRoutines, Growths]:
    guarded, growths = dict(routines), dict(resident)
    for group in call_groups(routines):
        recursive = is_recursive(group, routines)
        if recursive:
            _settle_recursion(group, routines, growths)
            if measures and not all(
                _is_even(routines[verb], _steps(routines[verb], growths)) for verb in group
            ):
                growths |= {verb: _opened(growths[verb]) for verb in group}
        for verb in group:
            code = _without_dead_ends(routines[verb], growths)
            if recursive or verb in pointed_at:
                code = [_entry_guard(verb, code[0]), *code]
            steps = _steps(code, growths)
            (net, growing), is_even = _survey(code, steps), _is_even(code, steps)
            if measures and not is_even:
                code, net = _with_guards_where_paths_meet(code), net if net == -inf else inf
                steps = _steps(code, growths)
            guarded[verb], peak = _with_guards(code, steps, growing)
            called = [growths[callee] for callee in callees(code)]
            ops = {instr.op for instr in guarded[verb]}
            meets_guard = "guard" in ops or "execute" in ops or any(each.guarded for each in called)
            is_even &= all(each.is_even for each in called)
            net = growths[verb].net if recursive else net
            growths[verb] = Growth(peak, net, meets_guard, is_even)
    return guarded, growths


def _settle_recursion(group: list[Verb], routines: LinkedRoutines, growths: Growths) -> None:
    growths |= dict.fromkeys(group, Growth(0, -inf, True))
    for _ in range(_ROUNDS):
        settled = True
        for verb in group:
            net = _survey(routines[verb], _steps(routines[verb], growths))[0]
            if net > growths[verb].net:
                growths[verb], settled = Growth(0, net, True), False
        if settled:
            return
    growths |= dict.fromkeys(group, Growth(0, inf, True))


def _without_dead_ends(code: list[LinkedInstr], growths: Growths) -> list[LinkedInstr]:
    """Drop what follows a call that never returns: the survey passes over it unchecked."""
    if all(growths[callee].net != -inf for callee in callees(code)):
        return code
    result = []
    for instr in code:
        result.append(instr)
        if isinstance(instr, Call) and growths[instr.operand].net == -inf:
            result.append(instr.becomes("never"))
    return reachable_code(result)


@cache
def _data_growth(name: str) -> tuple[int, int]:
    """The peak and the net change of the data stack, in bytes."""
    op = OPERATIONS[name]
    peak = height = 0
    for part in [OPERATIONS[part.op] for part in op.parts] or [op]:
        height += CELL_BYTES * (part.gives - part.takes)
        peak = max(peak, height)
    # A waiting `delay` keeps a hidden cell above its argument.
    return (CELL_BYTES if name == "delay" else peak), height


def _steps(code: list[LinkedInstr], growths: Growths) -> list[_Step]:
    return [_SAME_GROWTH.get(instr.op) or _growth(instr, growths) for instr in code]


def _growth(instr: LinkedInstr, growths: Growths) -> _Step:
    if isinstance(instr, Call):
        called = growths[instr.operand]
        return CALL_BYTES + called.peak, called.net, 0
    peak, net = _data_growth(instr.op)
    onward = net + CELL_BYTES * slot_change(instr)
    growth = max(peak, onward), -inf if OPERATIONS[instr.op].ends_flow else onward, net
    if instr.op not in SLOT_COUNTS:
        _SAME_GROWTH[instr.op] = growth
    return growth


def _survey(
    code: list[LinkedInstr], steps: list[_Step], from_below: frozenset[Label | None] = frozenset()
) -> tuple[float, set[Label | None]]:
    """The routine's net growth, and the labels that start a loop which can grow the stacks."""
    heights: dict[Label | None, float] = {}
    passed: set[Label | None] = set()
    growing: set[Label | None] = set()
    height: float = 0
    net, is_open = -inf, False
    for instr, (_, onward, jumping) in zip(code, steps, strict=True):
        if instr.op == "label":
            height = max(height, heights.get(instr.target, -inf))
            if instr.target in from_below:
                height = max(height, 0)
            heights[instr.target] = height
            passed.add(instr.target)
            continue
        if height == -inf:
            continue
        if instr.op == "ret":
            net = max(net, height)
        elif instr.target in passed:
            if height + jumping > heights[instr.target]:
                growing.add(instr.target)
        elif instr.target is not None:
            heights[instr.target] = max(heights.get(instr.target, -inf), height + jumping)
        is_open |= onward == inf
        height += 0 if onward == inf else onward
    skipped = {label for label in growing if heights[label] == -inf}
    if skipped:
        # A front end's jumps can enter code only from below, and this pass went by it as dead.
        growing = _survey(code, steps, from_below | skipped)[1] | skipped
    return (inf if growing or is_open else net), growing


def _is_even(code: list[LinkedInstr], steps: list[_Step]) -> bool:
    """Whether all the paths to each label, and to a return, leave the same depth."""
    heights: dict[Label | None, float] = {}
    height: float = 0
    for instr, (_, onward, jumping) in zip(code, steps, strict=True):
        if height == -inf:
            height = heights.get(instr.target, -inf) if instr.op == "label" else height
        elif instr.target or instr.op == "ret":
            arriving = height + jumping
            if heights.setdefault(instr.target, arriving) != arriving:
                return False
        height += 0 if onward == inf else onward
    return True


def _with_guards_where_paths_meet(code: list[LinkedInstr]) -> list[LinkedInstr]:
    """And after `until`, which ends a loop without a label."""
    result, passed = [], set()
    for instr in code:
        result.append(instr)
        if instr.op == "label" or (instr.op == "unless" and instr.target in passed):
            result.append(instr.becomes("guard"))
            passed.add(instr.target)
    return result


def _entry_guard(verb: Verb, first: LinkedInstr) -> Instr:
    return Instr("guard", (), (first.trail[0]._replace(position=verb.position),))


def _with_guards(
    unguarded: list[LinkedInstr], steps: list[_Step], growing: set[Label | None]
) -> tuple[list[LinkedInstr], int]:
    """Also gives the most that the code adds before it returns or meets a guard."""
    code: list[LinkedInstr] = []
    between_guards: list[_Step | None] = []
    for instr, step in zip(unguarded, steps, strict=True):
        code.append(instr)
        between_guards.append(None if instr.op == "guard" else step)
        if instr.target in growing if instr.op == "label" else step[1] == inf:
            code.append(_guard_after(instr))
            between_guards.append(None)
    needs = _needs(code, between_guards)
    if None not in between_guards:
        return code, needs[0]
    return [
        instr.becomes("guard", needs[place + 1]) if instr.op == "guard" else instr
        for place, instr in enumerate(code)
        # The guard at the entry stays even when idle: it is where endless recursion can be stopped.
        if instr.op != "guard" or needs[place + 1] or place == 0
    ], needs[0]


def _guard_after(instr: LinkedInstr) -> Instr:
    """Where EARL's own code calls the user's, an overflow is put down to the user's verb."""
    if isinstance(instr, Call) and instr.position.source.standard:
        callee = instr.operand
        if not callee.position.source.standard:
            return Instr("guard", (), (Frame(callee.name, callee.position), *instr.trail))
    return instr.becomes("guard")


def _needs(code: list[LinkedInstr], steps: list[_Step | None]) -> list[int]:
    """For each place, the most that the stacks can grow from there before a guard or the end."""
    places = label_places(code)
    needs = [0] * (len(code) + 1)
    # One pass settles code that only jumps forward.
    loops = any(places[each.target] < place for place, each in enumerate(code) if each.target)
    changed = True
    while changed:
        changed = False
        for place in reversed(range(len(code))):
            instr, growth = code[place], steps[place]
            if growth is None:
                continue
            peak, onward, jumping = growth
            need = onward + needs[place + 1]
            if onward == inf or need < peak:
                need = peak
            if instr.target is not None and instr.op != "label":
                need = max(need, jumping + needs[places[instr.target]])
            if need > needs[place]:
                needs[place], changed = int(need), loops
    return needs
