"""Find what a program can reach, and resolve every name on the way."""

from collections import Counter, deque
from collections.abc import Callable

from earl.ir.code import (
    Address,
    Instr,
    Literal,
    Variable,
    Verb,
    VerbPointer,
    resolve,
    resolve_verb,
)
from earl.ir.routine import Routine, reachable_code
from earl.ir.startup import first_values


class Reach:
    """Afterwards a `mention` holds a variable, and a `call` holds a routine."""

    def __init__(
        self, contents: Callable[[Variable], dict[int, Literal]], finish: Verb | None = None
    ) -> None:
        self.routines: dict[Verb, Routine] = {}
        self.uses: Counter[Variable] = Counter()
        # The contents of the variables that stay in flash.
        self.tables: dict[Variable, dict[int, Literal]] = {}
        self.first_values: list[Instr] = []
        self._contents = contents
        self._finish = finish
        self._new_verbs: deque[Verb] = deque()
        self._new_variables: deque[Variable] = deque()

    def routine(self, verb: Verb, pointed_at: bool = False) -> Routine:
        if verb not in self.routines:
            self.routines[verb] = Routine(verb.name, verb.position)
            self._new_verbs.append(verb)
        self.routines[verb].pointed_at |= pointed_at
        return self.routines[verb]

    def resolved(self, code: list[Instr]) -> list[Instr]:
        result = []
        for instr in code:
            if instr.op == "mention":
                definition = resolve(instr.operands[0])
                if isinstance(definition, Verb):
                    instr = instr.becomes("call", self.routine(definition))
                else:
                    instr = instr.becomes("mention", definition)
                    self._use(definition)
            elif instr.op == "pointer":
                self._follow(instr.operands[0])
            elif instr.op == "halt" and self._finish:
                finish = instr.becomes("call", self.routine(self._finish))
                result += [instr.becomes("bind", 1), finish, instr.becomes("local", 0)]
            result.append(instr)
        return reachable_code(result)

    def complete(self) -> None:
        """Follow everything that has been mentioned so far."""
        while self._new_verbs or self._new_variables:
            if self._new_verbs:
                verb = self._new_verbs.popleft()
                self.routines[verb].code = self.resolved(verb.code)
            else:
                self._fill(self._new_variables.popleft())

    def _fill(self, variable: Variable) -> None:
        if variable not in self.tables:
            contents = self._contents(variable)
            if not variable.in_flash:
                self.first_values += self.resolved(first_values(variable, contents, self.tables))
                return
            self.tables[variable] = contents
        for literal in self.tables[variable].values():
            self._follow(literal)

    def _use(self, variable: Variable) -> None:
        if variable not in self.uses:
            self._new_variables.append(variable)
        self.uses[variable] += 1

    def _follow(self, literal: Literal) -> None:
        if isinstance(literal, Address):
            self._use(literal.variable)
        elif isinstance(literal, VerbPointer):
            self.routine(resolve_verb(literal.reference), pointed_at=True)
