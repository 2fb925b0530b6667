"""When a step is over."""

from enum import Enum
from itertools import islice

from earl.debugger.spots import Spot, Spots, is_own
from earl.debugger.target import NOWHERE, Target, TaskState
from earl.symbols.program_map import ProgramMap

_MAIN_VERBS = {"setup", "loop"}


class Stride(Enum):
    WORD = "word"
    LINE = "line"


class Depth(Enum):
    INTO = "into"
    OVER = "over"
    OUT = "out"


class Motion:
    """Running on: only breakpoints and watches end it."""

    # Why it stopped, when it does.
    reason = "step"

    def __init__(self, backwards: bool = False) -> None:
        self.backwards = backwards
        # Where it must look.
        self.addresses: frozenset[int] = frozenset()

    def ends_at(self, task: TaskState, spot: Spot) -> bool:
        return False

    def is_half_way(self, spot: Spot) -> bool:
        """Whether another such motion must follow, now that it has ended at this word."""
        return False

    def follow(self) -> None:
        """Called at each halt on the way forwards, to choose the `addresses` from there on."""


class ToAnyWord(Motion):
    """Of any task."""

    def __init__(self, spots: Spots, reason: str = "step", backwards: bool = False) -> None:
        super().__init__(backwards)
        self.addresses, self.reason = spots.addresses, reason

    def ends_at(self, task: TaskState, spot: Spot) -> bool:
        return True


class Step(Motion):
    """It keeps to one task, and counts from the innermost open verb of the user's."""

    def __init__(
        self,
        spots: Spots,
        program_map: ProgramMap,
        target: Target,
        task: TaskState | None,
        spot: Spot | None,
        stride: Stride,
        depth: Depth,
        backwards: bool,
    ) -> None:
        super().__init__(backwards)
        self.addresses = spots.addresses
        self._spots, self._map, self._stride, self._depth = spots, program_map, stride, depth
        levels = list(spots.levels(task, spot)) if task else []
        while levels and not is_own(levels[-1].frame):
            levels.pop()
        self._origin = levels.pop() if levels else None
        self._callers = [level.frame for level in levels]
        self._has_own_caller = any(map(is_own, self._callers))
        self._target, self._task = target, task.number if task else None
        if backwards and self._origin and depth is not Depth.INTO:
            # The way back leads through the open verbs alone, and from `loop` to `setup`.
            names = {frame.verb.lower() for frame in (*self._callers, self._origin.frame)}
            self.addresses = spots.of_verbs(
                names | _MAIN_VERBS if task and task.number <= 0 else names
            )

    def ends_at(self, task: TaskState, spot: Spot) -> bool:
        origin = self._origin
        if self._task is None or origin is None:
            return self._is_stride(spot)
        if task.number != self._task:
            # Going back, it may be that the task has yet to begin.
            return self.backwards and all(
                each.number != self._task for each in self._target.tasks()
            )
        count = len(self._callers)
        frames = [level.frame for level in islice(self._spots.levels(task, spot), count + 2)]
        if frames[:count] != self._callers or len(frames) <= count:
            # The verb is over, or has yet to begin.
            return self._is_stride(spot) or self._depth is not Depth.INTO
        if frames[count].verb != origin.frame.verb:
            return self._is_stride(spot)
        if len(frames) > count + 1:
            return self._depth is Depth.INTO and self._is_stride(spot)
        if self._depth is Depth.OUT:
            # From `loop` there is nowhere to go but to its next pass.
            return spot.starts_verb and not self._has_own_caller
        if self._stride is Stride.WORD or self.backwards:
            return self._is_stride(spot)
        return spot.starts_line or spot.position[:2] != origin.frame.position[:2]

    def is_half_way(self, spot: Spot) -> bool:
        """Going back out of a verb, it ends at the call, lest it enter an earlier one."""
        return self._depth is Depth.OVER and not self._is_stride(spot)

    def follow(self) -> None:
        """While the task is in a verb that is stepped over, or parked, few addresses matter."""
        target = self._target
        if self._origin is None or self._task is None or target.address == NOWHERE:
            return
        task = running = target.task()
        if running.number != self._task:
            mine = [each for each in target.tasks() if each.number == self._task]
            if not mine:
                self._task, self.addresses = None, self._spots.addresses
                return
            task = mine[0]
        is_deeper = len(task.returns) > self._origin.calls
        if is_deeper and self._depth is not Depth.INTO:
            way_back = task.returns[self._origin.calls]
        elif task is not running:
            entry = self._map.entry_at(task.address)
            way_back = entry.address + entry.size if entry and task.waits else task.address
        else:
            self.addresses = self._spots.addresses
            return
        if way_back not in self.addresses or self.addresses is self._spots.addresses:
            self.addresses = self._spots.catches | {way_back}

    def _is_stride(self, spot: Spot) -> bool:
        """Going back by lines, it is their starts that count."""
        by_lines = self.backwards and self._stride is Stride.LINE
        return not by_lines or spot.starts_line or spot.is_landing
