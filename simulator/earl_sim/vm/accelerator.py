"""Runs as the stepper does, but by translated code where that pays, and past waits at a stride."""

from functools import partial

from earl_sim.spec.clock import NEVER
from earl_sim.vm.decoding import Steps
from earl_sim.vm.polling import Skipper
from earl_sim.vm.stops import Stops
from earl_sim.vm.translator.program import Program
from earl_sim.vm.translator.running import STEPS_TO_ENTER, Progress, Translator
from earl_sim.vm.translator.scope import Mode

# In the time of one step, translated code does about this many, which take about so many cycles.
_GAIN, _CYCLES_A_STEP = 16, 50
# For fewer, it is not worth looking for translated code.
_FEWEST_STEPS = 8


class Accelerator:
    def __init__(
        self, progress: Progress, steps: Steps, native_steps: Steps | None, patience: int
    ) -> None:
        """Raises DamagedCode for an image that only the stepper can be trusted with."""
        program = Program(steps.memory)
        self._progress, self._tasks, self._hardware = progress, steps.tasks, steps.hardware
        self._clock = steps.hardware.clock
        self._interpreted = Translator(program, steps, patience)
        self._native = None if native_steps is None else Translator(program, native_steps, patience)
        self._skipper = Skipper(program, steps)
        # An instruction of machine code may take no cycles, so that they would not bound the steps.
        self._counts_steps = steps.memory.image.is_native or native_steps is not None
        self._mode = Mode(Stops(), False, False, False)
        self._is_exact = self._skips = False
        # The steps that it has done in none of the PC's time, so to speak.
        self.saved = 0
        # Of all slices.
        self.steps_translated = 0

    @property
    def steps_skipped(self) -> int:
        return self._skipper.skipped

    def prepare(self, stops: Stops, is_exact: bool, skips: bool) -> None:
        """For one slice. Unless it `is_exact`, a limit on steps is one on those not `saved`."""
        is_interrupted = self._hardware.handlers.are_attached
        counts_steps, is_mixed = is_exact or self._counts_steps, self._native is not None
        self._mode = Mode(stops, counts_steps, is_interrupted, is_mixed)
        self._is_exact, self._skips, self.saved = is_exact, skips and not any(stops), 0

    def run(self, stop: int, most: int) -> None:
        progress, clock = self._progress, self._clock
        last = progress.steps_run - self.saved + most
        while (left := last - progress.steps_run + self.saved) > 0 and clock.cycles < stop:
            if not (self.can_leap() and self.leap(stop, left)):
                self.step(stop, left)

    def can_leap(self) -> bool:
        return self._progress.address in self._translator().entries

    def leap(self, stop: int, most: int) -> bool:
        """Go some way other than step by step, if that can be done from here."""
        progress, translator, skipper = self._progress, self._translator(), self._skipper
        if most < _FEWEST_STEPS:
            return False
        before, now, is_exact = progress.steps_run, self._clock.cycles, self._is_exact
        if self._skips and now >= skipper.due:
            skipper.look(
                progress, partial(self.step, NEVER, 1), stop, before + most if is_exact else NEVER
            )
            return progress.steps_run > before
        if not is_exact:
            most *= _GAIN
            stop = min(stop, now + most * _CYCLES_A_STEP)
        translator.enter(
            progress, self._mode, min(stop, skipper.due) if self._skips else stop, most
        )
        done = progress.steps_run - before
        self.steps_translated += done
        if not is_exact:
            # A run that has barely begun keeps to short slices, for whoever limits its steps.
            saved = self.saved + max(done - done // _GAIN - STEPS_TO_ENTER, 0)
            self.saved = min(saved, progress.steps_run // 5)
        return done > 0

    def step(self, stop: int, most: int) -> None:
        """At least once, and on to the next place where translated code may start."""
        progress, clock, translator = self._progress, self._clock, self._translator()
        steps, entries = translator.observer, translator.entries
        address, count, most = progress.address, 0, 1 if self._native else most
        try:
            while True:
                count += 1
                step, cost = steps[address]
                clock.cycles += cost
                address = step()
                if address in entries or count >= most or clock.cycles >= stop:
                    break
        finally:
            progress.address = address
            progress.steps_run += count

    def _translator(self) -> Translator:
        return (
            self._native if self._native and self._tasks.is_in_native_verb() else self._interpreted
        )
