"""What pointers point at: cells and bytes in RAM, and constants in the image."""

from earl_sim.spec.arithmetic import BINARY, Binary
from earl_sim.spec.faults import Fault, FaultCode
from earl_sim.spec.image import CELL_BYTES, Image
from earl_sim.spec.tables import Tables
from earl_sim.spec.values import (
    BOUNDED_OFFSETS,
    BOUNDED_TAGS,
    CONSTANT_TAGS,
    EXTENT_TAGS,
    SHORT_BYTES,
    TEXT_TAGS,
    Pointer,
    Tag,
    Value,
    as_int,
    from_shorts,
    to_shorts,
    wrap,
)

_BY_PLACE = ("subtract", "less", "greater", "at_most", "at_least")
# Looking a member up in its enum takes longer than the rest of a fetch.
_BYTE, _CELL = Tag.BYTE, Tag.CELL


class Memory(Tables):
    def __init__(self, image: Image) -> None:
        super().__init__(image)
        self.cells: list[Value] = [0] * image.cells
        self.bytes = bytearray(image.byte_count)
        # The extents of the tables that code outside definitions finds in RAM.
        self.read_only: set[int] = set()
        self._extents: dict[int, tuple[int, int]] = {}

    def extent(self, bounded: Pointer) -> tuple[int, int]:
        known = self._extents.get(bounded.base)
        return known or self._extents.setdefault(bounded.base, super().extent(bounded))

    def binary(self, name: str) -> Binary:
        """The instruction's computation, for bounded pointers too."""
        compute, by_place = BINARY[name], name in _BY_PLACE
        if not by_place and name != "add":
            return compute
        limited = () if self.image.board.wide else EXTENT_TAGS

        def with_bounds(a: Value, b: Value) -> Value:
            if by_place and isinstance(a, Pointer) and isinstance(b, Pointer):
                return compute(self.plain(a), self.plain(b))
            result = compute(a, b)
            if (
                isinstance(result, Pointer)
                and result.tag in limited
                and result.offset not in BOUNDED_OFFSETS
            ):
                raise Fault(FaultCode.BAD_POINTER)
            return result

        return with_bounds

    def clear(self) -> None:
        """In place, since compiled steps hold on to both."""
        self.cells[:] = [0] * len(self.cells)
        self.bytes[:] = bytes(len(self.bytes))

    def fetch(self, pointer: Value) -> Value:
        if not isinstance(pointer, Pointer):
            raise Fault(FaultCode.NOT_A_POINTER)
        tag, offset, _ = pointer
        if tag in BOUNDED_TAGS:
            tag, offset = BOUNDED_TAGS[tag], self._number(pointer)
        if tag is _CELL and 0 <= offset < len(self.cells):
            return self.cells[offset]
        if tag is _BYTE and 0 <= offset < len(self.bytes):
            return self.bytes[offset]
        if tag in CONSTANT_TAGS:
            start, count = self.constant(pointer)
            if tag is Tag.STRING and offset <= count:
                return self.code[start + offset] if offset < count else 0
            if offset < count and tag is Tag.TABLE:
                return self.cell_at(start + CELL_BYTES * offset)
            if offset < count and tag is Tag.BYTE_TABLE:
                return self.code[start + offset]
            if offset < count:
                at = start + SHORT_BYTES * offset
                return from_shorts(self.code[at : at + SHORT_BYTES])[0]
        if tag is Tag.SHORTS:
            return from_shorts(self.bytes[self._short(pointer)])[0]
        raise Fault(FaultCode.BAD_POINTER)

    def store(self, value: Value, pointer: Value) -> None:
        if not isinstance(pointer, Pointer):
            raise Fault(FaultCode.NOT_A_POINTER)
        tag, offset, base = pointer
        if base in self.read_only:
            raise Fault(FaultCode.READ_ONLY)
        if tag in BOUNDED_TAGS:
            tag, offset = BOUNDED_TAGS[tag], self._number(pointer)
        if tag is _CELL and 0 <= offset < len(self.cells):
            self.cells[offset] = value
        elif tag is _BYTE and 0 <= offset < len(self.bytes):
            self.bytes[offset] = as_int(value) & 0xFF
        elif tag is Tag.SHORTS:
            place = self._short(pointer)
            self.bytes[place] = to_shorts([as_int(value)])
        else:
            raise Fault(FaultCode.READ_ONLY if tag in CONSTANT_TAGS else FaultCode.BAD_POINTER)

    def size(self, pointer: Value) -> int:
        """The elements from a pointer to the end of what it points into."""
        if not isinstance(pointer, Pointer):
            raise Fault(FaultCode.NOT_A_POINTER)
        if pointer.tag in (*EXTENT_TAGS, *CONSTANT_TAGS):
            count = (self.constant if pointer.tag in CONSTANT_TAGS else self.extent)(pointer)[1]
            if 0 <= pointer.offset <= count:
                return count - pointer.offset
        raise Fault(FaultCode.BAD_POINTER)

    def span(self, pointer: Value) -> bytes:
        """All the bytes from a string or byte pointer to the end of what it points into."""
        if not isinstance(pointer, Pointer) or pointer.tag not in TEXT_TAGS:
            raise Fault(FaultCode.WRONG_TYPE)
        if pointer.tag not in CONSTANT_TAGS:
            start, end = self.byte_range(pointer)
            return bytes(self.bytes[start:end])
        self.fetch(pointer)
        start, count = self.constant(pointer)
        return bytes(self.code[start + pointer.offset : start + count])

    def text(self, pointer: Value) -> bytes:
        if isinstance(pointer, Pointer) and pointer.tag is Tag.BYTE_TABLE:
            return self.span(pointer).partition(b"\0")[0]
        if not isinstance(pointer, Pointer) or pointer.tag not in (Tag.BYTE, Tag.BUFFER):
            return self.span(pointer)
        start, end = self.byte_range(pointer)
        zero = self.bytes.find(0, start, end)
        return bytes(self.bytes[start : zero if zero >= 0 else end])

    def byte_range(self, pointer: Pointer) -> tuple[int, int]:
        """From a pointer to bytes in RAM, to the end of what it points into."""
        first, length = (0, len(self.bytes)) if pointer.tag is _BYTE else self.extent(pointer)
        if not (0 <= pointer.offset < length and first + pointer.offset < len(self.bytes)):
            raise Fault(FaultCode.BAD_POINTER)
        return first + pointer.offset, first + length

    def _number(self, bounded: Pointer) -> int:
        """Of the cell or byte, which must be in the pointer's own array."""
        first, length = self.extent(bounded)
        if not 0 <= bounded.offset < length:
            raise Fault(FaultCode.BAD_POINTER)
        return first + bounded.offset

    def _short(self, pointer: Pointer) -> slice:
        """Its two bytes."""
        at = self._number(pointer) + pointer.offset
        if at + SHORT_BYTES > len(self.bytes):
            raise Fault(FaultCode.BAD_POINTER)
        return slice(at, at + SHORT_BYTES)

    def plain(self, pointer: Pointer) -> Pointer:
        if pointer.tag not in BOUNDED_TAGS:
            return pointer
        return Pointer(BOUNDED_TAGS[pointer.tag], wrap(self.extent(pointer)[0] + pointer.offset))
