"""Breakpoints: from a file and a line to the words at which the program stops."""

import os
from collections.abc import Callable, Iterable
from itertools import count
from pathlib import Path
from typing import NamedTuple

from earl.debugger.spots import Spot, Spots
from earl.ir.code import Verb
from earl.source.messages import EarlError
from earl.source.position import Position, Source


class Wish(NamedTuple):
    line: int
    # EARL source. The program stops if it leaves anything but 0 on top.
    condition: str = ""
    # 0 for the start of the line.
    column: int = 0


class Breakpoint(NamedTuple):
    id: int
    # None if the program will never stop at it, and then `problem` says why.
    position: Position | None
    problem: str = ""
    condition: str = ""


# Raises EarlError if the condition makes no sense at that word.
CheckCondition = Callable[[str, int, Spot], None]
_Places = list[tuple[int, Spot]]


class Breakpoints:
    def __init__(self, spots: Spots, verbs: list[Verb], check: CheckCondition) -> None:
        self._spots, self._verbs, self._check = spots, verbs, check
        self._ids = count(1)
        self._by_source: dict[Source, dict[Wish, tuple[Breakpoint, _Places]]] = {}
        self._by_place: dict[tuple[int, Position], list[Breakpoint]] = {}
        self.addresses: frozenset[int] = frozenset()

    def at(self, address: int, spot: Spot) -> list[Breakpoint]:
        return self._by_place.get((address, spot.position), [])

    def replace(self, file: Path | str, wishes: Iterable[Wish]) -> list[Breakpoint]:
        """One that was there before keeps its number."""
        source = self.source_called(file)
        if source is None:
            problem = f"the program has no code from {file}"
            return [Breakpoint(next(self._ids), None, problem, wish.condition) for wish in wishes]
        wishes, old = list(wishes), self._by_source.get(source, {})
        places = list(self._spots.within(source))
        self._by_source[source] = new = {
            wish: old.get(wish) or self._placed(wish, places) for wish in dict.fromkeys(wishes)
        }
        self._by_place = {}
        for each in self._by_source.values():
            for breakpoint, chosen in each.values():
                for place in {(address, spot.position) for address, spot in chosen}:
                    self._by_place.setdefault(place, []).append(breakpoint)
        self.addresses = frozenset(address for address, _ in self._by_place)
        return [new[wish][0] for wish in wishes]

    def source_called(self, file: Path | str) -> Source | None:
        """By its path, or else by its name alone."""
        sources, name = self._spots.sources, str(file)
        matches = [each for each in sources if _is_same_file(each.path or each.name, name)]
        matches += [each for each in sources if name in (each.name, Path(each.name).name)]
        return matches[0] if matches else None

    def _placed(self, wish: Wish, places: _Places) -> tuple[Breakpoint, _Places]:
        number, wanted = next(self._ids), (wish.line, wish.column)
        later = [each for each in places if _end_of(each[1].position) > wanted]
        if not later or wish.line < 1:
            problem = f"the program has no code on line {wish.line} or after it"
            return Breakpoint(number, None, problem, wish.condition), []
        first = min((spot.position for _, spot in later), key=lambda at: at[1:3])
        on_line = [each for each in later if each[1].position.line == first.line]
        if first.line != wish.line and (verb := self._unused_verb(first.source, wish.line)):
            problem = f"the program never uses `{verb}`"
            return Breakpoint(number, None, problem, wish.condition), []
        columns = sorted({spot.position.column for _, spot in on_line})
        choices = [[each for each in on_line if each[1].position.column == at] for at in columns]
        if not wish.column or first.line != wish.line:
            choices.insert(0, [each for each in on_line if each[1].starts_line] or choices[0])
        problem = ""
        # A condition may name a local or an index that begins further along the line.
        for chosen in choices:
            try:
                for address, spot in chosen if wish.condition else ():
                    self._check(wish.condition, address, spot)
            except EarlError as error:
                problem = problem or f"in the condition: {error.message.text}"
            else:
                at = min((spot.position for _, spot in chosen), key=lambda at: at.column)
                return Breakpoint(number, at, "", wish.condition), chosen
        return Breakpoint(number, None, problem, wish.condition), []

    def _unused_verb(self, source: Source, line: int) -> str | None:
        """The one that has this line. Its breakpoint must not slide on into the next verb."""
        used = {spot.frame.verb for _, spot in self._spots.within(source)}
        for verb in self._verbs:
            if verb.position.source is source and verb.name not in used:
                try:
                    last = verb.body[-1].position
                except EarlError:
                    continue
                if verb.position.line <= line <= last.line:
                    return verb.name
        return None


def _end_of(word: Position) -> tuple[int, int]:
    return word.line, word.column + len(word.word)


def _is_same_file(first: Path | str, second: str) -> bool:
    try:
        return os.path.samefile(first, second)
    except (OSError, ValueError):
        return False
