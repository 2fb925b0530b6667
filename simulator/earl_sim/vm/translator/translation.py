"""The functions of one mode, and when each is translated, translated again or given up."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from types import TracebackType

from earl_sim.vm.translator.exits import Exit
from earl_sim.vm.translator.functions import function_name, write_function
from earl_sim.vm.translator.scope import Scope

# A way in and out takes about as long as this many steps.
STEPS_TO_ENTER = 12
_TRIAL_RUNS = 100


@dataclass(slots=True)
class Function:
    run: Callable[[float, int, int], float]
    address: int
    ends_task: bool
    # By line.
    exits: list[Exit | None]
    # With no more cycles ahead than this, it would leave at once.
    margin: int
    # Until it is translated again.
    surprises_left: int
    # By the place in Python's byte code, which is much quicker to find than the line.
    found: dict[int, Exit | None] = field(default_factory=dict)
    runs: int = 0
    steps: int = 0

    def exit_at(self, trace: TracebackType) -> Exit | None:
        if trace.tb_lasti not in self.found:
            self.found[trace.tb_lasti] = self.exits[trace.tb_lineno - 1]
        return self.found[trace.tb_lasti]


class Translation:
    def __init__(self, scope: Scope, entries: dict[int, int], patience: int) -> None:
        self.scope, self._patience = scope, patience
        # Where a function may start, each with the arrivals that this takes for a unit of patience.
        self.entries = entries
        # By whether their `ret` would end the task, and by address.
        self.functions: tuple[dict[int, Function], ...] = ({}, {})
        self.by_code: dict[int, Function] = {}
        self._arrivals: Counter[int] = Counter()
        self._versions: Counter[int] = Counter()

    def arrive(self, address: int, ends_task: bool) -> Function | None:
        """At an entry that has no function. Gives one once the place is hot."""
        self._arrivals[address] += 1
        is_hot = self._arrivals[address] >= self._patience * self.entries[address]
        if is_hot and address in self.scope.observer:
            return self._translate(address, ends_task)
        return None

    def note_surprise(self, function: Function) -> None:
        function.surprises_left -= 1
        if function.surprises_left == 0:
            self._translate(function.address, function.ends_task)

    def note_run(self, function: Function, steps: int) -> None:
        """For one that went as far as it could. If that is never far, the stepper is quicker."""
        function.runs, function.steps = function.runs + 1, function.steps + steps
        if function.runs == _TRIAL_RUNS:
            if function.steps < _TRIAL_RUNS * STEPS_TO_ENTER:
                self.entries.pop(function.address, None)
            function.runs = function.steps = 0

    def _translate(self, address: int, ends_task: bool) -> Function:
        """With the functions that it calls."""
        function, callees = self._compile(address, ends_task)
        while callees:
            if (callee := callees.pop()) not in self.scope.verbs:
                callees |= self._compile(callee, False)[1]
        return function

    def _compile(self, address: int, ends_task: bool) -> tuple[Function, set[int]]:
        scope, name = self.scope, function_name(address, ends_task)
        written = write_function(scope, address, ends_task)
        texts, exits = zip(*written.lines, strict=True)
        exec(compile("\n".join(texts), f"<{name}>", "exec"), scope.names)
        # Some surprises, such as faults, come again however often it is translated.
        self._versions[address] += 1
        effort = (20 + written.instructions) * self._versions[address] ** 2
        run, surprises = scope.names[name], 2 + self._patience * effort // 400
        function = Function(run, address, ends_task, [*exits], written.margin, surprises)
        self.functions[ends_task][address] = self.by_code[id(run.__code__)] = function
        if not ends_task and address in scope.program.verbs:
            scope.verbs[address] = run
        return function, written.callees
