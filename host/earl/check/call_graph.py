"""The verbs to check and all that they mention, with names resolved as far as they can be."""

from collections import deque
from collections.abc import Iterable

from earl.ir.code import (
    Definition,
    Instr,
    Mention,
    Reference,
    Variable,
    Verb,
    VerbPointer,
    resolve,
)
from earl.ir.routine import Routine
from earl.outer.scope import Scope
from earl.source.messages import EarlError, Message


class CallGraph:
    """In a routine's code, a `call` holds a routine and a `mention` holds a variable.

    The op `unknown` stands for a name that nothing defines, or for a verb that does not compile.
    """

    def __init__(self, verbs: Iterable[Verb]) -> None:
        self.routines: dict[Verb, Routine] = {}
        self.verbs: dict[Routine, Verb] = {}
        self.errors: dict[Verb, Message] = {}
        self.unknown: dict[Verb, list[Mention]] = {}
        # The verbs that something calls or points at, and those among them that start as tasks.
        self.mentioned: set[Verb] = set()
        self.spawned: dict[Verb, None] = {}
        # Those given to `attachInterrupt`.
        self.handlers: dict[Verb, None] = {}
        self._pending: deque[Verb] = deque()
        for verb in verbs:
            self._routine(verb)
        while self._pending:
            verb = self._pending.popleft()
            self.routines[verb].code = self._resolved(verb)

    def _routine(self, verb: Verb) -> Routine:
        if verb not in self.routines:
            routine = self.routines[verb] = Routine(verb.name, verb.position)
            self.verbs[routine] = verb
            self._pending.append(verb)
        return self.routines[verb]

    def _resolved(self, verb: Verb) -> list[Instr]:
        try:
            written = verb.code
        except EarlError as error:
            self.errors[verb] = error.message
            return [Instr("unknown", (), ()), Instr("ret", (), ())]
        code: list[Instr] = []
        pointed_at: Definition | None = None
        for instr in written:
            just_pointed_at, pointed_at = pointed_at, None
            if instr.op == "mention":
                instr = self._use(instr, self._follow(instr.operands[0], verb))
            elif instr.op == "pointer" and isinstance(instr.operands[0], VerbPointer):
                pointed_at = self._follow(instr.operands[0].reference, verb)
            elif instr.op == "execute" and just_pointed_at:
                instr = self._use(code.pop(), just_pointed_at)._replace(trail=instr.trail)
            elif instr.op == "spawn" and isinstance(just_pointed_at, Verb):
                self.spawned[just_pointed_at] = None
            code.append(instr)
            self._note_handler(code[-3:])
        return code

    def _note_handler(self, last: list[Instr]) -> None:
        """They may be `' name MODE attachInterrupt`."""
        if len(last) < 3 or (last[0].op, last[2].op) != ("pointer", "call"):
            return
        pointer, callee = last[0].operands[0], last[2].operands[0]
        is_attaching = callee.name == "attachInterrupt" and callee.position.source.standard
        handler = is_attaching and isinstance(pointer, VerbPointer) and look_up(pointer.reference)
        if isinstance(handler, Verb):
            self.handlers[handler] = None

    def _use(self, instr: Instr, definition: Definition | None) -> Instr:
        if isinstance(definition, Variable):
            return instr.becomes("mention", definition)
        if definition is None:
            return instr.becomes("unknown")
        return instr.becomes("call", self.routines[definition])

    def _follow(self, reference: Reference, within: Verb) -> Definition | None:
        definition = look_up(reference)
        if isinstance(definition, Verb):
            self._routine(definition)
            self.mentioned.add(definition)
        elif definition is None and isinstance(reference, Mention):
            self.unknown.setdefault(within, []).append(reference)
        return definition


def look_up(reference: Reference) -> Definition | None:
    """Unlike `resolve`, it spends no time on what an unknown name may have meant."""
    if isinstance(reference, Mention) and isinstance(reference.namespace, Scope):
        return reference.namespace.find(reference.name)
    try:
        return resolve(reference)
    except EarlError:
        return None
