"""Names and lines, which stay on the PC: from an address back to the source."""

import json
from bisect import bisect_right
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

from earl.ir.code import Frame
from earl.source.position import Position, Source
from earl_sim.spec.values import Tag

MAP_SUFFIX = ".emap"
_MAP_VERSION = 1
# Stands for a guest's main code, and for all code when the map is missing.
_UNNAMED = "(main)"


class Slot(NamedTuple):
    # A local's name, LOOP_INDEX, or nothing. One that starts with a space is not the user's.
    name: str
    # Whose it is: the length of the trail that its verb's own instructions have here.
    level: int


class VariableEntry(NamedTuple):
    name: str
    # CELL, BYTE or SHORTS.
    tag: Tag
    # In cells or in bytes.
    first: int
    limits: tuple[int, ...]
    standard: bool


class MapEntry(NamedTuple):
    address: int
    size: int
    trail: tuple[Frame, ...]
    # The slots that lie on the return stack above the routine's own return address.
    slots: int
    # Of those, oldest first. The maps of release 1.0.0 have none.
    names: tuple[Slot, ...] = ()


class ProgramMap:
    def __init__(
        self,
        entries: Iterable[MapEntry] | Callable[[], Iterable[MapEntry]] = (),
        routines: dict[int, str] | None = None,
        cells: dict[int, str] | None = None,
        has_loop: bool = True,
        variables: Iterable[VariableEntry] = (),
    ) -> None:
        """A function for `entries` is called on first need, which most runs never have."""
        self._entries, self.has_loop, self.variables = entries, has_loop, list(variables)
        self.routines, self.cells = routines or {}, cells or {}

    @cached_property
    def entries(self) -> list[MapEntry]:
        """In the order of their addresses."""
        return list(self._entries() if callable(self._entries) else self._entries)

    def entry_at(self, address: int) -> MapEntry | None:
        place = bisect_right(self.entries, address, key=lambda entry: entry.address) - 1
        entry = self.entries[place] if place >= 0 else None
        return entry if entry and address < entry.address + entry.size else None

    def slots_at(self, address: int) -> int:
        entry = self.entry_at(address)
        return entry.slots if entry else 0

    def backtrace(self, address: int, returns: Iterable[int]) -> list[Frame]:
        """Innermost first."""
        addresses = [address, *(after_call - 1 for after_call in returns)]
        entries = {address: self.entry_at(address) for address in set(addresses)}
        return [frame for at in addresses if (entry := entries[at]) for frame in entry.trail]

    def bytes_per_verb(self) -> Counter[str]:
        sizes: Counter[str] = Counter()
        for entry in self.entries:
            sizes[entry.trail[0].verb or _UNNAMED] += entry.size
        return sizes

    def cycles_per_verb(self, profile: Counter[int]) -> Counter[str]:
        cycles: Counter[str] = Counter()
        for address, count in profile.items():
            entry = self.entry_at(address)
            cycles[(entry and entry.trail[0].verb) or _UNNAMED] += count
        return cycles

    def to_json(self, crc: int) -> str:
        """The sources go in too, so that a report is right even after they were edited."""
        sources: dict[Source, int] = {}
        entries = [
            [
                entry.address,
                entry.size,
                [
                    [verb, sources.setdefault(at.source, len(sources)), *at[1:]]
                    for verb, at in entry.trail
                ],
                entry.slots,
            ]
            for entry in self.entries
        ]
        return json.dumps(
            {
                "version": _MAP_VERSION,
                "crc": crc,
                "has_loop": self.has_loop,
                "routines": self.routines,
                "cells": self.cells,
                "sources": [
                    [each.name, "" if each.standard else each.text, each.standard]
                    for each in sources
                ],
                "spots": entries,
                "slots": {
                    entry.address: entry.names
                    for before, entry in pairwise([MapEntry(0, 0, (), 0), *self.entries])
                    if entry.names != before.names
                },
                "variables": self.variables,
            },
            separators=(",", ":"),
        )

    @classmethod
    def from_json(cls, text: str | bytes, crc: int) -> "ProgramMap | None":
        """None if the text is no map, or the map of another image."""
        try:
            stored = json.loads(text)
            if (stored["version"], stored["crc"]) != (_MAP_VERSION, crc):
                return None
            sources = [
                Source(str(name), str(body), None, bool(std))
                for name, body, std in stored["sources"]
            ]
            entries = [
                MapEntry(
                    int(address),
                    int(size),
                    tuple(
                        Frame(
                            str(verb), Position(sources[source], int(line), int(column), str(word))
                        )
                        for verb, source, line, column, word in trail
                    ),
                    int(slots),
                )
                for address, size, trail, slots in stored["spots"]
                if trail
            ]
            routines, cells = (
                {int(number): str(name) for number, name in stored[key].items()}
                for key in ("routines", "cells")
            )
            variables = [
                VariableEntry(str(name), Tag(tag), int(first), tuple(map(int, limits)), bool(std))
                for name, tag, first, limits, std in stored.get("variables", ())
            ]
            entries = list(_with_names(entries, stored.get("slots", {})))
            return cls(entries, routines, cells, bool(stored["has_loop"]), variables)
        except (ValueError, LookupError, TypeError, AttributeError, RecursionError, OverflowError):
            return None


def _with_names(entries: list[MapEntry], changes: dict[str, Any]) -> Iterator[MapEntry]:
    """The file has the slots' names only where they change."""
    names: tuple[Slot, ...] = ()
    for entry in entries:
        if (change := changes.get(str(entry.address))) is not None:
            names = tuple(Slot(str(name), int(level)) for name, level in change)
        yield entry._replace(names=names) if len(names) == entry.slots else entry
