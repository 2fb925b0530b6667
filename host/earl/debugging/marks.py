"""The terminal's breakpoints and watches: numbered in one series, and kept over a restart."""

import re
from itertools import count
from typing import NamedTuple

from earl.debugger.breakpoints import Breakpoint, VerbWish, Wish
from earl.debugger.session import Debugger, Stop
from earl.debugger.watches import Watch, WatchWish
from earl.source.messages import EarlError, warning

_LINE = re.compile(r"(?:(.*\D):)?([0-9]{1,9})(?::([0-9]{1,9}))?")


class _OnLine(NamedTuple):
    file: str
    wish: Wish


_Mark = _OnLine | VerbWish | WatchWish


class Marks:
    def __init__(self) -> None:
        self._numbers = count(1)
        self._marks: dict[int, _Mark] = {}
        self._set: dict[int, Breakpoint | Watch] = {}
        self._files: set[str] = set()

    def add_breakpoint(self, debugger: Debugger, place: str, condition: str, file: str) -> str:
        """`place` is a verb, or [FILE:]LINE[:COLUMN]."""
        if match := _LINE.fullmatch(place):
            file = debugger.name_of_file(match[1] or file)
            return self._add(
                debugger, _OnLine(file, Wish(int(match[2]), condition, int(match[3] or 0)))
            )
        return self._add(debugger, VerbWish(place, condition))

    def add_watch(self, debugger: Debugger, name: str, condition: str) -> str:
        return self._add(debugger, WatchWish(name, condition))

    def remove(self, debugger: Debugger, number: int | None) -> None:
        if number is None:
            self._marks.clear()
        elif self._marks.pop(number, None) is None:
            raise EarlError(f"there is no breakpoint or watch {number}", hint="`break` lists them")
        self.apply(debugger)

    def apply(self, debugger: Debugger) -> list[str]:
        """Gives a warning for each that cannot be set."""
        marks = self._marks.items()
        self._set = {}
        self._files |= {each.file for _, each in marks if isinstance(each, _OnLine)}
        for file in self._files:
            own = {
                n: each.wish for n, each in marks if isinstance(each, _OnLine) and each.file == file
            }
            self._set.update(zip(own, debugger.set_breakpoints(file, own.values()), strict=True))
        verbs = {n: each for n, each in marks if isinstance(each, VerbWish)}
        self._set.update(zip(verbs, debugger.set_verb_breakpoints(verbs.values()), strict=True))
        watches = {n: each for n, each in marks if isinstance(each, WatchWish)}
        self._set.update(zip(watches, debugger.set_watches(watches.values()), strict=True))
        problems = (number for number, each in self._set.items() if each.problem)
        return [str(warning(self._described(number), None)) for number in problems]

    def listing(self) -> list[str]:
        return [self._described(number) for number in self._marks]

    def names_of(self, stop: Stop) -> str:
        kind = Watch if stop.reason == "watch" else Breakpoint
        hit = (
            n
            for n, each in self._set.items()
            if isinstance(each, kind) and each.id in stop.breakpoints
        )
        return ", ".join(f"{stop.reason} {number}" for number in sorted(hit))

    def _add(self, debugger: Debugger, mark: _Mark) -> str:
        """One that cannot be set takes no number."""
        self._marks[0] = mark
        self.apply(debugger)
        del self._marks[0]
        if problem := self._set[0].problem:
            self.apply(debugger)
            raise EarlError(problem)
        number = next(self._numbers)
        self._marks[number], self._set[number] = mark, self._set.pop(0)
        return self._described(number)

    def _described(self, number: int) -> str:
        mark = self._set[number]
        condition = f" if {mark.trigger.condition}" * bool(mark.trigger.condition)
        if isinstance(mark, Watch):
            return f"watch {number}: {mark.problem or mark.name}{condition}"
        return f"breakpoint {number}: {mark.problem or mark.position}{condition}"
