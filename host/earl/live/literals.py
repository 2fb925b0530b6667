"""What a value in the board's RAM stands for in the source."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from earl.compiler.line_linker import LineContext, RamContents
from earl.ir.code import Address, Literal, Text, Variable, VerbPointer
from earl_sim.spec.image import CELL_BYTES
from earl_sim.spec.state import RAM_CODE
from earl_sim.spec.tables import LONGEST_CONSTANT, STRIDES
from earl_sim.spec.values import (
    CONSTANT_TAGS,
    EXTENT_TAGS,
    Pointer,
    Tag,
    Value,
    from_cell,
    from_shorts,
    tag_of,
)


@dataclass(frozen=True)
class Literals:
    context: LineContext
    ram: RamContents
    # Given an offset and a count.
    read_ram: Callable[[int, int], bytes]

    def of(self, value: Value) -> Literal | None:
        """None for a pointer at something that has no name here."""
        if not isinstance(value, Pointer):
            return value
        if value.tag is Tag.STRING:
            return Text(self._elements(value), value.offset)
        if value.tag in CONSTANT_TAGS:
            return self._place_in_table(value)
        if value.tag is Tag.VERB:
            return self._verb(value.offset)
        if value.tag in EXTENT_TAGS:
            owners = self.ram.placement.storage.items()
            found = (each for each, at in owners if self.ram.extent_address(at) == value.base)
            return next((Address(variable, value.offset) for variable in found), None)
        # The newest first: a variable that was declared again may have taken the old one's place.
        for variable, storage in reversed(self.ram.placement.storage.items()):
            if storage.tag is value.tag and 0 <= value.offset - storage.first < storage.length:
                return Address(variable, value.offset - storage.first)
        return None

    def _verb(self, address: int) -> VerbPointer | None:
        for key, trampoline in self.ram.trampolines.items():
            if trampoline.block.address == address:
                return VerbPointer(self.context.verb_behind(key, trampoline))
        residents = self.context.residents.verbs.items()
        return next((VerbPointer(verb) for verb, at in residents if at.address == address), None)

    def _place_in_table(self, pointer: Pointer) -> Address | None:
        """Nothing records where a table lies, so it is known by what it holds."""
        held = list(map(_resolved, self._values_in(pointer)))
        for table in self.context.names.words.values():
            if isinstance(table, Variable) and table.in_flash and table.length == len(held):
                is_alike = table.holds_bytes == (pointer.tag is not Tag.TABLE)
                if is_alike and held == list(map(_resolved, self._values_of(table))):
                    return Address(table, pointer.offset)
        return None

    def _values_of(self, table: Variable) -> Sequence[Literal]:
        """Empty for cells that were made `inFlash`, since reading those could lead back here."""
        if table.values or not table.holds_bytes:
            return table.values
        contents = self.context.contents(table)
        return [contents.get(offset, 0) for offset in range(table.length)]

    def _values_in(self, table: Pointer) -> Sequence[Literal | None]:
        data = self._elements(table)
        if table.tag is not Tag.TABLE:
            return from_shorts(data) if table.tag is Tag.SHORT_TABLE else data
        cells = [from_cell(data[at : at + CELL_BYTES]) for at in range(0, len(data), CELL_BYTES)]
        # Tables in flash can point at each other in a ring.
        return [None if tag_of(cell) is Tag.TABLE else self.of(cell) for cell in cells]

    def _elements(self, pointer: Pointer) -> bytes:
        first, second = self._code_bytes(pointer.base, 2)
        is_long = first > 0x7F
        size = (first << 8 | second) & LONGEST_CONSTANT if is_long else first
        return self._code_bytes(pointer.base + 1 + is_long, size * STRIDES[pointer.tag])

    def _code_bytes(self, address: int, count: int) -> bytes:
        if address < RAM_CODE:
            return self.context.image[address : address + count].ljust(count, b"\0")
        offset = address - RAM_CODE
        return self.read_ram(offset, min(count, self.ram.heap.end - offset)).ljust(count, b"\0")


def _resolved(value: Literal | None) -> object:
    """Equal for values that are the same, and unequal for 1 and 1.0."""
    if isinstance(value, VerbPointer):
        return VerbPointer, value.reference.name.casefold()
    return repr(value) if isinstance(value, float) else value
