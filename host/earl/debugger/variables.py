"""Variables by name and index, and values as the user is shown them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from math import prod
from typing import NamedTuple

from earl.building.builds import Build
from earl.debugger.held_texts import TextRing
from earl.debugger.target import Readable, Span, Target, read_span
from earl.outer.lexer import name_key
from earl.source.messages import EarlError
from earl.symbols.program_map import VariableEntry
from earl_sim.spec.faults import Fault
from earl_sim.spec.long_numbers import in_spare_box, needs_64_bits, unboxed
from earl_sim.spec.native_settings import BOX_BYTES, SPARE_BOXES_AT
from earl_sim.spec.tables import Tables
from earl_sim.spec.values import (
    CONSTANT_TAGS,
    EXTENT_TAGS,
    SHORT_BYTES,
    Pointer,
    Tag,
    Value,
    format_number,
    from_shorts,
    to_shorts,
)

# Where Pelister keeps its numbers of 64 bits on a board.
_POOL_OF_BOXES = "pool"
_ASTRAY = "-> outside the program's variables"
_MOST_SHOWN = 8
_LONGEST_TEXT = 80
_ELEMENTS = {Tag.CELL: "values", Tag.BYTE: "bytes", Tag.SHORTS: "shorts"}
_ESCAPES = {"\n": "\\n", "\t": "\\t", "\r": "\\r", '"': '\\"', "\\": "\\\\"}

# Says where an item is: ("variable", number, *indexes), or ("local" or "stack", task, place).
ItemPath = tuple[str | int, ...]


@dataclass(frozen=True)
class Item:
    name: str
    text: str
    kind: str
    # How many elements or rows it has.
    count: int
    path: ItemPath


class Part(NamedTuple):
    """A variable, or a row or an element of one."""

    variable: VariableEntry
    indexes: tuple[int, ...] = ()

    @property
    def name(self) -> str:
        return " ".join([*map(str, self.indexes), self.variable.name])

    @property
    def limits(self) -> tuple[int, ...]:
        return self.variable.limits[len(self.indexes) :]

    @property
    def width(self) -> int:
        return SHORT_BYTES if self.variable.tag is Tag.SHORTS else 1

    @property
    def span(self) -> Span:
        variable = self.variable
        offset = sum(at * prod(variable.limits[axis + 1 :]) for axis, at in enumerate(self.indexes))
        tag = Tag.CELL if variable.tag is Tag.CELL else Tag.BYTE
        return Span(tag, variable.first + offset * self.width, prod(self.limits) * self.width)

    def elements_in(self, held: Sequence[Value]) -> Sequence[Value]:
        """From the cells or bytes of its span."""
        if self.variable.tag is Tag.SHORTS and isinstance(held, bytes | bytearray):
            return from_shorts(held)
        return held

    def element(self, offset: int) -> "Part":
        limits = self.limits
        inner = (offset // prod(limits[axis + 1 :]) % limit for axis, limit in enumerate(limits))
        return Part(self.variable, (*self.indexes, *inner))


class Variables:
    def __init__(
        self,
        entries: list[VariableEntry],
        routines: Mapping[int, str],
        ram: Readable,
        tables: Tables,
    ) -> None:
        self._all, self._routines, self._ram, self._tables = entries, routines, ram, tables
        self._ring = TextRing(entries, ram, tables)

    def in_copy(self, entries: list[VariableEntry], ram: Readable, tables: Tables) -> "Variables":
        """As a line has left them, with those that it has added."""
        return Variables([*dict.fromkeys([*self._all, *entries])], self._routines, ram, tables)

    def items(self) -> list[Item]:
        return [self.item(Part(each)) for each in self._all if not each.standard]

    def elements(self, part: Part, start: int, count: int) -> list[Item]:
        rows = range(part.limits[0] if part.limits else 0)[max(start, 0) :][: max(count, 0)]
        parts = (Part(part.variable, (*part.indexes, row)) for row in rows)
        return [replace(self.item(each), name=str(each.indexes[-1])) for each in parts]

    def item(self, part: Part) -> Item:
        path: ItemPath = ("variable", self._all.index(part.variable), *part.indexes)
        if not part.limits:
            return self.value_item(part.name, self.read(part)[0], path)
        kind = f"{' x '.join(map(str, part.limits))} {_ELEMENTS[part.variable.tag]}"
        values = self.read(part, _LONGEST_TEXT)
        shown = " ".join(map(self.describe, values[:_MOST_SHOWN]))
        text = f"{kind}: {shown}{' …' * (len(values) > _MOST_SHOWN)}"
        if part.variable.tag is Tag.BYTE and len(part.limits) == 1:
            letters = bytes(each for each in values if isinstance(each, int)).partition(b"\0")[0]
            if letters and letters.isascii() and letters.decode().strip().isprintable():
                text += f"  {_quoted(letters)}"
        return Item(part.name, text, kind, part.limits[0], path)

    def value_item(self, name: str, value: Value, path: ItemPath) -> Item:
        kind = "integer" if isinstance(value, int) else "float"
        if isinstance(value, Pointer):
            kind = {Tag.STRING: "text", Tag.VERB: "verb"}.get(value.tag, "pointer")
        return Item(name, self.describe(value), kind, 0, path)

    def at_path(self, path: Sequence[str | int]) -> Part:
        numbers = [each for each in path[1:] if isinstance(each, int)]
        if tuple(path) != ("variable", *numbers) or not numbers:
            raise EarlError("that is no variable")
        if not 0 <= numbers[0] < len(self._all):
            raise EarlError("the program has no such variable")
        return _checked(Part(self._all[numbers[0]], tuple(numbers[1:])))

    def named(self, text: str) -> Part:
        """As in EARL, the indexes come first: `3 samples`. With fewer, it is a row."""
        *indexes, name = text.split() or [""]
        found = [each for each in self._all if name_key(each.name) == name_key(name)]
        if not found or not all(each.isdecimal() and len(each) < 10 for each in indexes):
            raise EarlError(
                f"`{text}` is no variable that the program uses",
                hint="name one, after any indexes: `count`, or `3 samples`",
            )
        variable = min(found, key=lambda each: each.standard)
        return _checked(Part(variable, tuple(map(int, indexes))))

    def read(self, part: Part, most: int | None = None) -> Sequence[Value]:
        span = part.span
        if most is not None:
            span = span._replace(length=min(span.length, most * part.width))
        return part.elements_in(read_span(self._ram, span))

    def describe(self, value: Value) -> str:
        if not isinstance(value, Pointer):
            return repr(value) if needs_64_bits(value) else format_number(value)
        value = self._ring.unstamped(value)
        if self._ring.is_stamped(value):
            return "a stale text"
        if value.tag is Tag.BYTE and value.offset >= SPARE_BOXES_AT:
            return repr(number) if (number := in_spare_box(value)) else "a number of 64 bits"
        if value.tag is Tag.VERB:
            return f"' {name}" if (name := self._routines.get(value.offset)) else "-> a verb"
        try:
            if value.tag is Tag.STRING:
                start, count = self._tables.constant(value)
                return _quoted(bytes(self._tables.code[start : start + count][value.offset :]))
        except Fault:
            return _ASTRAY
        if value.tag in CONSTANT_TAGS:
            return f"-> element {value.offset} of a table"
        return self._describe_target(value)

    def pointed_at(self, pointer: Pointer) -> Part | None:
        """The element, if the pointer leads to one that the user can name."""
        whole, offset = self._around(pointer)
        is_inside = whole and not whole.variable.standard and 0 <= offset < prod(whole.limits)
        return whole.element(offset) if whole and is_inside else None

    def _describe_target(self, pointer: Pointer) -> str:
        whole, offset = self._around(pointer)
        if whole is None:
            return _ASTRAY
        if not 0 <= offset < prod(whole.limits):
            return f"-> outside {whole.name}"
        variable, part = whole.variable, whole.element(offset)
        if variable == self._ring.variable:
            rest = self._ram.read_bytes(part.span.first, whole.span.length - offset)
            return _quoted(rest.partition(b"\0")[0])
        if variable.standard and variable.name == _POOL_OF_BOXES:
            return repr(unboxed(self._ram.read_bytes(part.span.first, BOX_BYTES)))
        return f"-> {part.name}"

    def _around(self, pointer: Pointer) -> tuple[Part | None, int]:
        """The variable that it belongs to, and the offset in that."""
        if pointer.tag is Tag.VERB or pointer.tag in CONSTANT_TAGS:
            return None, 0
        in_cells = pointer.tag in (Tag.CELL, Tag.ARRAY)
        is_bounded = pointer.tag in EXTENT_TAGS
        try:
            place = self._tables.extent(pointer)[0] if is_bounded else pointer.offset
        except Fault:
            return None, 0
        for whole in map(Part, self._all):
            tag, first, length = whole.span
            if (tag is Tag.CELL) == in_cells and first <= place < first + length:
                return whole, pointer.offset if is_bounded else place - first
        return None, 0


def variables_of(built: Build, ram: Readable, tables: Tables) -> Variables:
    image = built.image
    # The maps of release 1.0.0 know only where each variable of cells starts.
    firsts = sorted(built.map.cells)
    known = built.map.variables or [
        VariableEntry(built.map.cells[first], Tag.CELL, first, (n,) if n > 1 else (), False)
        for first, end in zip(firsts, [*firsts[1:], image.cells], strict=False)
        if (n := end - first)
    ]
    entries = [each for each in known if _fits(each, image.cells, image.byte_count)]
    return Variables(entries, built.map.routines, ram, tables)


def write(target: Target, part: Part, value: Value) -> None:
    if part.limits:
        raise EarlError(f"`{part.name}` is an array", hint="set one element at a time")
    if part.variable.tag is Tag.CELL:
        target.write_cell(part.span.first, value)
    elif isinstance(value, int):
        target.write_bytes(part.span.first, to_shorts([value])[: part.width])
    else:
        raise EarlError(f"`{part.variable.name}` holds only integers")


def _fits(variable: VariableEntry, cells: int, byte_count: int) -> bool:
    """A stored map may be damaged."""
    if variable.tag not in _ELEMENTS or variable.first < 0 or min(variable.limits or [1]) < 1:
        return False
    tag, first, length = Part(variable).span
    return first + length <= (cells if tag is Tag.CELL else byte_count)


def _checked(part: Part) -> Part:
    limits = part.variable.limits
    if len(part.indexes) > len(limits):
        raise EarlError(f"`{part.name}` has too many indexes")
    for index, limit in zip(part.indexes, limits, strict=False):
        if not 0 <= index < limit:
            raise EarlError(f"in `{part.name}`, {index} is out of range: the limit is {limit}")
    return part


def _quoted(data: bytes) -> str:
    text = data[:_LONGEST_TEXT].decode(errors="replace")
    letters = (_ESCAPES.get(c) or (c if c.isprintable() else ascii(c)[1:-1]) for c in text)
    return f'"{"".join(letters)}"' + " …" * (len(data) > _LONGEST_TEXT)
