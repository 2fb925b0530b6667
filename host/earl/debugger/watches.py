"""Watched variables, and what to say when one has changed."""

from collections.abc import Iterable, Sequence
from itertools import count, islice
from typing import NamedTuple

from earl.debugger.target import Span, differences
from earl.debugger.variables import Part, Variables
from earl.source.messages import EarlError
from earl_sim.spec.values import Value


class Watch(NamedTuple):
    id: int
    name: str
    # Why it is not watched, if it is not.
    problem: str = ""


class Change(NamedTuple):
    watch: int
    name: str
    old: str
    new: str


class Watches:
    def __init__(self, variables: Variables) -> None:
        self._variables = variables
        self._ids = count(1)
        self._parts: dict[Part, int] = {}
        self._seen: dict[Part, Sequence[Value]] = {}
        self.spans: tuple[Span, ...] = ()

    def replace(self, names: Iterable[str]) -> list[Watch]:
        """One that was there before keeps its number."""
        old, self._parts, watches = self._parts, {}, []
        for name in names:
            try:
                part = self._variables.named(name)
            except EarlError as error:
                watches.append(Watch(next(self._ids), name, error.message.text))
            else:
                self._parts[part] = self._parts.get(part) or old.get(part) or next(self._ids)
                watches.append(Watch(self._parts[part], part.name))
        self.spans = tuple(part.span for part in self._parts)
        self.look()
        return watches

    def look(self) -> None:
        self._seen = {part: self._variables.read(part) for part in self._parts}

    def changes(self, after: Sequence[Sequence[Value]]) -> list[Change]:
        """The first element that differs in each: since the last look, or from now to `after`."""
        old = self._seen
        self.look()
        new, describe = self._seen, self._variables.describe
        if after:
            spans = zip(self._parts, after, strict=True)
            old, new = new, {part: part.elements_in(held) for part, held in spans}
        found = []
        for part, number in self._parts.items():
            for offset in islice(differences(old[part], new[part]), 1):
                texts = describe(old[part][offset]), describe(new[part][offset])
                found.append(Change(number, part.element(offset).name, *texts))
        return found
