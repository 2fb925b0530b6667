"""Runs one instruction after another. It is the reference for all that is quicker."""

from typing import TYPE_CHECKING, Protocol

from earl_sim.vm.decoding import Steps

if TYPE_CHECKING:
    from earl_sim.vm.profile import Profile


class Progress(Protocol):
    address: int
    steps_run: int


class Stepper:
    """`run` and `step` begin no instruction once the clock is at `stop`, and run `most` at most."""

    def __init__(self, progress: Progress, steps: Steps, native_steps: Steps | None) -> None:
        self._progress, self._steps, self._native_steps = progress, steps, native_steps
        self._tasks, self._clock = steps.tasks, steps.hardware.clock
        self.profile: Profile | None = None
        # The steps of this slice that do not count towards its length, since they took so little.
        self.saved = 0

    def can_leap(self) -> bool:
        return False

    def leap(self, stop: int, most: int) -> bool:
        """Go some way other than step by step. False if that has got nowhere."""
        return False

    def step(self, stop: int, most: int) -> None:
        """As `run`, but it need not go beyond the next place where `can_leap`."""
        self.run(stop, most)

    def run(self, stop: int, most: int) -> None:
        if self._native_steps is not None or self.profile is not None:
            self._run_watching(stop, most)
            return
        steps, clock, progress = self._steps, self._clock, self._progress
        address, count = progress.address, 0
        try:
            while count < most and clock.cycles < stop:
                count += 1
                step, cost = steps[address]
                clock.cycles += cost
                address = step()
        finally:
            progress.address = address
            progress.steps_run += count

    def _run_watching(self, stop: int, most: int) -> None:
        """It follows each task in and out of native verbs, and profiles."""
        clock, tasks, profile, progress = self._clock, self._tasks, self.profile, self._progress
        calls, steps, is_all_native = (
            tasks.stacks.calls,
            self._steps,
            self._steps.memory.image.is_native,
        )
        native_steps = steps if self._native_steps is None else self._native_steps
        address, count = progress.address, 0
        try:
            while count < most and clock.cycles < stop:
                count += 1
                is_native = tasks.is_in_native_verb()
                step, cost = (native_steps if is_native else steps)[address]
                if profile is None:
                    clock.cycles += cost
                    address = step()
                else:
                    place, before = profile.place(address, calls), clock.cycles
                    clock.cycles += cost
                    address = step()
                    profile.note(place, clock.cycles - before, is_native or is_all_native)
        finally:
            progress.address = address
            progress.steps_run += count
