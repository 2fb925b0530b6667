"""What can be known about a call before the program runs.

A name is looked up when it is called, and I, J and K see the caller's loops. Most calls need
neither, and these analyses find the ones that do.
"""

from collections import defaultdict
from enum import Enum, auto

from earl.guests.pelister.parser import Block
from earl.guests.pelister.words import INDEXES


class Unsettled(Enum):
    # No definition of the name can have been passed.
    UNDEFINED = auto()
    # Only the running program can tell.
    LATE = auto()


Target = Block | Unsettled


class Bindings:
    """Those of a line at the prompt, where a later line can change the meaning of any name."""

    def target(self, name: str, caller: Block | None, place: int = 0) -> Target:
        """What the call at this place finds. With no caller, EARL calls after the file has run."""
        return Unsettled.LATE

    def outer_loops(self, name: str) -> int:
        """How many of its caller's loop indexes the word is handed."""
        return len(INDEXES)

    def is_late(self, name: str) -> bool:
        """Whether passing a definition must be recorded."""
        return True


class FileBindings(Bindings):
    """Those of a whole file. Time is counted in the steps of its top level."""

    def __init__(self, blocks: list[Block], exported: bool) -> None:
        self._top = blocks[0]
        self.definitions: dict[str, list[Block]] = {}
        for block in blocks[1:]:
            self.definitions.setdefault(block.name, []).append(block)
        self._uncertain = {block.name for block in blocks if not block.certain}
        self._passed: dict[Block, int] = {}
        self._first_called: dict[str, int] = {}
        self._at_top: dict[int, Target] = {}
        self._follow_top_level()
        self._outer_loops = _outer_loops(blocks[1:])
        self.late = {
            step.token.word
            for block in blocks
            for place, step in enumerate(block.steps)
            if step.calls and self.target(step.token.word, block, place) is Unsettled.LATE
        } | (self._uncertain if exported else set())

    def target(self, name: str, caller: Block | None, place: int = 0) -> Target:
        if name not in self.definitions:
            return Unsettled.UNDEFINED
        if name in self._uncertain:
            return Unsettled.LATE
        if caller is self._top:
            return self._at_top[place]
        last = self.definitions[name][-1]
        first_run = self._first_called.get(caller.name) if caller else None
        return last if first_run is None or self._passed[last] < first_run else Unsettled.LATE

    def outer_loops(self, name: str) -> int:
        return self._outer_loops[name]

    def is_late(self, name: str) -> bool:
        return name in self.late

    def _follow_top_level(self) -> None:
        current: dict[str, Block] = {}
        for time, step in enumerate(self._top.steps):
            if step.defines:
                current[step.defines.name], self._passed[step.defines] = step.defines, time
            elif step.calls:
                self._at_top[time] = current.get(step.token.word, Unsettled.UNDEFINED)
                self._note_call(step.token.word, time)

    def _note_call(self, called: str, time: int) -> None:
        """From now on it may run, and so may all that any of its definitions calls."""
        pending = [called]
        while pending:
            name = pending.pop()
            if name not in self._first_called:
                self._first_called[name] = time
                for block in self.definitions.get(name, ()):
                    pending += [step.token.word for step in block.steps if step.calls]


def _outer_loops(definitions: list[Block]) -> dict[str, int]:
    """A word needs the indexes that it or its callees ask for, less the loops that it opens."""
    callers: dict[str, list[tuple[str, int]]] = defaultdict(list)
    pending = []
    for block in definitions:
        for step in block.steps:
            if step.calls:
                callers[step.token.word].append((block.name, step.loops))
            elif step.token.word in INDEXES:
                pending.append((block.name, INDEXES[step.token.word] + 1 - step.loops))
    needs: dict[str, int] = defaultdict(int)
    while pending:
        name, count = pending.pop()
        if count > needs[name]:
            needs[name] = count
            pending += [(caller, count - loops) for caller, loops in callers[name]]
    return needs
