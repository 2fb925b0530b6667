"""Jumps, in a language that has none.

Instructions are written in the order of their addresses. One that a single path leads to goes where
that path ends. One that several lead to goes after the `if` that holds them all. If other paths
come out there too, it stands beneath `if g == ...`, and each path says in `g` where it is going.
"""

from dataclasses import dataclass

from earl_sim.vm.translator.listing import Suite
from earl_sim.vm.translator.state import State, joined

# The number of the inlined copy of a verb, and an address in it.
Target = tuple[int, int]


@dataclass(slots=True, eq=False)
class Path:
    state: State
    # The suite at whose end it comes out.
    ends_in: Suite
    # It gets there by `break`, so nothing can be written in its place.
    breaks: bool = False


class Flow:
    """The paths whose targets have yet to be written."""

    def __init__(self) -> None:
        self.waiting: dict[Target, list[Path]] = {}
        self._guards = 0

    def send(self, path: Path, target: Target) -> None:
        self.waiting.setdefault(target, []).append(path)

    def gather(self, target: Target, within: Suite | None = None) -> State | None:
        """The state in which to write the target, if any path leads there from that suite."""
        paths = self.waiting.pop(target, [])
        if within:
            if outer := [path for path in paths if not path.ends_in.is_within(within)]:
                self.waiting[target] = outer
            paths = [path for path in paths if path not in outer]
        if not paths:
            return None
        if len(paths) == 1 and not paths[0].breaks:
            return paths[0].state
        meeting = _meeting_place(paths)
        others = (path for each in self.waiting.values() for path in each)
        is_shared = any(path.ends_in.is_within(meeting) for path in others)
        self._guards += 1
        suite = meeting.open(f"if g == {self._guards}") if is_shared else meeting
        meeting.has_guard |= is_shared
        state = joined([path.state for path in paths], suite)
        for path in paths:
            if _close_up_to(meeting, path):
                path.state.suite.add(f"g = {self._guards}")
            if path.breaks:
                path.state.suite.add("break")
        meeting.has_guard = is_shared
        return state


def _meeting_place(paths: list[Path]) -> Suite:
    suite = paths[0].ends_in
    while suite.parent and (
        suite.is_closed or not all(path.ends_in.is_within(suite) for path in paths)
    ):
        suite = suite.parent
    return suite


def _close_up_to(meeting: Suite, path: Path) -> bool:
    """Gives whether the path passes a guard on its way."""
    suite, passes_guard = path.ends_in, meeting.has_guard
    while suite.parent and suite is not meeting:
        suite.is_closed, passes_guard = True, passes_guard or suite.has_guard
        suite = suite.parent
    return passes_guard
