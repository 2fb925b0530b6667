"""The verbs of `attachInterrupt` run some time after their edges. This hides that, or warns of it.

A verb that reads a pin or the time is attached so that its edges are recorded, and those reads are
turned into reads of the record. The record holds until the verb waits, since it then wants news.
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from earl.ir.call_graph import call_groups, callees
from earl.ir.code import (
    OPERATIONS,
    Instr,
    PushPointer,
    Verb,
    VerbPointer,
    resolve_verb,
    verb_beside,
)
from earl.ir.flow import label_places
from earl.ir.reach import Reach
from earl.ir.routine import Call, ResolvedInstr, UseVariable
from earl.source.messages import Message, warning

Routines = dict[Verb, list[ResolvedInstr]]

_AT_THE_EDGE = {"pin_read": "edge_pin_read", "micros": "edge_micros", "millis": "edge_millis"}
_WAITS = {"delay_micros", "pulse_in", "nap", "execute"}
# What the verb does to one pin may show on another, as in a keypad.
_MOVES_PINS = {"pin_write", "pin_mode", "analog_write", "spi_transfer"}
# In microseconds: a wait this short only lets a level settle.
_SETTLING = 100


class _Effects(NamedTuple):
    """Of a verb, with all that it calls."""

    reads: bool = False
    waits: bool = False
    moves_pins: bool = False
    # If it reads before it has waited: its code, reading the record.
    recalling: list[ResolvedInstr] | None = None


def attached_verbs(routines: Routines, pointed_at: Sequence[Verb]) -> dict[Call, Sequence[Verb]]:
    """For each call of `attachInterrupt`, the verbs that it may be given."""
    found: dict[Call, Sequence[Verb]] = {}
    for code in routines.values():
        for place, instr in enumerate(code):
            if type(instr) is Call and _attaches(instr):
                # `' name MODE attachInterrupt`
                written = _verb_pushed_by(code[place - 2]) if place > 1 else None
                found[instr] = [written] if written else pointed_at
    return found


def record_edges(reach: Reach, entries: Routines) -> Routines:
    """Changes the routines of `reach`, and gives the entries. Most programs stay as they are."""
    routines = entries | reach.routines
    own = [v for v in reach.routines if v in reach.pointed_at and not v.position.source.standard]
    attached = attached_verbs(routines, own)
    effects: dict[Verb, _Effects] = {}
    roots = [verb for verbs in attached.values() for verb in verbs if verb in routines]
    for verb in (each for group in call_groups(routines, roots) for each in group):
        effects[verb] = _effects_of(routines[verb], effects)
    recalled = [verb for verb in roots if effects[verb].recalling]
    if not recalled:
        return entries
    for verb in recalled:
        code = routines[verb] = effects[verb].recalling or []
        recalled += [
            each
            for each in dict.fromkeys(callees(code))
            if each not in recalled and effects.get(each, _Effects()).recalling
        ]
    swapped: dict[ResolvedInstr, ResolvedInstr] = {
        call: Call(verb_beside(call.operand, "_attachRecorded"), call.trail)
        for call, verbs in attached.items()
        if any(verb in recalled for verb in verbs)
    }
    routines = {verb: [swapped.get(i, i) for i in code] for verb, code in routines.items()}
    reach.routines |= {verb: routines[verb] for verb in reach.routines}
    for callee in callees(swapped.values()):
        reach.add(callee)
    reach.complete()
    return {verb: routines[verb] for verb in entries}


def starving_loops(reach: Reach) -> Iterator[Message]:
    """A warning for each loop that waits for the clock, or for such a verb, and never yields."""
    routines = reach.routines
    attached = attached_verbs(routines, [])
    if not attached:
        return

    def within(code: Sequence[ResolvedInstr]) -> list[ResolvedInstr]:
        groups = call_groups(routines, list(callees(code)))
        return [*code, *(instr for group in groups for verb in group for instr in routines[verb])]

    served = within([Call(verb, call.trail) for call, verbs in attached.items() for verb in verbs])
    set_by_verbs, handlers = _stored(served), set(callees(served))
    for verb, code in routines.items():
        for body in () if verb in handlers or verb.position.source.standard else _loops(code):
            inside = within(body)
            ops = {instr.op for instr in inside}
            mentioned = {instr.operand for instr in inside if isinstance(instr, UseVariable)}
            waits_for_time = "millis" in ops or ("micros" in ops and "pin_read" not in ops)
            waits_for_verb = not set_by_verbs.isdisjoint(mentioned) and not (
                ops & {"store", "add_to", "set_local"}
            )
            yields = "execute" in ops or any(OPERATIONS[op].yields for op in ops)
            if (waits_for_time or waits_for_verb) and not yields:
                yield warning(
                    "no verb of `attachInterrupt` can run during this loop",
                    body[-1].position,
                    "put `yield` in the loop, or use `attachHandler`",
                )


def _attaches(call: Call) -> bool:
    verb = call.operand
    if verb.name != "attachInterrupt":
        return False
    return verb.position.source.standard and call.position.source is not verb.position.source


def _verb_pushed_by(instr: ResolvedInstr) -> Verb | None:
    is_verb = isinstance(instr, PushPointer) and instr.operand
    return resolve_verb(is_verb.reference) if isinstance(is_verb, VerbPointer) else None


def _stored(code: Sequence[ResolvedInstr]) -> set[object]:
    return {
        before.operand
        for before, instr in pairwise(code)
        if isinstance(before, UseVariable) and instr.op in ("store", "add_to")
    }


def _loops(code: list[ResolvedInstr]) -> Iterator[list[ResolvedInstr]]:
    """Those that are not counted, each up to its jump back."""
    starts = label_places(code)
    for place, instr in enumerate(code):
        if instr.op in ("jump", "unless") and instr.target and starts[instr.target] < place:
            yield code[starts[instr.target] : place + 1]


def _effects_of(code: list[ResolvedInstr], known: dict[Verb, _Effects]) -> _Effects:
    def of(instr: ResolvedInstr) -> _Effects:
        if isinstance(instr, Call):
            return known.get(instr.operand, _Effects())
        waits = instr.op in _WAITS or OPERATIONS[instr.op].yields
        return _Effects(instr.op in _AT_THE_EDGE, waits, instr.op in _MOVES_PINS)

    # A loop that reads is waiting for what it reads to change.
    polls = {body[-1] for body in _loops(code) if any(of(each).reads for each in body)}
    each = {
        instr: of(instr)._replace(waits=True) if instr in polls else of(instr) for instr in code
    }
    for before, instr in pairwise(code):
        literal = before.operands if isinstance(before, Instr) and before.op == "lit" else ()
        if instr.op == "delay_micros" and literal and literal[0] <= _SETTLING:
            each[instr] = _Effects()
    return _Effects(
        any(effects.reads for effects in each.values()),
        any(effects.waits for effects in each.values()),
        any(effects.moves_pins for effects in each.values()),
        _recalling(code, each.__getitem__),
    )


def _recalling(
    code: list[ResolvedInstr], effects_of: Callable[[ResolvedInstr], _Effects]
) -> list[ResolvedInstr] | None:
    result: list[ResolvedInstr] = []
    # Whether the record may still hold here, and at which labels further on.
    holds, holds_at, recalls = True, set(), False
    for instr in code:
        holds |= instr.op == "label" and instr.target in holds_at
        effects = effects_of(instr) if holds else _Effects()
        if effects.recalling or (effects.reads and instr.op in _AT_THE_EDGE):
            recalls = True
            instr = instr if effects.recalling else instr.becomes(_AT_THE_EDGE[instr.op])
        elif effects.waits:
            result.append(instr.becomes("leave_edge"))
            holds = False
        elif effects.moves_pins:
            result.append(instr.becomes("follow_pins"))
        result.append(instr)
        if holds and instr.target:
            holds_at.add(instr.target)
        holds &= not OPERATIONS[instr.op].ends_flow
    return result if recalls else None
