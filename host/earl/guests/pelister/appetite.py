"""How many values an EARL verb takes and leaves, so that only those need be rounded to 32 bits."""

from typing import NamedTuple

from earl.ir.call_graph import CallGraph, call_groups, is_recursive
from earl.ir.code import OPERATIONS, Instr, Verb
from earl.ir.flow import label_places
from earl.ir.routine import Call, ResolvedInstr, UseVariable
from earl.outer.descriptions import stack_comment
from earl.source.messages import EarlError

# Code that moves the stack further than this is taken to do so without end.
_FURTHEST = 32
# Those that are being followed. A guest's verbs are written on first need, which may ask again.
_in_hand: set[Verb] = set()


class Appetite(NamedTuple):
    """The values that it takes, and those that it leaves in their place."""

    takes: int
    gives: int
    # Otherwise those are only the most.
    is_sure: bool = True

    def followed_by(self, other: "Appetite") -> "Appetite":
        beneath = max(other.takes - self.gives, 0)
        gives = self.gives + beneath - other.takes + other.gives
        return Appetite(self.takes + beneath, gives, self.is_sure and other.is_sure)


# One for each way through a verb, or None if that is open.
_Ways = set[Appetite] | None


def appetite_of(verb: Verb) -> Appetite | None:
    """By its code or, where that is open, by its stack comment. None if neither tells."""
    if (ways := _ways_of(verb)) is None:
        return None
    takes = max((way.takes for way in ways), default=0)
    gives = max((way.gives + takes - way.takes for way in ways), default=0)
    return Appetite(takes, gives, ways <= {Appetite(takes, gives)})


def _ways_of(verb: Verb) -> _Ways:
    if verb in _in_hand:
        return None
    graph, known = CallGraph(), dict[Verb, _Ways]()
    graph.add(verb)
    _in_hand.add(verb)
    try:
        graph.complete()
    except EarlError:
        # At the prompt, a mistake in a verb counts only when it is reached.
        return _declared(verb)
    finally:
        _in_hand.remove(verb)
    for group in call_groups(graph.routines):
        recursive = is_recursive(group, graph.routines)
        for each in group:
            ways = None if recursive else _ways_through(graph.routines[each], known)
            known[each] = _declared(each) if ways is None else ways
    return known[verb]


def _declared(verb: Verb) -> _Ways:
    before, mark, after = stack_comment(verb).partition("--")
    if not mark or any(sign in before + after for sign in ("..", "…", "|")):
        return None
    return {Appetite(len(before.split()), len(after.split()), is_sure=False)}


def _ways_through(code: list[ResolvedInstr], known: dict[Verb, _Ways]) -> _Ways:
    places, ways = label_places(code), set[Appetite]()
    seen, pending = set[tuple[int, Appetite]](), [(0, Appetite(0, 0))]
    while pending:
        place, so_far = pending.pop()
        if (place, so_far) in seen:
            continue
        seen.add((place, so_far))
        instr, steps = code[place], _steps(code, place, known)
        if steps is None or max(so_far.takes, so_far.gives) > _FURTHEST:
            return None
        if instr.op == "ret":
            ways.add(so_far)
        onward = [places[instr.target]] if instr.target and instr.op != "label" else []
        onward += [place + 1] * (not OPERATIONS[instr.op].ends_flow)
        pending += [(each, so_far.followed_by(step)) for each in onward for step in steps]
    return ways


def _steps(code: list[ResolvedInstr], place: int, known: dict[Verb, _Ways]) -> _Ways:
    instr, before = code[place], code[place - 1]
    op = OPERATIONS[instr.op]
    if isinstance(instr, Call):
        return known[instr.operand]
    if isinstance(instr, UseVariable):
        return {Appetite(len(instr.operand.limits), 1)}
    if isinstance(instr, Instr) and instr.op == "bind":
        return {Appetite(instr.operands[0], 0)}
    if instr.op in ("pick", "roll") and isinstance(before, Instr) and before.op == "lit":
        reached = max(before.operands[0], 0) + 1
        return {Appetite(reached + 1, reached + op.gives)}
    if instr.op in ("pick", "roll", "execute", "begin_try"):
        return None
    return {Appetite(op.takes, op.gives)}
