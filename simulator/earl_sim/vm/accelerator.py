"""Runs as the stepper does, but by translated code where that pays, and past waits at a stride."""

from functools import partial

from earl_sim.spec.clock import NEVER
from earl_sim.vm.decoding import Steps
from earl_sim.vm.polling import Skipper
from earl_sim.vm.stepper import Progress, Stepper
from earl_sim.vm.stops import Stops
from earl_sim.vm.translator.program import Program
from earl_sim.vm.translator.running import Translator
from earl_sim.vm.translator.scope import Mode
from earl_sim.vm.translator.translation import STEPS_TO_ENTER

# In the time of one step, translated code does about this many, which take about so many cycles.
_GAIN, _CYCLES_A_STEP = 16, 50
# For fewer, it is not worth looking for a quicker way.
_FEWEST_STEPS = 8


class Accelerator(Stepper):
    def __init__(
        self, progress: Progress, steps: Steps, native_steps: Steps | None, patience: int
    ) -> None:
        """Raises DamagedCode for an image that only the stepper can be trusted with."""
        program = Program(steps.memory)
        super().__init__(progress, steps, native_steps)
        self._interpreted = Translator(program, steps, patience)
        self._native = None if native_steps is None else Translator(program, native_steps, patience)
        self._skipper = Skipper(program, steps)
        # An instruction of machine code may take no cycles, so that they would not bound the steps.
        self._counts_steps = steps.memory.image.is_native or native_steps is not None
        self._is_exact = False
        # The cycle at which to look whether the program only waits.
        self._look_at = NEVER
        self.steps_translated = self.steps_skipped = 0

    def prepare(self, stops: Stops, is_exact: bool, skips: bool) -> None:
        """For one slice. Unless it `is_exact`, a limit on steps is one on those not `saved`."""
        counts_steps, is_mixed = is_exact or self._counts_steps, self._native is not None
        mode = Mode(stops, counts_steps, self._steps.hardware.handlers.are_attached, is_mixed)
        for translator in filter(None, (self._interpreted, self._native)):
            translator.choose(mode)
        self._is_exact, self.saved = is_exact, 0
        self._look_at = self._skipper.due if skips and not any(stops) else NEVER

    def run(self, stop: int, most: int) -> None:
        progress, clock = self._progress, self._clock
        last = progress.steps_run - self.saved + most
        while (left := last - progress.steps_run + self.saved) > 0 and clock.cycles < stop:
            if not (self.can_leap() and self.leap(stop, left)):
                self.step(min(stop, self._look_at), left)

    def can_leap(self) -> bool:
        entries = (self._translator() if self._native else self._interpreted).entries
        return self._progress.address in entries or self._clock.cycles >= self._look_at

    def leap(self, stop: int, most: int) -> bool:
        progress, now = self._progress, self._clock.cycles
        before = progress.steps_run
        if most < _FEWEST_STEPS:
            return False
        if now >= self._look_at:
            step, last = partial(self.step, NEVER, 1), before + most if self._is_exact else NEVER
            self.steps_skipped += self._skipper.look(progress, step, stop, last)
            self._look_at = self._skipper.due
            return progress.steps_run > before
        if not self._is_exact:
            most *= _GAIN
            stop = min(stop, now + most * _CYCLES_A_STEP)
        self._translator().enter(progress, min(stop, self._look_at), most)
        done = progress.steps_run - before
        self.steps_translated += done
        if done > STEPS_TO_ENTER and not self._is_exact:
            # A run that has barely begun keeps to short slices, for whoever limits its steps.
            self.saved = min(self.saved + done - done // _GAIN - STEPS_TO_ENTER, before // 4)
        return done > 0

    def step(self, stop: int, most: int) -> None:
        """At least once, and on to the next place where translated code may start."""
        progress, clock, translator = self._progress, self._clock, self._interpreted
        if self._native:
            translator, most = self._translator(), 1
        steps, entries = translator.observer, translator.entries
        address, count = progress.address, 0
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
        if self._native and self._tasks.is_in_native_verb():
            return self._native
        return self._interpreted
