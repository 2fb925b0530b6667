"""When to translate, and the ways into and out of translated code."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from math import floor
from types import CodeType, TracebackType
from typing import Protocol

from earl_sim.spec.image import CELL_BYTES
from earl_sim.vm.decoding import Steps
from earl_sim.vm.translator.exits import (
    MISSES,
    MOST_CYCLES,
    MOST_STEPS,
    NO_STEPS_LEFT,
    STEP,
    Exit,
    Reason,
)
from earl_sim.vm.translator.functions import function_name, write_function
from earl_sim.vm.translator.program import Instruction, Observer, Program
from earl_sim.vm.translator.scope import Mode, Scope

# Translating an instruction takes as long as stepping it a hundred times. So much waiting is
# allowed for the top of a loop, and more elsewhere, so that a loop comes before what it calls.
_AT_A_LOOP, _AT_A_VERB, _AFTER_A_CALL = 2, 4, 12
_DEEPEST_CALL = 400
# A way in and out takes about as long as this many steps.
STEPS_TO_ENTER = 12
_TRIAL_RUNS = 100
_MOST_MODES = 4


class Progress(Protocol):
    address: int
    steps_run: int


@dataclass(slots=True)
class _Function:
    run: Callable[[float, int, int], float]
    address: int
    ends_task: bool
    # By line, and as they are met, by the place in Python's byte code, which is quicker to find.
    exits: list[Exit | None]
    margin: int
    # How many more surprises it takes to have it translated again.
    patience: int
    found: dict[int, Exit | None] = field(default_factory=dict)
    runs: int = 0
    steps: int = 0

    def exit_at(self, trace: TracebackType) -> Exit | None:
        if trace.tb_lasti not in self.found:
            self.found[trace.tb_lasti] = self.exits[trace.tb_lineno - 1]
        return self.found[trace.tb_lasti]


class _Translation:
    """The functions for one mode."""

    def __init__(self, scope: Scope, patience: int) -> None:
        self.scope, self._patience = scope, patience
        # By address, and by whether their `ret` would end the task. None: not worth entering.
        self.functions: tuple[dict[int, _Function | None], ...] = ({}, {})
        self.by_code: dict[int, _Function] = {}
        self.arrivals: Counter[int] = Counter()
        self._versions: Counter[int] = Counter()

    def translate(self, address: int, ends_task: bool) -> _Function:
        """With the functions that it calls."""
        function, callees = self._compile(address, ends_task)
        while callees:
            if (callee := callees.pop()) not in self.scope.verbs:
                callees |= self._compile(callee, False)[1]
        return function

    def note_surprise(self, function: _Function) -> None:
        function.patience -= 1
        if function.patience == 0:
            self.translate(function.address, function.ends_task)

    def _compile(self, address: int, ends_task: bool) -> tuple[_Function, set[int]]:
        scope, name = self.scope, function_name(address, ends_task)
        written = write_function(scope, address, ends_task)
        texts, exits = zip(*written.lines, strict=True)
        exec(compile("\n".join(texts), f"<{name}>", "exec"), scope.names)
        # Some surprises, such as faults, come again however often it is translated.
        self._versions[address] += 1
        patience = (
            1 + self._patience * (20 + written.instructions) * self._versions[address] ** 2 // 400
        )
        function = _Function(
            scope.names[name], address, ends_task, [*exits], written.margin, patience + 1
        )
        code: CodeType = scope.names[name].__code__
        self.functions[ends_task][address] = self.by_code[id(code)] = function
        if not ends_task and address in scope.program.verbs:
            scope.verbs[address] = function.run
        return function, written.callees


class Translator:
    """For one table of steps."""

    def __init__(self, program: Program, steps: Steps, patience: int) -> None:
        """A loop is translated once it has gone round twice `patience` times."""
        self._program, self._steps, self._patience = program, steps, patience
        self._tasks, self._clock = steps.tasks, steps.hardware.clock
        # Where translated code may start, each with the arrivals that it takes.
        self.entries: dict[int, int] = {}
        self.observer = Observer(program, steps, steps.tasks.stacks.data, self._note_entries)
        self._translations: dict[Mode, _Translation] = {}

    def enter(self, progress: Progress, mode: Mode, stop: int, most: int) -> None:
        """At one of `entries`, run as the stepper would for some way, or for none.

        Unless the mode counts steps, `most` is only a guide.
        """
        translation = self._translations.get(mode) or self._begin(mode)
        clock, calls, before = self._clock, self._tasks.stacks.calls, progress.steps_run
        function = self._function_at(translation, progress.address, not calls)
        if function is None or clock.cycles + function.margin >= stop:
            return
        stop = min(stop, clock.cycles + MOST_CYCLES)
        translation.scope.names.update(stop=stop, due=self._steps.hardware.circuit.next_due)
        fraction = NO_STEPS_LEFT - min(most, MOST_STEPS) * STEP
        reason = self._run(translation, function, progress, clock.cycles - stop + fraction, stop)
        if reason is Reason.PLAN:
            self._judge(translation, function, progress.steps_run - before)

    def _run(
        self, translation: _Translation, first: _Function, progress: Progress, t: float, stop: int
    ) -> Reason:
        tasks, stacks, start = self._tasks, self._tasks.stacks, t
        function: _Function | None = first
        try:
            while function:
                t = function.run(t, tasks.room() + CELL_BYTES * len(stacks.data), _DEEPEST_CALL)
                progress.address = stacks.calls.pop()
                function = translation.functions[not stacks.calls].get(progress.address)
                if tasks.current.native_from is not None and not tasks.is_in_native_verb():
                    break
        except Exception as error:
            left, exit, t = self._unwind(translation, error)
            progress.address = exit.address
            progress.steps_run += round((t % 1 - start % 1) / STEP)
            if exit.reason is Reason.RAISED:
                raise
            if exit.reason is not Reason.FINISHED:
                self._clock.cycles = stop + floor(t)
            if exit.reason is Reason.SURPRISE:
                self.observer.surprises.add(exit.address)
            if exit.reason in (Reason.SURPRISE, Reason.COLD):
                translation.note_surprise(left)
            return exit.reason
        progress.steps_run += round((t % 1 - start % 1) / STEP)
        self._clock.cycles = stop + floor(t)
        return Reason.PLAN

    def _unwind(self, translation: _Translation, error: Exception) -> tuple[_Function, Exit, float]:
        """Put each open function's variables on the stacks, the outermost first."""
        trace = error.__traceback__ and error.__traceback__.tb_next
        while trace and (function := translation.by_code.get(id(trace.tb_frame.f_code))):
            exit, variables = function.exit_at(trace), trace.tb_frame.f_locals
            if exit is None:
                break
            exit.restore(self._tasks.stacks, translation.scope.names, variables)
            if exit.reason is not Reason.CALL:
                if exit.reason is not Reason.RAISED and not isinstance(error, MISSES):
                    break
                return function, exit, variables["t"] + exit.owed
            trace = trace.tb_next
        if isinstance(error, MISSES):
            # The machine would take it for the program's fault.
            raise RuntimeError("translated code failed where it has no exit") from error
        raise error

    def _function_at(
        self, translation: _Translation, address: int, ends_task: bool
    ) -> _Function | None:
        functions = translation.functions[ends_task]
        if address not in functions and address in self.observer:
            translation.arrivals[address] += 1
            if translation.arrivals[address] >= self._patience * self.entries[address]:
                translation.translate(address, ends_task)
        return functions.get(address)

    def _judge(self, translation: _Translation, function: _Function, steps: int) -> None:
        function.runs, function.steps = function.runs + 1, function.steps + steps
        if function.runs == _TRIAL_RUNS:
            if function.steps < _TRIAL_RUNS * STEPS_TO_ENTER // 2:
                translation.functions[function.ends_task][function.address] = None
            function.runs = function.steps = 0

    def _begin(self, mode: Mode) -> _Translation:
        if len(self._translations) == _MOST_MODES:
            del self._translations[next(iter(self._translations))]
        scope = Scope(self._program, self._steps, self.observer, mode)
        return self._translations.setdefault(mode, _Translation(scope, self._patience))

    def _note_entries(self, instruction: Instruction) -> None:
        address, last = instruction.address, instruction.parts[-1]
        found = {each: _AT_A_LOOP for each in instruction.successors if each <= address}
        if address in self._program.verbs:
            found.setdefault(address, _AT_A_VERB)
        if last.op.calls or last.op.yields or last.op.name in ("enter_native", "task_room"):
            found[last.following] = _AFTER_A_CALL
        elif last.op.name == "begin_try":
            found[last.operands[-1]] = _AFTER_A_CALL
        for each, arrivals in found.items():
            if self._program.instruction(each):
                self.entries[each] = min(arrivals, self.entries.get(each, arrivals))
