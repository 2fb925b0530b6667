"""One program under the debugger: it moves in slices, and stops where the user wants it to."""

from collections.abc import Iterable, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

from earl.building.builds import Build
from earl.debugger.breakpoints import Breakpoint, Breakpoints, VerbWish, Wish
from earl.debugger.evaluating import Scene
from earl.debugger.inspecting import Inspector, slot_names
from earl.debugger.motions import Depth, Motion, Step, Stride, ToAnyWord
from earl.debugger.spots import Spot, is_own
from earl.debugger.target import Halt, Reversible, Target, TaskState, Why
from earl.debugger.watches import Watch, Watches, WatchWish
from earl.ir.startup import START
from earl.source.messages import EarlError
from earl.source.position import Position
from earl.symbols.fault_report import ProgramFault
from earl_sim.spec.clock import NEVER
from earl_sim.spec.outcome import Ended, Faulted

# So many halts that lead to no stop make a slice.
_MOST_HALTS = 100
# A pause goes on to the next of the user's words, if that comes so soon.
_PAUSE_MILLISECONDS = 1


class Stop(NamedTuple):
    # "breakpoint", "watch", "step", "pause", "fault", "end", or "edge" of the history.
    reason: str
    text: str = ""
    # The numbers of the breakpoints or watches.
    breakpoints: tuple[int, ...] = ()


class Debugger(Inspector):
    """A command only sets the motion. `advance` carries it out, a slice at a time."""

    def __init__(self, built: Build, target: Target) -> None:
        super().__init__(built, target)
        self._breakpoints = Breakpoints(self._spots, built.interpreter, self._check_line)
        self._watches = Watches(
            self._variables, built.map, lambda line: self._evaluator.check(line, ())
        )
        self._log: list[str] = []
        self._motion: Motion | None = None
        # Whether the words that begin at this address, past the one in view, are yet to be tested.
        self._is_untested = True
        self._wanted: tuple[frozenset[int], ...] = (frozenset(),) * 3
        self.stop: Stop | None = Stop("pause")

    @property
    def is_moving(self) -> bool:
        return self._motion is not None

    @property
    def is_running_free(self) -> bool:
        """Whether it runs forwards with nothing to stop at."""
        motion = self._motion
        is_plain = motion is not None and type(motion) is Motion and not motion.backwards
        return is_plain and not (self._breakpoints.may_stop or self._watches.spans)

    @property
    def can_go_back(self) -> bool:
        return isinstance(self.target, Reversible)

    def set_breakpoints(self, file: Path | str, wishes: Iterable[Wish]) -> list[Breakpoint]:
        """In place of all that the file had."""
        return self._breakpoints.replace(file, wishes)

    def set_verb_breakpoints(self, wishes: Iterable[VerbWish]) -> list[Breakpoint]:
        """Each is at its verb's first word. In place of all such that there were."""
        return self._breakpoints.replace_on_verbs(wishes)

    def name_of_file(self, file: str) -> str:
        """The same for each way to name it."""
        source = self._breakpoints.source_called(file)
        return source.name if source else file

    def words_on(self, file: Path | str, lines: range) -> list[Position]:
        """Those at which a breakpoint can stand."""
        source = self._breakpoints.source_called(file)
        words = {spot.position for _, spot in self._spots.within(source)} if source else ()
        return sorted((each for each in words if each.line in lines), key=lambda at: at[1:3])

    def set_watches(self, wishes: Iterable[WatchWish | str]) -> list[Watch]:
        """In place of all that there were."""
        return self._watches.replace(WatchWish(it) if isinstance(it, str) else it for it in wishes)

    def take_log(self) -> list[str]:
        """What breakpoints with a message have said, after all the output so far."""
        log, self._log = self._log, []
        return log

    def resume(self, backwards: bool = False) -> None:
        self._begin(Motion(backwards))

    def step(
        self, stride: Stride, depth: Depth, backwards: bool = False, task: int | None = None
    ) -> None:
        state = self._task(task) if self.target.tasks() else None
        spot = self._spot if state and state.number == self.target.task().number else None
        spots, program_map = self._spots, self.built.map
        self._begin(Step(spots, program_map, self.target, state, spot, stride, depth, backwards))

    def step_to_any_word(self, backwards: bool = False) -> None:
        """Whichever task runs it."""
        self._begin(ToAnyWord(self._spots, backwards=backwards))

    def pause(self) -> None:
        if self._motion:
            self._motion = ToAnyWord(self._spots, "pause", self._motion.backwards)

    def to_present(self) -> None:
        target = self.target
        if isinstance(target, Reversible) and target.is_in_past:
            target.to_present()
            self._watches.look()
            self._spot, self._is_untested = self._first_spot(), True
            if self._motion is None or self._motion.backwards or type(self._motion) is Step:
                self._halt(Stop("end", self._ending()) if target.outcome else Stop("pause"))

    def advance(self, until: int = NEVER) -> Stop | None:
        """None if it is still on its way, or has reached the cycle `until`."""
        motion = self._motion
        if motion is None:
            return self.stop
        is_pause = motion.reason == "pause"
        if is_pause and (motion.backwards or not self.target.tasks() or self._task(None).waits):
            return self._halt(Stop("pause"))
        if is_pause:
            soon = _PAUSE_MILLISECONDS * self.built.image.board.cycles_per_millisecond
            return self._halt(self._forwards(motion, self.target.cycles + soon) or Stop("pause"))
        stop = self._backwards(motion) if motion.backwards else self._forwards(motion, until)
        return stop and self._halt(stop)

    def _begin(self, motion: Motion) -> None:
        if motion.backwards and not self.can_go_back:
            raise EarlError("only the simulator can go backwards")
        self._motion, self.stop = motion, None

    def _halt(self, stop: Stop) -> Stop:
        self._motion, self.stop = None, stop
        return stop

    def _addresses(self, motion: Motion) -> frozenset[int]:
        """The same object for as long as it holds the same, which spares the target a look."""
        own, breakpoints, _ = self._wanted
        if own is not motion.addresses or breakpoints is not self._breakpoints.addresses:
            own, breakpoints = motion.addresses, self._breakpoints.addresses
            self._wanted = own, breakpoints, own | breakpoints
        return self._wanted[-1]

    def _forwards(self, motion: Motion, until: int) -> Stop | None:
        target, logged = self.target, len(self._log)
        # The prompt may have changed them.
        self._watches.look()
        for _ in range(_MOST_HALTS):
            if stop := self._test_onwards(motion):
                return stop
            if len(self._log) > logged or (target.cycles >= until and not target.outcome):
                return None
            motion.follow()
            halt = target.run(self._addresses(motion), self._watches.spans, until)
            self._spot, self._is_untested = None, True
            if halt is None:
                return self._test_onwards(motion)
            if stop := self._stop_for(halt):
                return stop
        return self._test_onwards(motion)

    def _test_onwards(self, motion: Motion) -> Stop | None:
        is_due, self._is_untested = self._is_untested, False
        addresses = self._addresses(motion)
        if not (is_due and addresses and self.target.address in addresses):
            return None
        task = self.target.task()
        spots = self._spots.at(task)
        if self._spot:
            spots = [each for each in spots if each.inner < self._spot.inner]
        found = self._first_stop(motion, task, spots)
        if found is None:
            return None
        (self._spot, stop), self._is_untested = found, True
        return stop

    def _backwards(self, motion: Motion) -> Stop | None:
        target = self.target
        assert isinstance(target, Reversible)

        def last_stop(inside: int = -1) -> tuple[Spot, Stop] | None:
            task = target.task()
            spots = [each for each in self._spots.at(task) if each.inner > inside]
            return self._first_stop(motion, task, spots[::-1])

        found = last_stop(self._spot.inner) if self._spot else None
        self._spot, self._is_untested = None, True
        if found is None:
            addresses, spans = self._addresses(motion), self._watches.spans
            halt = target.run_back(addresses, spans, lambda: last_stop() is not None)
            if halt and halt.why is Why.EDGE:
                return self._edge_stop(target)
            if halt and halt.why is Why.CHANGE:
                return self._watch_stop(halt)
            found = last_stop() if halt else None
        if found is None:
            return None
        self._spot, stop = found
        if stop.reason == "step" and motion.is_half_way(self._spot):
            self.step(Stride.LINE, Depth.OVER, backwards=True)
            return None
        return stop

    def _first_stop(
        self, motion: Motion, task: TaskState, spots: Sequence[Spot]
    ) -> tuple[Spot, Stop] | None:
        for spot in spots:
            if here := self._breakpoints.at(task.address, spot):
                *_, level = self._spots.levels(task, spot)
                hit, problems = self._hit(here, self._scene_at(task, level)[1], motion.backwards)
                if hit:
                    return spot, Stop("breakpoint", "\n".join(problems), hit)
            if motion.ends_at(task, spot):
                return spot, Stop(motion.reason)
        return None

    def _hit(
        self, candidates: Iterable[Breakpoint | Watch], scene: Scene, backwards: bool
    ) -> tuple[tuple[int, ...], list[str]]:
        """The numbers of those that stop the program, and why any of their conditions failed."""
        hit, problems = [], []
        for number, _, _, trigger in candidates:
            try:
                holds = not trigger.condition or self._holds(trigger.condition, scene)
            except EarlError as error:
                hit.append(number)
                problems.append(f"the condition `{trigger.condition}` failed:\n{error}")
                continue
            if holds and trigger.is_due(self.target.cycles, backwards):
                if trigger.message:
                    self._log.append(trigger.filled_in(partial(self._as_logged, scene)))
                else:
                    hit.append(number)
        return tuple(hit), problems

    def _holds(self, condition: str, scene: Scene) -> bool:
        stack = self._evaluator.look(condition, scene).stack
        if not stack:
            raise EarlError("it leaves no value")
        return bool(stack[-1])

    def _as_logged(self, scene: Scene, line: str) -> str:
        try:
            answer = self._look(line, scene)
        except EarlError as error:
            return f"({error.message.text})"
        return answer.item.text if answer.item else str(answer)

    def _check_line(self, line: str, address: int, spot: Spot) -> None:
        entry = self.built.map.entry_at(address)
        self._evaluator.check(line, slot_names(entry, spot.inner) if entry else ())

    def _stop_for(self, halt: Halt) -> Stop | None:
        if halt.why is Why.ADDRESS:
            if self._watches.spans:
                self._watches.look()
            return None
        if halt.why is Why.CHANGE:
            return self._watch_stop(halt)
        if halt.why is Why.END:
            return Stop("end", self._ending())
        assert halt.fault
        spots = self._spots.at(self.target.task())
        self._spot, self._is_untested = spots[-1] if spots else None, False
        return Stop("fault", str(ProgramFault(halt.fault, self.built.map)))

    def _edge_stop(self, target: Reversible) -> Stop:
        if self.target.cycles:
            return Stop("edge", "this is the oldest moment kept")
        # Before the user's first word there is no line to show, and no variable has its value yet.
        to_first_word = ToAnyWord(self._spots)
        while self._spots.addresses and target.is_in_past:
            if self._forwards(to_first_word, NEVER):
                break
        return Stop("edge", "this is the program's start")

    def _watch_stop(self, halt: Halt) -> Stop | None:
        changes, backwards = self._watches.changes(halt.after), bool(halt.after)
        entry = None if halt.writer is None else self.built.map.entry_at(halt.writer)
        # Storing the variables' first values is no change.
        if not changes or (entry and entry.trail[0].position.source.name == START.source.name):
            return None
        scene = Scene(self._evaluator.usable(self.target.task().stack))
        hit, problems = self._hit((each.watch for each in changes), scene, backwards)
        if not hit:
            return None
        own = [frame.position for frame in entry.trail if is_own(frame)] if entry else []
        by = f" on line {own[0].line}" if own else ""
        lines = [
            f"{each.name} is about to go from {each.old} to {each.new}"
            if backwards
            else f"{each.name} went from {each.old} to {each.new}{by}"
            for each in changes
            if each.watch.id in hit
        ]
        spots = self._spots.at(self.target.task())
        self._spot = (spots[-1] if backwards else spots[0]) if spots else None
        return Stop("watch", "\n".join([*lines, *problems]), hit)

    def _first_spot(self) -> Spot | None:
        spots = self._spots.at(self.target.task()) if self.target.tasks() else ()
        return spots[0] if spots else None

    def _ending(self) -> str:
        outcome = self.target.outcome
        if isinstance(outcome, Faulted):
            cause = ProgramFault(outcome, self.built.map).cause
            return f"the program was ended by its fault: {cause}"
        status = outcome.status if isinstance(outcome, Ended) else 0
        return "the program has ended" + f", with the status {status}" * bool(status)
