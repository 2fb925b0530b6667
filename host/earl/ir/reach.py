"""Find what a program can reach: its call graph, its variables, and what those point at."""

from collections import Counter, deque
from collections.abc import Callable, Container, Iterable, Iterator

from earl.ir.call_graph import CallGraph
from earl.ir.code import Address, Definition, Literal, SourceInstr, Trail, Use, Variable, Verb
from earl.ir.flow import reachable_code
from earl.ir.routine import Call, ResolvedInstr, UseVariable
from earl.ir.startup import first_values


class Reach(CallGraph):
    def __init__(
        self,
        contents: Callable[[Variable], dict[int, Literal]],
        finish: Verb | None = None,
        resident: Container[Verb] = (),
    ) -> None:
        super().__init__(resident)
        self.uses: Counter[Variable] = Counter()
        # The contents of the variables that stay in flash.
        self.tables: dict[Variable, dict[int, Literal]] = {}
        self.first_values: list[ResolvedInstr] = []
        self._contents = contents
        self._finish = finish
        self._new_variables: deque[Variable] = deque()

    def resolved(self, code: Iterable[SourceInstr]) -> list[ResolvedInstr]:
        if self._finish:
            code = _finishing_before_halts(code, self._finish)
        return reachable_code(super().resolved(code))

    def complete(self) -> None:
        super().complete()
        while self._new_variables:
            self._fill(self._new_variables.popleft())
            super().complete()

    def _fill(self, variable: Variable) -> None:
        if variable not in self.tables:
            contents = dict(enumerate(variable.values)) or self._contents(variable)
            if not variable.in_flash:
                self.first_values += self.resolved(first_values(variable, contents, self.tables))
                return
            self.tables[variable] = contents
        for literal in self.tables[variable].values():
            self._follow(literal)

    def _use(self, definition: Definition, trail: Trail) -> Call | UseVariable:
        if isinstance(definition, Variable):
            self._count(definition)
        return super()._use(definition, trail)

    def _follow(self, literal: Literal) -> None:
        if isinstance(literal, Address):
            self._count(literal.variable)
        super()._follow(literal)

    def _count(self, variable: Variable) -> None:
        if variable not in self.uses:
            self._new_variables.append(variable)
        self.uses[variable] += 1


def _finishing_before_halts(code: Iterable[SourceInstr], finish: Verb) -> Iterator[SourceInstr]:
    for instr in code:
        if instr.op == "halt":
            # The exit status waits in a slot, where `finish` does not see it.
            yield from (
                instr.becomes("bind", 1),
                Use(finish, instr.trail),
                instr.becomes("local", 0),
            )
        yield instr
