"""Decide how many values each `try` keeps: as many as its first part can take from the stack.

They go into slots, so that `catch` finds the stack as `try` did, and its size can still be bounded.
"""

from collections.abc import Mapping
from math import inf
from typing import NamedTuple

from earl.ir.call_graph import call_groups, callees, is_recursive
from earl.ir.code import OPERATIONS, Instr, Label, Verb
from earl.ir.flow import label_places, slot_change
from earl.ir.routine import Call, LinkedInstr, LinkedRoutines
from earl_sim.spec.state import MOST_KEPT

# Where that cannot be known, as with `execute`.
_USUALLY_KEPT = 8


class _StackUse(NamedTuple):
    """How far below its start code can reach, and the least that it can leave, in values."""

    reach: float
    least: float


_OPEN = _StackUse(inf, -inf)


def with_sized_tries(routines: LinkedRoutines) -> LinkedRoutines:
    trying = [verb for verb, code in routines.items() if _has_try(code)]
    uses: dict[Verb, _StackUse] = {}
    roots = [callee for verb in trying for callee in callees(routines[verb]) if callee in routines]
    for group in call_groups(routines, roots):
        if not is_recursive(group, routines):
            uses[group[0]] = _stack_use(routines[group[0]], 0, uses)
    return routines | {verb: sized_tries(routines[verb], uses) for verb in trying}


def sized_tries(code: list[LinkedInstr], uses: Mapping[Verb, _StackUse]) -> list[LinkedInstr]:
    """The slots beneath a `try` move down by what it keeps, so they are numbered again."""
    if not _has_try(code):
        return code
    # For each slot as it was numbered, newest first: what a `try` adds after it.
    added: tuple[int, ...] = ()
    at_labels: dict[Label | None, tuple[int, ...]] = {}
    result = []
    for place, instr in enumerate(code):
        added = at_labels.get(instr.target, added) if instr.op == "label" else added
        if instr.target and instr.op != "label":
            at_labels.setdefault(instr.target, added)
        change, kept = slot_change(instr), 0
        if instr.op == "begin_try":
            reach = _stack_use(code, place + 1, uses).reach
            kept = _USUALLY_KEPT if reach == inf else int(reach)
            instr = instr.becomes(instr.op, kept, target=instr.target)
        elif instr.op == "end_try":
            instr = instr.becomes(instr.op, added[0])
        elif isinstance(instr, Instr) and instr.op in ("local", "set_local", "index"):
            instr = instr.becomes(instr.op, instr.operands[0] + sum(added[: instr.operands[0]]))
        added = (kept, *[0] * (change - 1), *added) if change > 0 else added[-change:]
        result.append(instr)
    return result


def _has_try(code: list[LinkedInstr]) -> bool:
    return "begin_try" in [instr.op for instr in code]


def _stack_use(code: list[LinkedInstr], start: int, known: Mapping[Verb, _StackUse]) -> _StackUse:
    """Of the code from `start`, until it returns or ends the `try` that it began in."""
    places = label_places(code)
    heights: dict[int, float] = {}
    reach, least = 0.0, inf
    pending: list[tuple[int, float, int]] = [(start, 0, 0)]
    while pending:
        place, height, tries = pending.pop()
        if height >= heights.get(place, inf):
            continue
        heights[place], instr = height, code[place]
        step = _step(code, place, known)
        reach, height = max(reach, step.reach - height), height + step.least
        if reach > MOST_KEPT:
            return _OPEN
        if instr.op == "ret":
            least = min(least, height)
        if instr.target and instr.op != "label":
            pending.append((places[instr.target], height, tries))
        tries += (instr.op == "begin_try") - (instr.op == "end_try")
        if tries >= 0 and not OPERATIONS[instr.op].ends_flow:
            pending.append((place + 1, height, tries))
    return _StackUse(reach, least)


def _step(code: list[LinkedInstr], place: int, known: Mapping[Verb, _StackUse]) -> _StackUse:
    instr, before = code[place], code[place - 1]
    op = OPERATIONS[instr.op]
    if isinstance(instr, Call):
        return known.get(instr.operand, _OPEN)
    if isinstance(instr, Instr) and instr.op == "bind":
        return _StackUse(instr.operands[0], -instr.operands[0])
    if instr.op in ("pick", "roll") and isinstance(before, Instr) and before.op == "lit":
        return _StackUse(max(before.operands[0], 0) + 2, op.gives - op.takes)
    if instr.op in ("pick", "roll", "execute"):
        return _OPEN
    return _StackUse(op.takes, op.gives - op.takes)
