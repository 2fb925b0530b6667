"""What a value in the board's RAM stands for in the source."""

from collections.abc import Callable
from dataclasses import dataclass

from earl.compiler.line_linker import LineContext, RamContents
from earl.ir.code import Address, Literal, Text, VerbPointer
from earl_sim.spec.state import RAM_CODE
from earl_sim.spec.tables import LONGEST_CONSTANT
from earl_sim.spec.values import EXTENT_TAGS, Pointer, Tag, Value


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
        if value.tag in (Tag.STRING, Tag.BYTE_TABLE):
            return self._text(value)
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

    def _text(self, pointer: Pointer) -> Text:
        first, second = self._code_bytes(pointer.base, 2)
        is_long = first > 0x7F
        size = (first << 8 | second) & LONGEST_CONSTANT if is_long else first
        return Text(self._code_bytes(pointer.base + 1 + is_long, size), pointer.offset)

    def _code_bytes(self, address: int, count: int) -> bytes:
        if address < RAM_CODE:
            return self.context.image[address : address + count].ljust(count, b"\0")
        offset = address - RAM_CODE
        return self.read_ram(offset, min(count, self.ram.heap.end - offset)).ljust(count, b"\0")
