"""Bound how far the stacks can grow, and put a `guard` wherever that cannot be done.

This runs before the optimiser, which then leaves alone every call that can meet a guard. So an
overflow strikes at the same place, after the same output, with or without optimising.
"""

from collections.abc import Iterable
from functools import cache
from math import inf

from earl.ir.code import ENDS_FLOW, OPERATIONS, Frame, Instr, Label
from earl.ir.routine import (
    Growth,
    Routine,
    call_groups,
    label_places,
    reachable_code,
    slot_change,
)
from earl_sim.spec.image import CALL_BYTES, CELL_BYTES

# A recursive verb whose effect has not settled after this many rounds is taken as open.
_ROUNDS = 6


def place_guards(routines: Iterable[Routine]) -> None:
    """Set each routine's growth too. One with no code is on the board already, and has its own."""
    for group in call_groups(routines):
        if not group[0].code:
            continue
        recursive = len(group) > 1 or group[0] in group[0].callees()
        if recursive:
            _settle_recursion(group)
        for routine in group:
            routine.code = _without_dead_ends(routine.code)
            net, growing = _survey(routine.code)
            entry_guard = recursive or routine.pointed_at
            peak = _insert_guards(routine, growing, entry_guard)
            guarded = any(instr.op in ("guard", "execute") for instr in routine.code) or any(
                callee.growth.guarded for callee in routine.callees()
            )
            routine.growth = Growth(peak, routine.growth.net if recursive else net, guarded)


def _settle_recursion(group: list[Routine]) -> None:
    for routine in group:
        routine.growth = Growth(0, -inf, True)
    for _ in range(_ROUNDS):
        settled = True
        for routine in group:
            net = _survey(routine.code)[0]
            if net > routine.growth.net:
                routine.growth, settled = Growth(0, net, True), False
        if settled:
            return
    for routine in group:
        routine.growth = Growth(0, inf, True)


def _without_dead_ends(code: list[Instr]) -> list[Instr]:
    """Drop what follows a call that never returns: the survey passes over it unchecked."""
    result = []
    for instr in code:
        result.append(instr)
        if instr.op == "call" and instr.operands[0].growth.net == -inf:
            result.append(instr.becomes("never"))
    if len(result) == len(code):
        return code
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


def _growth(instr: Instr) -> tuple[int, float, float]:
    """The peak, the net change on going straight on, and the net change on jumping."""
    if instr.op in ("label", "bind"):
        return 0, 0, 0
    if instr.op == "call":
        growth = instr.operands[0].growth
        return CALL_BYTES + growth.peak, growth.net, 0
    if instr.op == "never":
        return 0, -inf, 0
    if instr.op == "execute":
        return CALL_BYTES, inf, 0
    peak, net = _data_growth(instr.op)
    onward = net + CELL_BYTES * slot_change(instr)
    return max(peak, onward), -inf if instr.op in ENDS_FLOW else onward, net


def _survey(
    code: list[Instr], from_below: frozenset[Label | None] = frozenset()
) -> tuple[float, set[Label | None]]:
    """The routine's net growth, and the labels that start a loop which can grow the stacks."""
    heights: dict[Label | None, float] = {}
    passed: set[Label | None] = set()
    growing: set[Label | None] = set()
    height: float = 0
    net, is_open = -inf, False
    for instr in code:
        if instr.op == "label":
            height = max(height, heights.get(instr.target, -inf))
            if instr.target in from_below:
                height = max(height, 0)
            heights[instr.target] = height
            passed.add(instr.target)
            continue
        if height == -inf:
            continue
        _, onward, jumping = _growth(instr)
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
        growing = _survey(code, from_below | skipped)[1] | skipped
    return (inf if growing or is_open else net), growing


def _insert_guards(routine: Routine, growing: set[Label | None], entry_guard: bool) -> int:
    """Give the most that the routine adds before it returns or meets a guard."""
    first = routine.code[0]
    opening = first._replace(trail=(first.trail[0]._replace(position=routine.position),))
    code = [opening.becomes("guard")] if entry_guard else []
    for instr in routine.code:
        code.append(instr)
        if instr.target in growing if instr.op == "label" else _growth(instr)[1] == inf:
            code.append(_guard_after(instr))
    needs = _needs(code)
    routine.code = [
        instr.becomes("guard", needs[place + 1]) if instr.op == "guard" else instr
        for place, instr in enumerate(code)
        # The guard at the entry stays even when idle: it is where endless recursion can be stopped.
        if instr.op != "guard" or needs[place + 1] or place == 0
    ]
    return needs[0]


def _guard_after(instr: Instr) -> Instr:
    """Where EARL's own code calls the user's, an overflow is put down to the user's verb."""
    if instr.op == "call" and instr.position.source.standard:
        callee = instr.operands[0]
        if not callee.position.source.standard:
            return Instr("guard", (), (Frame(callee.name, callee.position), *instr.trail))
    return instr.becomes("guard")


def _needs(code: list[Instr]) -> list[int]:
    """For each place, the most that the stacks can grow from there before a guard or the end."""
    places = label_places(code)
    growths = [None if instr.op == "guard" else _growth(instr) for instr in code]
    needs = [0] * (len(code) + 1)
    changed = True
    while changed:
        changed = False
        for place in reversed(range(len(code))):
            instr, growth = code[place], growths[place]
            if growth is None:
                continue
            peak, onward, jumping = growth
            need = peak if onward == inf else max(peak, onward + needs[place + 1])
            if instr.target is not None and instr.op != "label":
                need = max(need, jumping + needs[places[instr.target]])
            if need > needs[place]:
                needs[place], changed = int(need), bool(places)
    return needs
