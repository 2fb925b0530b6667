"""The program that the analysis is given, in which each call has a verb of its own.

The analysis joins what all of a verb's callers pass. With a copy for each, it tells them apart, and
each instruction's trail says by which calls it was reached.
"""

from collections import deque
from collections.abc import Container, Iterator, Mapping
from dataclasses import replace
from functools import cache

from earl.check.checked_graph import UNKNOWN_VERB, CheckedGraph, calls_standard, look_up
from earl.check.effects import Effect, Ending
from earl.check.verb_ranges import checked_inputs
from earl.ir.call_graph import call_groups, callees
from earl.ir.code import (
    Address,
    Frame,
    Instr,
    Literal,
    Program,
    PushPointer,
    SourceInstr,
    Trail,
    Use,
    Variable,
    Verb,
    VerbPointer,
    resolve_verb,
)
from earl.ir.routine import Call, ResolvedInstr, UseVariable
from earl.ir.startup import HERE, START
from earl.source.position import Position, Source

# A probe is code that does nothing, so that the analysis has a node there. Its trail begins with a
# frame of such a name: after a standard verb's call, or before it, for the input that `word` names.
RETURNED, GIVEN = " returned", " given"
# Ends the name of each copy.
COPY = " (copy)"
# In calls from the root.
_DEEPEST_COPY = 8
# Within a standard verb, what is longer and cannot fail is not worth a copy.
_SHORT = 12


class Unfolding:
    def __init__(
        self,
        graph: CheckedGraph,
        effects: Mapping[Verb, Effect],
        unfit: Container[Verb],
        guests: Container[Source],
    ) -> None:
        """Verbs in `unfit` get no copies."""
        self._graph, self._effects, self._unfit, self._guests = graph, effects, unfit, guests
        # The variable that is mentioned at each place, and the standard verb that is called there.
        self.variables: dict[Position, Variable] = {}
        self.called: dict[Position, Verb] = {}
        self._failing = _verbs_that_fail(graph)
        self._tried, self._sheltered = _under_try(graph)
        self._pending: deque[tuple[Verb, Trail, list[SourceInstr]]] = deque()
        self._shared = cache(self._copy)
        self._variable = cache(self._with_shared_values)
        self._room = 0

    def of_program(self, program: Program, room: int) -> Program:
        """`room` is how many instructions the copies may add."""
        setup, loop = (each and self._shared(each) for each in (program.setup, program.loop))
        return self._finished(program._replace(setup=setup, loop=loop), room)

    def of_verbs(self, program: Program, verbs: list[Verb], room: int) -> Program:
        """A program that runs each, with whatever the stack may hold."""
        code: list[SourceInstr] = []
        for verb in verbs:
            code += [PushPointer(VerbPointer(self._shared(verb)), HERE.trail)]
            code += [HERE.becomes("execute")]
        setup = Verb("", START, lambda: [*code, HERE])
        return self._finished(program._replace(setup=setup, loop=None, opening=()), room)

    def is_caught(self, trail: Trail) -> bool:
        return trail[-1].verb in self._sheltered or any(at in self._tried for _, at in trail)

    def _finished(self, program: Program, room: int) -> Program:
        def contents(variable: Variable) -> dict[int, Literal]:
            values = {at: self._literal(each) for at, each in program.contents(variable).items()}
            self._fill()
            return values

        self._room = room
        opening = tuple(self._with_shared(each) for each in program.opening)
        self._fill()
        return program._replace(
            contents=contents, opening=opening, task_room=None, native_verbs=frozenset()
        )

    def _copy(self, verb: Verb, calls: Trail = ()) -> Verb:
        code: list[SourceInstr] = []
        self._pending.append((verb, calls, code))
        # The linker rewrites some standard verbs, which it knows by name.
        return Verb(verb.name + COPY, verb.position, lambda: code)

    def _fill(self) -> None:
        """Outer calls first, since the room may run out."""
        while self._pending:
            verb, calls, code = self._pending.popleft()
            if verb is UNKNOWN_VERB:
                code += [HERE.becomes("lit", 0), HERE.becomes("halt"), HERE]
            elif verb in self._graph.routines:
                for instr in self._graph.routines[verb]:
                    code += self._unfolded(instr, instr.trail + calls)
            else:
                code += map(self._with_shared, verb.body)

    def _unfolded(self, instr: ResolvedInstr, trail: Trail) -> Iterator[SourceInstr]:
        if isinstance(instr, UseVariable):
            self.variables[instr.position] = instr.operand
            yield Use(self._variable(instr.operand), trail)
        elif isinstance(instr, Call):
            yield from self._call(instr.operand, trail)
        else:
            yield self._with_shared(instr.with_trail(trail))

    def _with_shared(self, instr: SourceInstr) -> SourceInstr:
        if isinstance(instr, PushPointer) and isinstance(instr.operand, VerbPointer):
            return PushPointer(self._pointer(instr.operand), instr.trail)
        return instr

    def _with_shared_values(self, variable: Variable) -> Variable:
        values = tuple(map(self._literal, variable.values))
        return variable if values == variable.values else replace(variable, values=values)

    def _literal(self, literal: Literal) -> Literal:
        if isinstance(literal, Address):
            return literal._replace(variable=self._variable(literal.variable))
        return self._pointer(literal) if isinstance(literal, VerbPointer) else literal

    def _pointer(self, pointer: VerbPointer) -> VerbPointer:
        return VerbPointer(self._shared(resolve_verb(look_up(pointer.reference) or UNKNOWN_VERB)))

    def _call(self, verb: Verb, trail: Trail) -> Iterator[SourceInstr]:
        at, size = trail[0].position, len(self._graph.routines.get(verb, ()))
        is_probed = (
            verb.position.source.standard
            and not at.source.standard
            and verb is not UNKNOWN_VERB
            and self._effects[verb].ending is not Ending.NEVER_RETURNS
        )
        if is_probed:
            self.called[at] = verb
            for name, below_top in checked_inputs(verb):
                probe = Instr("lit", (below_top,), (Frame(GIVEN, at._replace(word=name)), *trail))
                yield from (probe, *map(probe.becomes, ("pick", "type_of", "drop")))
        if (
            0 < size <= self._room
            and len(trail) < _DEEPEST_COPY
            and verb not in self._unfit
            and verb.position.source not in self._guests
            and (not at.source.standard or size <= _SHORT or verb in self._failing)
        ):
            self._room -= size
            yield Use(self._copy(verb, trail), trail)
        else:
            yield Use(self._shared(verb), trail)
        if is_probed:
            probe = Instr("lit", (0,), (Frame(RETURNED, at), *trail))
            yield from (probe, probe.becomes("drop"))


def _verbs_that_fail(graph: CheckedGraph) -> set[Verb]:
    failing: set[Verb] = set()
    for group in call_groups(graph.routines):
        code = [instr for verb in group for instr in graph.routines[verb]]
        if any(instr.op == "fail" for instr in code) or not failing.isdisjoint(callees(code)):
            failing.update(group)
    return failing


def _under_try(graph: CheckedGraph) -> tuple[set[Position], set[str]]:
    """The places where a fault is expected, and the names of the verbs that can run from there."""
    tried: list[ResolvedInstr] = []
    for code in graph.routines.values():
        catches: list[object] = []
        for instr in code:
            if instr.op == "begin_try" or calls_standard(instr, "expectFault"):
                catches.append(instr.target)
            elif catches and instr.op == "label" and instr.target is catches[-1]:
                catches.pop()
            elif catches:
                tried.append(instr)

    def reached(roots: list[Verb]) -> list[Verb]:
        known = [verb for verb in roots if verb in graph.routines]
        return [verb for group in call_groups(graph.routines, known) for verb in group]

    verbs = reached([*callees(tried)])
    code = [*tried, *(instr for verb in verbs for instr in graph.routines[verb])]
    if any(instr.op == "execute" for instr in code):
        # A pointer may come from a table or a variable too.
        verbs = [verb for verb in graph.routines if verb.name.casefold() not in ("setup", "loop")]
    return {instr.position for instr in tried}, {verb.name for verb in verbs}
