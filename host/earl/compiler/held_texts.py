"""Make it a fault to use a text from the `format` library after newer ones have pushed it out.

A text that is used at once is a pointer into the library's ring, and costs nothing. One that the
program holds on to gets a stamp: it is moved far outside the ring, by a distance that says when it
was made. In a program that holds one, whatever follows a pointer first calls `_unstamped`, which
brings such a text back or faults. Both verbs are in stdlib/format.earl.
"""

from collections.abc import Container, Iterator, Sequence

from earl.ir.code import (
    PushPointer,
    SourceInstr,
    Use,
    Verb,
    VerbPointer,
    resolve_verb,
    verb_beside,
)
from earl.ir.reach import Reach
from earl.ir.routine import Call, ResolvedInstr, UseVariable

_MAKERS = ("zeroFill", "toHex", "toBinary", "toText", "toFixed", "padLeft", "padRight")
# These are done with a text when they return. Each has how many values lie above the text.
_USERS = {"padLeft": 1, "padRight": 1} | dict.fromkeys(
    ("lcdPrint", "append", "appendCut", "copyText"), 0
)
_ENDS_USE = ("print", "print_line", "length", "drop")
_FOLLOWS_POINTER = ("print", "print_line", "length", "fetch", "store", "add_to", "size")
# A standard library passes a text through this to where no instruction would check it.
_HOOK = "_usable"
# The verbs that work on the ring itself.
_UNCHECKED = ("_stamped", "_unstamped", "_length", "_clear", "_put")


def stamp_held_texts(reach: Reach) -> None:
    """Rewrite the routines of a whole program. Code that is linked later could not read a stamp."""
    makers = [verb for verb in reach.routines if _is_in_format(verb, _MAKERS)]
    if not makers:
        return
    stamped, unstamped = (verb_beside(makers[0], name) for name in ("_stamped", "_unstamped"))
    stamping = {maker: _followed_by(maker, stamped) for maker in makers}
    own = {verb: code for verb, code in reach.routines.items() if not _is_standard(verb)}
    changed = {verb: list(_with_stamps(code, stamping, stamped)) for verb, code in own.items()}
    if changed == own:
        return
    reach.routines |= changed
    for maker in reach.pointed_at.intersection(makers):
        reach.add(stamping[maker], pointed_at=True)
    reach.add(stamped)
    reach.add(unstamped)
    reach.complete()
    for verb, code in reach.routines.items():
        if not _is_in_format(verb, _UNCHECKED):
            reach.routines[verb] = list(_with_checks(code, unstamped))


def _with_stamps(
    code: Sequence[ResolvedInstr], stamping: dict[Verb, Verb], stamped: Verb
) -> Iterator[ResolvedInstr]:
    for place, instr in enumerate(code):
        if isinstance(instr, PushPointer) and isinstance(instr.operand, VerbPointer):
            maker = stamping.get(resolve_verb(instr.operand.reference))
            yield PushPointer(VerbPointer(maker), instr.trail) if maker else instr
            continue
        yield instr
        is_made = isinstance(instr, Call) and instr.operand in stamping
        if is_made and not _uses_at_once(code[place + 1 : place + 3]):
            yield Call(stamped, instr.trail)


def _uses_at_once(following: Sequence[ResolvedInstr]) -> bool:
    above = int(following[0].op in ("lit", "local"))
    user = following[above]
    if isinstance(user, Call):
        return _is_standard(user.operand) and _USERS.get(user.operand.name) == above
    return not above and user.op in _ENDS_USE


def _with_checks(code: Sequence[ResolvedInstr], unstamped: Verb) -> Iterator[ResolvedInstr]:
    is_known = False
    for instr in code:
        is_hook = (
            isinstance(instr, Call) and instr.operand.name == _HOOK and _is_standard(instr.operand)
        )
        if is_hook or (instr.op in _FOLLOWS_POINTER and not is_known):
            yield Call(unstamped, instr.trail)
        yield instr
        is_known = isinstance(instr, UseVariable | PushPointer)


def _followed_by(first: Verb, second: Verb) -> Verb:
    end = first.body[-1]
    body: list[SourceInstr] = [Use(first, end.trail), Use(second, end.trail), end]
    return Verb(first.name, first.position, body.copy)


def _is_standard(verb: Verb) -> bool:
    return verb.position.source.standard


def _is_in_format(verb: Verb, names: Container[str]) -> bool:
    path = verb.position.source.path
    return verb.name in names and _is_standard(verb) and bool(path and path.stem == "format")
