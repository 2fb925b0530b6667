"""Which verbs call which, for the linker and the checker alike."""

from collections import deque
from collections.abc import Container, Iterable, Mapping, Sequence

from earl.ir.code import (
    BaseInstr,
    Definition,
    Directive,
    Literal,
    PushPointer,
    Reference,
    SourceInstr,
    Trail,
    Use,
    Variable,
    Verb,
    VerbPointer,
    resolve,
    resolve_verb,
)
from earl.ir.routine import Call, ResolvedInstr, UseVariable
from earl_sim.analysis import ordering

AnyRoutines = Mapping[Verb, Sequence[BaseInstr]]


class CallGraph:
    """Grows from the verbs that are added to all that they mention, resolving each name.

    A verb in `resident` has its code elsewhere, so it is called but gets no routine.
    """

    def __init__(self, resident: Container[Verb] = ()) -> None:
        # In the order in which they were first mentioned.
        self.routines: dict[Verb, list[ResolvedInstr]] = {}
        # These can be entered from code that the graph does not show.
        self.pointed_at: set[Verb] = set()
        self._resident = resident
        self._added: set[Verb] = set()
        self._pending: deque[Verb] = deque()

    def add(self, verb: Verb, pointed_at: bool = False) -> None:
        if verb not in self._added and verb not in self._resident:
            self._added.add(verb)
            self._pending.append(verb)
        if pointed_at:
            self.pointed_at.add(verb)

    def complete(self) -> None:
        """Follow everything that has been mentioned so far."""
        while self._pending:
            verb = self._pending.popleft()
            self.routines[verb] = self._routine_of(verb)

    def resolved(self, code: Iterable[SourceInstr]) -> list[ResolvedInstr]:
        result: list[ResolvedInstr] = []
        for instr in code:
            if isinstance(instr, Use):
                result.append(self._use(self._meaning(instr.operand), instr.trail))
                continue
            assert not isinstance(instr, Directive), "only the simulator's workbench runs these"
            if isinstance(instr, PushPointer):
                self._follow(instr.operand)
            result.append(instr)
        return result

    def _routine_of(self, verb: Verb) -> list[ResolvedInstr]:
        return self.resolved(verb.body)

    def _meaning(self, reference: Reference) -> Definition:
        return resolve(reference)

    def _use(self, definition: Definition, trail: Trail) -> Call | UseVariable:
        if isinstance(definition, Variable):
            return UseVariable(definition, trail)
        self.add(definition)
        return Call(definition, trail)

    def _follow(self, literal: Literal) -> None:
        if isinstance(literal, VerbPointer):
            self.add(resolve_verb(self._meaning(literal.reference)), pointed_at=True)


def callees(code: Iterable[BaseInstr]) -> list[Verb]:
    """One for each call."""
    # Much quicker than an `isinstance` that mostly fails.
    return [instr.operand for instr in code if type(instr) is Call]


def is_recursive(group: list[Verb], routines: AnyRoutines) -> bool:
    return len(group) > 1 or group[0] in callees(routines[group[0]])


def call_groups(routines: AnyRoutines, roots: Iterable[Verb] | None = None) -> list[list[Verb]]:
    """Verbs in groups that call each other, callees first.

    It covers what `roots` reach, or else all, and leaves out a callee that has no routine.
    """
    return ordering.call_groups(
        routines if roots is None else roots,
        lambda verb: [each for each in callees(routines[verb]) if each in routines],
    )
