"""The ways into and out of translated code."""

import sys
from math import floor

from earl_sim.spec.image import CALL_BYTES, CELL_BYTES
from earl_sim.vm.decoding import Steps
from earl_sim.vm.stepper import Progress
from earl_sim.vm.stops import Stops
from earl_sim.vm.translator.exits import (
    MISSES,
    MOST_CYCLES,
    MOST_STEPS,
    NO_STEPS_LEFT,
    STEP,
    Exit,
    Reason,
)
from earl_sim.vm.translator.program import Instruction, Observer, Program
from earl_sim.vm.translator.scope import Mode, Scope
from earl_sim.vm.translator.translation import Function, Translation

# Arrivals for each unit of patience. Translating an instruction takes as long as stepping it a
# hundred times. The top of a loop waits least, so that it comes before the verbs that it inlines.
_AT_A_LOOP, _AT_A_VERB, _AFTER_A_CALL = 2, 4, 12
# In Python's frames: what its usual limit has room for, and what is added for a program that needs
# more. Beyond that the frames go to the machine's stacks. None of them takes any of C's stack.
_USUAL_DEPTH, _GREATER_DEPTH = 300, 20_000
_MOST_MODES = 4


class Translator:
    """For one table of steps."""

    def __init__(self, program: Program, steps: Steps, patience: int) -> None:
        self._program, self._steps, self._patience = program, steps, patience
        self._tasks, self._clock = steps.tasks, steps.hardware.clock
        self.observer = Observer(program, steps, steps.tasks.stacks.data, self._note_entries)
        self._all_entries: dict[int, int] = {}
        # The latest comes last.
        self._translations: dict[Mode, Translation] = {}
        self._more_depth = 0
        self.choose(Mode(Stops(), False, False, False))

    def choose(self, mode: Mode) -> None:
        translations = self._translations
        if mode not in translations:
            scope = Scope(self._program, self._steps, self.observer, mode)
            translations[mode] = Translation(scope, dict(self._all_entries), self._patience)
        self._chosen = translations[mode] = translations.pop(mode)
        # The addresses at which `enter` may get somewhere.
        self.entries = self._chosen.entries
        if len(translations) > _MOST_MODES:
            del translations[next(iter(translations))]

    def enter(self, progress: Progress, stop: int, most: int) -> None:
        """Run as the stepper would for some way, or for none.

        Unless the mode counts steps, `most` is not heeded.
        """
        chosen, now, before = self._chosen, self._clock.cycles, progress.steps_run
        address, ends_task = progress.address, not self._tasks.stacks.calls
        function = chosen.functions[ends_task].get(address) or chosen.arrive(address, ends_task)
        if function is None or now + function.margin >= stop:
            return
        names = chosen.scope.names
        names["stop"] = stop = min(stop, now + MOST_CYCLES)
        if chosen.scope.mode.is_interrupted:
            names["due"] = self._steps.hardware.circuit.next_due
        t = now - stop + NO_STEPS_LEFT - min(most, MOST_STEPS) * STEP
        if more_depth := self._more_depth:
            sys.setrecursionlimit(sys.getrecursionlimit() + more_depth)
        try:
            reason = self._run(function, progress, t, stop)
        finally:
            if more_depth:
                sys.setrecursionlimit(sys.getrecursionlimit() - more_depth)
        if reason is Reason.PLAN:
            chosen.note_run(function, progress.steps_run - before)
        elif reason is Reason.DEPTH:
            self._more_depth = _GREATER_DEPTH

    def _run(self, first: Function, progress: Progress, t: float, stop: int) -> Reason:
        """On through each `ret` that leads to another function."""
        task, calls, slots = self._tasks.current, self._tasks.stacks.calls, self._tasks.stacks.slots
        functions, depth = self._chosen.functions, _USUAL_DEPTH + self._more_depth
        # With fewer calls than these, the interpreter's costs hold again.
        native_calls = (self._tasks.is_in_native_verb() and task.native_from) or 0
        start, reason = t, Reason.PLAN
        function: Function | None = first
        try:
            while function and len(calls) >= native_calls:
                room = task.capacity - CELL_BYTES * len(slots) - CALL_BYTES * len(calls)
                t = function.run(t, room, depth)
                progress.address = calls.pop()
                function = functions[not calls].get(progress.address)
        except Exception as error:
            left, exit, t = self._unwind(error)
            progress.address, reason = exit.address, exit.reason
            if reason is Reason.RAISED:
                raise
            if reason is Reason.SURPRISE:
                self.observer.surprises.add(exit.address)
            if reason is Reason.SURPRISE or reason is Reason.COLD:
                self._chosen.note_surprise(left)
        finally:
            progress.steps_run += round((t % 1 - start % 1) / STEP)
        if reason is not Reason.FINISHED:
            self._clock.cycles = stop + floor(t)
        return reason

    def _unwind(self, error: Exception) -> tuple[Function, Exit, float]:
        """Put each open function's variables on the stacks. Gives the innermost, and its `t`."""
        by_code, names, stacks = self._chosen.by_code, self._chosen.scope.names, self._tasks.stacks
        trace = error.__traceback__ and error.__traceback__.tb_next
        while trace and (function := by_code.get(id(trace.tb_frame.f_code))):
            if (exit := function.exit_at(trace)) is None:
                break
            if exit.reason is Reason.CALL:
                exit.restore(stacks, names, trace.tb_frame.f_locals if exit.slots else names)
            elif exit.reason is Reason.RAISED or isinstance(error, MISSES):
                exit.restore(stacks, names, variables := trace.tb_frame.f_locals)
                return function, exit, variables["t"] + exit.owed
            trace = trace.tb_next
        if isinstance(error, MISSES):
            # The machine would take it for the program's fault.
            raise RuntimeError("translated code failed where it has no exit") from error
        raise error

    def _note_entries(self, instruction: Instruction) -> None:
        address, last = instruction.address, instruction.parts[-1]
        found = {each: _AT_A_LOOP for each in instruction.successors if each <= address}
        if address in self._program.verbs:
            found.setdefault(address, _AT_A_VERB)
        if last.op.calls or last.op.yields or last.op.name in ("enter_native", "task_room"):
            found[last.following] = _AFTER_A_CALL
        elif last.op.name == "begin_try":
            found[last.operands[-1]] = _AFTER_A_CALL
        for entries in (self._all_entries, *(each.entries for each in self._translations.values())):
            for each in filter(self._program.instruction, found):
                entries[each] = min(found[each], entries.get(each, found[each]))
