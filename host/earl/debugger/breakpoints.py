"""Breakpoints: from a file and a line to the words at which the program stops."""

import os
from collections.abc import Callable, Iterable
from itertools import count, product
from pathlib import Path
from typing import NamedTuple, TypeVar

from earl.debugger.spots import Spot, Spots
from earl.debugger.triggers import Trigger
from earl.ir.code import Verb
from earl.outer.interpreter import Interpreter
from earl.outer.lexer import name_key
from earl.source.messages import EarlError
from earl.source.position import Position, Source


class Wish(NamedTuple):
    line: int
    # EARL source. The program stops if it leaves anything but 0 on top.
    condition: str = ""
    # 0 for the start of the line.
    column: int = 0
    # These are a `Trigger`'s too.
    hits: str = ""
    message: str = ""


class VerbWish(NamedTuple):
    name: str
    condition: str = ""
    hits: str = ""
    message: str = ""


class Breakpoint(NamedTuple):
    id: int
    # None if the program will never stop at it, and then `problem` says why.
    position: Position | None
    problem: str
    trigger: Trigger


# Raises EarlError if the line of EARL makes no sense at that word.
CheckLine = Callable[[str, int, Spot], None]
_Places = list[tuple[int, Spot]]
_W = TypeVar("_W", Wish, VerbWish)


class Breakpoints:
    def __init__(self, spots: Spots, interpreter: Interpreter | None, check: CheckLine) -> None:
        self._spots, self._check = spots, check
        scopes = interpreter.dictionary.scopes if interpreter else ()
        defined = (each for scope in scopes if not scope.standard for each in scope.words.values())
        self._verbs = [each for each in defined if isinstance(each, Verb)]
        runs = interpreter.runs if interpreter else ()
        self._lines_run = {instr.position[:2] for code in runs for instr in code}
        self._ids = count(1)
        # By file, and those on verbs under None.
        self._groups: dict[Source | None, dict[Wish | VerbWish, tuple[Breakpoint, _Places]]] = {}
        self._by_place: dict[tuple[int, Position], list[Breakpoint]] = {}
        self.addresses: frozenset[int] = frozenset()
        # Those that only log do not.
        self.may_stop = False

    def at(self, address: int, spot: Spot) -> list[Breakpoint]:
        return self._by_place.get((address, spot.position), [])

    def replace(self, file: Path | str, wishes: Iterable[Wish]) -> list[Breakpoint]:
        source = self.source_called(file)
        if source is None:
            problem = f"the program has no code from {file}"
            return [self._chosen(wish, [], problem)[0] for wish in wishes]
        places = list(self._spots.within(source))
        return self._replace(source, list(wishes), lambda wish: self._on_line(wish, places))

    def replace_on_verbs(self, wishes: Iterable[VerbWish]) -> list[Breakpoint]:
        return self._replace(None, list(wishes), self._on_verb)

    def _replace(
        self,
        group: Source | None,
        wishes: list[_W],
        place: Callable[[_W], tuple[Breakpoint, _Places]],
    ) -> list[Breakpoint]:
        """One that was there before keeps its number."""
        old = self._groups.get(group, {})
        self._groups[group] = {wish: old.get(wish) or place(wish) for wish in dict.fromkeys(wishes)}
        self._by_place = {}
        for each in self._groups.values():
            for breakpoint, chosen in each.values():
                for word in {(address, spot.position) for address, spot in chosen}:
                    self._by_place.setdefault(word, []).append(breakpoint)
        self.addresses = frozenset(address for address, _ in self._by_place)
        placed = (each for group in self._by_place.values() for each in group)
        self.may_stop = not all(each.trigger.message for each in placed)
        return [self._groups[group][wish][0] for wish in wishes]

    def source_called(self, file: Path | str) -> Source | None:
        """By its path, or else by its name alone."""
        sources, name = self._spots.sources, str(file)
        matches = [each for each in sources if _is_same_file(each.path or each.name, name)]
        matches += [each for each in sources if name in (each.name, Path(each.name).name)]
        return matches[0] if matches else None

    def _on_line(self, wish: Wish, places: _Places) -> tuple[Breakpoint, _Places]:
        if not places:
            return self._chosen(wish, [], "this program rewrites its code, which so has no lines")
        later = [each for each in places if _end_of(each[1].position) > (wish.line, wish.column)]
        first = min((spot.position for _, spot in later), key=lambda at: at[1:3], default=None)
        is_sliding = first is None or first.line != wish.line
        source = places[0][1].position.source
        if is_sliding and (source, wish.line) in self._lines_run:
            problem = (
                f"line {wish.line} is outside definitions, so it ran before the debugger began"
            )
            return self._chosen(wish, [], problem)
        if is_sliding and (verb := self._unused_verb(source, wish.line)):
            return self._chosen(wish, [], f"the program never uses `{verb}`")
        if first is None or wish.line < 1:
            return self._chosen(wish, [], f"there is no code on line {wish.line} or after it")
        on_line = [each for each in later if each[1].position.line == first.line]
        columns = sorted({spot.position.column for _, spot in on_line})
        # A condition may name a local or an index that begins further along the line.
        choices = [[each for each in on_line if each[1].position.column == at] for at in columns]
        if not wish.column or is_sliding:
            choices.insert(0, [each for each in on_line if each[1].starts_line] or choices[0])
        return self._chosen(wish, choices)

    def _on_verb(self, wish: VerbWish) -> tuple[Breakpoint, _Places]:
        places = [
            (address, spot)
            for source in self._spots.sources
            for address, spot in self._spots.within(source)
            if spot.frame.verb and name_key(spot.frame.verb) == name_key(wish.name)
        ]
        if not places:
            return self._chosen(wish, [], f"the program uses no verb of yours called `{wish.name}`")
        # A condition may name the locals with which the verb opens.
        words = sorted({spot.position[1:3] for _, spot in places})[:2]
        choices = [[each for each in places if each[1].position[1:3] == at] for at in words]
        return self._chosen(wish, [[each for each in places if each[1].starts_verb], *choices])

    def _chosen(
        self, wish: Wish | VerbWish, choices: list[_Places], problem: str = ""
    ) -> tuple[Breakpoint, _Places]:
        """The first choice at which its condition and its message make sense."""
        try:
            trigger = Trigger(wish.condition, wish.hits, wish.message)
        except EarlError as error:
            return Breakpoint(next(self._ids), None, error.message.text, Trigger()), []
        for chosen in choices:
            try:
                for line, (address, spot) in product(trigger.lines, chosen):
                    self._check(line, address, spot)
            except EarlError as error:
                part = "condition" if line == wish.condition else "message"
                problem = problem or f"in the {part}: {error.message.text}"
            else:
                at = min((spot.position for _, spot in chosen), key=lambda at: at[1:3])
                return Breakpoint(next(self._ids), at, "", trigger), chosen
        return Breakpoint(next(self._ids), None, problem, trigger), []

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
