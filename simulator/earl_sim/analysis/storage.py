"""The program's variables and constants, cut into the pieces that each get a fact."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator
from functools import cache
from typing import NamedTuple

from earl_sim.analysis.facts import ANYTHING, FLOAT, Fact, Range, Target, between, joined, pointers
from earl_sim.analysis.rules import is_in_bytes, is_in_cells, usable_offsets
from earl_sim.analysis.tracing import Primitive
from earl_sim.spec.tables import Tables
from earl_sim.spec.values import (
    BOUNDED_TAGS,
    CONSTANT_TAGS,
    EXTENT_TAGS,
    SHORT_BYTES,
    SHORT_VALUES,
    Pointer,
    Tag,
    Value,
)

BYTE = between(0, 255)
SHORT = between(SHORT_VALUES[0], SHORT_VALUES[-1])


class Segment(NamedTuple):
    """A run of cells or of bytes, in which no variable starts but the first."""

    tag: Tag
    first: int
    end: int


class Storage:
    def __init__(self, tables: Tables, primitives: Iterable[Primitive]) -> None:
        self._tables, image = tables, tables.image
        self._sizes = {Tag.CELL: image.cells, Tag.BYTE: image.byte_count}
        cuts = {tag: {0, size} for tag, size in self._sizes.items()}
        for each in primitives:
            if each.op.name in ("get", "set", "cell_lit"):
                cuts[Tag.CELL] |= {each.operands[0], each.operands[0] + 1}
            elif each.op.name in ("array", "bounded"):
                tag, first, length = tables.array(each.operands[0])
                if tag is Tag.SHORTS:
                    tag, length = Tag.BYTE, SHORT_BYTES * length
                cuts[tag] |= {first, first + length}
        self._cuts = {
            tag: sorted(cut for cut in cuts[tag] if 0 <= cut <= size)
            for tag, size in self._sizes.items()
        }
        self.constant_contents = cache(self._constant_contents)

    def fact_of(self, value: Value) -> Fact:
        if not isinstance(value, Pointer):
            return between(value, value) if isinstance(value, int) else FLOAT
        offset = 0 if value.tag is Tag.VERB else value.offset
        return pointers([self._target(value)], Range(offset, offset))

    def segments(self, tag: Tag, first: int, last: int) -> Iterator[Segment]:
        cuts = self._cuts[tag]
        place = max(bisect_right(cuts, first) - 1, 0)
        while place + 1 < len(cuts) and cuts[place] <= last:
            yield Segment(tag, cuts[place], cuts[place + 1])
            place += 1

    def all_segments(self) -> list[Segment]:
        return [each for tag, size in self._sizes.items() for each in self.segments(tag, 0, size)]

    def reached_by(self, pointer: Fact) -> Iterator[Segment]:
        """The variables that a fetch or a store through this pointer may touch."""
        for target in pointer.targets:
            usable = usable_offsets(target, pointer.offsets)
            if usable and (is_in_cells(target.tag) or is_in_bytes(target.tag)):
                tag = BOUNDED_TAGS.get(target.tag, target.tag)
                low, high = usable if target.is_known else (0, self._sizes[tag])
                yield from self.segments(tag, target.first + low, target.first + high)
            elif usable and target.tag is Tag.SHORTS:
                size = SHORT_BYTES * target.length if target.is_known else self._sizes[Tag.BYTE]
                yield from self.segments(Tag.BYTE, target.first, target.first + size - 1)

    def _constant_contents(self, target: Target, offsets: Range) -> Fact:
        if not target.is_known:
            return {Tag.TABLE: ANYTHING, Tag.SHORT_TABLE: SHORT}.get(target.tag, BYTE)
        elements = [*self._tables.elements(Pointer(target.tag, 0, target.base)), 0]
        chosen = elements[offsets.low : offsets.high + 1]
        return joined({self.fact_of(each) for each in chosen})

    def _target(self, pointer: Pointer) -> Target:
        tag = pointer.tag
        if tag is Tag.VERB:
            return Target(tag, pointer.offset, 0, 0)
        if tag in CONSTANT_TAGS:
            return Target(tag, pointer.base, *self._tables.constant(pointer))
        if tag in EXTENT_TAGS:
            return Target(tag, pointer.base, *self._tables.extent(pointer))
        # A pointer that knows no bounds can be moved to any variable of its kind.
        return Target(tag, 0, 0, self._sizes[tag])
