"""The verbs to check and all that they mention, with names resolved as far as they can be."""

from collections.abc import Iterable

from earl.ir.call_graph import CallGraph
from earl.ir.code import (
    Definition,
    Instr,
    Mention,
    Reference,
    Verb,
    reference_in,
    resolve,
)
from earl.ir.routine import Call, ResolvedInstr
from earl.ir.startup import START
from earl.outer.lexer import name_key
from earl.outer.scope import Scope
from earl.source.messages import EarlError, Message

# What is called for a name that nothing defines, and by a verb that does not compile.
UNKNOWN_VERB = Verb("", START, list)


class CheckedGraph(CallGraph):
    """The call graph, which here notes a mistake and goes on where the linker would stop."""

    def __init__(self, verbs: Iterable[Verb]) -> None:
        super().__init__(resident=(UNKNOWN_VERB,))
        self.errors: dict[Verb, Message] = {}
        self.unknown: dict[Verb, list[Mention]] = {}
        # The verbs that something calls or points at, and those among them that start as tasks.
        self.mentioned: set[Verb] = set()
        self.spawned: dict[Verb, None] = {}
        # Those given to `attachInterrupt`.
        self.handlers: dict[Verb, None] = {}
        self._unknown_here: list[Mention] = []
        for verb in verbs:
            self.add(verb)
        self.complete()

    def _routine_of(self, verb: Verb) -> list[ResolvedInstr]:
        self._unknown_here = self.unknown[verb] = []
        try:
            written = verb.body
        except EarlError as error:
            self.errors[verb] = error.message
            return [Call(UNKNOWN_VERB, ()), Instr("ret", (), ())]
        code: list[ResolvedInstr] = []
        for instr in self.resolved(written):
            if instr.op == "execute" and (executed := _pointed_at(code, -1)):
                code[-1] = self._use(executed, instr.trail)
                continue
            if instr.op == "spawn" and isinstance(task := _pointed_at(code, -1), Verb):
                self.spawned[task] = None
            # `' name MODE attachInterrupt`
            elif calls_standard(instr, "attachInterrupt") and isinstance(
                handler := _pointed_at(code, -2), Verb
            ):
                self.handlers[handler] = None
            code.append(instr)
        return code

    def _meaning(self, reference: Reference) -> Definition:
        definition = look_up(reference)
        if isinstance(definition, Verb):
            self.mentioned.add(definition)
        elif definition is None and isinstance(reference, Mention):
            self._unknown_here.append(reference)
        return definition or UNKNOWN_VERB


def calls_standard(instr: ResolvedInstr, name: str) -> bool:
    return (
        isinstance(instr, Call)
        and instr.operand.name == name
        and instr.operand.position.source.standard
    )


def _pointed_at(code: list[ResolvedInstr], place: int) -> Definition | None:
    reference = reference_in(code[place]) if len(code) >= -place else None
    return None if reference is None else look_up(reference)


def look_up(reference: Reference) -> Definition | None:
    """Unlike `resolve`, it spends no time on what an unknown name may have meant."""
    if isinstance(reference, Mention) and isinstance(reference.namespace, Scope):
        scope = reference.namespace
        if not scope.dictionary.is_new(name_key(reference.name)):
            return scope.find(reference.name)
    try:
        return resolve(reference)
    except EarlError:
        return None
