"""Watched variables, and what to say when one has changed."""

from collections.abc import Callable, Iterable, Sequence
from itertools import count, islice
from typing import NamedTuple

from earl.debugger.target import Span, differences
from earl.debugger.triggers import Trigger
from earl.debugger.variables import Part, Variables
from earl.ir.code import LOOP_INDEX
from earl.outer.lexer import name_key
from earl.source.messages import EarlError
from earl.symbols.program_map import ProgramMap
from earl_sim.spec.values import Value


class WatchWish(NamedTuple):
    name: str
    condition: str = ""
    hits: str = ""


class Watch(NamedTuple):
    id: int
    name: str
    # Why it is not watched, if it is not.
    problem: str
    trigger: Trigger


class Change(NamedTuple):
    watch: Watch
    name: str
    old: str
    new: str


class Watches:
    def __init__(
        self, variables: Variables, program_map: ProgramMap, check: Callable[[str], None]
    ) -> None:
        """`check` raises EarlError if a condition makes no sense."""
        self._variables, self._map, self._check = variables, program_map, check
        self._ids = count(1)
        self._watched: dict[WatchWish, tuple[Watch, Part]] = {}
        self._seen: list[Sequence[Value]] = []
        self.spans: tuple[Span, ...] = ()

    def replace(self, wishes: Iterable[WatchWish]) -> list[Watch]:
        """One that was there before keeps its number."""
        old, self._watched, watches = self._watched, {}, []
        for wish in wishes:
            try:
                self._watched[wish] = self._watched.get(wish) or old.get(wish) or self._new(wish)
                watches.append(self._watched[wish][0])
            except EarlError as error:
                watches.append(Watch(next(self._ids), wish.name, error.message.text, Trigger()))
        self.spans = tuple(part.span for _, part in self._watched.values())
        self.look()
        return watches

    def look(self) -> None:
        self._seen = [self._variables.read(part) for _, part in self._watched.values()]

    def changes(self, after: Sequence[Sequence[Value]]) -> list[Change]:
        """The first element that differs in each: since the last look, or from now to `after`."""
        seen, describe, found = self._seen, self._variables.describe, []
        self.look()
        for place, (watch, part) in enumerate(self._watched.values()):
            now = self._seen[place]
            old, new = (now, part.elements_in(after[place])) if after else (seen[place], now)
            for offset in islice(differences(old, new), 1):
                texts = describe(old[offset]), describe(new[offset])
                found.append(Change(watch, part.element(offset).name, *texts))
        return found

    def _new(self, wish: WatchWish) -> tuple[Watch, Part]:
        part, trigger = self._named(wish.name), Trigger(wish.condition, wish.hits)
        if wish.condition:
            self._check(wish.condition)
        return Watch(next(self._ids), part.name, "", trigger), part

    def _named(self, name: str) -> Part:
        try:
            return self._variables.named(name)
        except EarlError:
            key = LOOP_INDEX if name_key(name) in ("i", "j") else name_key(name)
            slots = {slot.name for entry in self._map.entries for slot in entry.names}
            if not (key and key in map(name_key, slots)):
                raise
        what = "a loop's index" if key == LOOP_INDEX else "a local"
        raise EarlError(
            f"`{name}` is {what}, and only variables can be watched; "
            "a breakpoint's condition can test it"
        )
