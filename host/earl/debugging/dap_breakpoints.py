"""The requests that set breakpoints. They may come before there is a program to set them in."""

from collections.abc import Callable, Hashable, Sequence
from functools import partial

from earl.debugger.breakpoints import Breakpoint, VerbWish, Wish
from earl.debugger.session import Debugger, Stop
from earl.debugger.watches import Watch, WatchWish
from earl.debugging.dap_places import Places
from earl.debugging.dap_wire import Json, each_of, optional, required

_Set = Callable[[Debugger], Sequence[Breakpoint | Watch]]


class DapBreakpoints:
    def __init__(self, places: Places) -> None:
        self._places = places
        self._debugger: Debugger | None = None
        self._waiting: dict[Hashable, tuple[_Set, list[int]]] = {}
        # The client's number for each that it has asked for, and for each of the debugger's.
        self._numbers: dict[Hashable, int] = {}
        self._hits: dict[tuple[bool, int], int] = {}

    def attach(self, debugger: Debugger) -> list[Json]:
        """Gives those that have waited, as they now are."""
        self._debugger = debugger
        return [each for job in self._waiting.values() for each in self._settled(debugger, *job)]

    def hit_by(self, stop: Stop) -> list[int]:
        return [self._hits[stop.reason == "watch", number] for number in stop.breakpoints]

    def on_lines(self, arguments: Json) -> Json:
        file, asked = self._places.file_in(arguments), each_of(arguments, "breakpoints", dict)
        asked = asked or [{"line": line} for line in each_of(arguments, "lines", int)]
        keys = [
            (self._places.line_in(each), optional(each, "column", -1), *_terms(each))
            for each in asked
        ]

        def set_them(debugger: Debugger) -> list[Breakpoint]:
            wishes = []
            for each, (line, _, condition, hits, message) in zip(asked, keys, strict=True):
                words = debugger.words_on(file, range(line, line + 1)) if "column" in each else []
                column = self._places.column_in(each, words[0].source.line(line)) if words else 0
                wishes.append(Wish(line, condition, column, hits, message))
            return debugger.set_breakpoints(file, wishes)

        return self._replace(("file", file), keys, set_them)

    def on_verbs(self, arguments: Json) -> Json:
        asked = each_of(arguments, "breakpoints", dict)
        wishes = [VerbWish(required(each, "name", str), *_terms(each)) for each in asked]
        return self._replace("verbs", wishes, partial(Debugger.set_verb_breakpoints, wishes=wishes))

    def on_data(self, arguments: Json) -> Json:
        asked = each_of(arguments, "breakpoints", dict)
        wishes = [WatchWish(required(each, "dataId", str), *_terms(each)[:2]) for each in asked]
        return self._replace("data", wishes, partial(Debugger.set_watches, wishes=wishes))

    def locations(self, arguments: Json) -> Json:
        places, file = self._places, self._places.file_in(arguments)
        first = places.line_in(arguments)
        last = places.line_in(arguments, "endLine") if arguments.get("endLine") else first
        words = self._debugger.words_on(file, range(first, last + 1)) if self._debugger else []
        return {"breakpoints": [places.of(each) for each in words]}

    def _replace(self, group: Hashable, keys: Sequence[Hashable], set_them: _Set) -> Json:
        numbers = [self._numbers.setdefault((group, key), len(self._numbers) + 1) for key in keys]
        if self._debugger:
            return {"breakpoints": self._settled(self._debugger, set_them, numbers)}
        self._waiting[group] = set_them, numbers
        return {"breakpoints": [{"id": n, "verified": False, "reason": "pending"} for n in numbers]}

    def _settled(self, debugger: Debugger, set_them: _Set, numbers: list[int]) -> list[Json]:
        answers = []
        for number, each in zip(numbers, set_them(debugger), strict=True):
            self._hits[isinstance(each, Watch), each.id] = number
            answer: Json = {"id": number, "verified": not each.problem}
            if each.problem:
                answer |= {"message": each.problem, "reason": "failed"}
            elif isinstance(each, Breakpoint) and (at := each.position):
                answer |= self._places.of(at) | {"source": self._places.source(at.source)}
            answers.append(answer)
        return answers


def _terms(breakpoint: Json) -> tuple[str, str, str]:
    condition, hits = (optional(breakpoint, name, "") for name in ("condition", "hitCondition"))
    return condition.strip(), hits.strip(), optional(breakpoint, "logMessage", "")
