"""What pointers point at: cells and bytes in RAM, and constants in the image."""

from earl_sim.spec.faults import Fault, FaultCode
from earl_sim.spec.image import CELL_BYTES, Image, byte_array_flag, header_size
from earl_sim.spec.values import CONSTANT_TAGS, Pointer, Tag, Value, as_int, from_cell

LONGEST_CONSTANT = 0x7FFF


def constant_prefix(count: int) -> bytes:
    return bytes([count]) if count < 0x80 else (count | 0x8000).to_bytes(2, "big")


class Memory:
    def __init__(self, image: Image) -> None:
        self.code = bytearray(image.data)
        self.cells: list[Value] = [0] * image.cells
        self.bytes = bytearray(image.byte_count)
        self._image = image

    def listed_call(self, number: int) -> int:
        if number >= self._image.listed_calls:
            raise Fault(FaultCode.BAD_CODE)
        return self._table_word(number)

    def array(self, number: int) -> tuple[Tag, int, int]:
        """The tag of its element pointers, its first element and its length."""
        place = self._image.listed_calls + 2 * number
        first, length = self._table_word(place), self._table_word(place + 1)
        flag = byte_array_flag(self._image.board)
        return (Tag.BYTE if first & flag else Tag.CELL), first & ~flag, length

    def constant(self, pointer: Pointer) -> tuple[int, int]:
        """The address of a constant's first element, and how many it has."""
        prefix = self.code[pointer.base : pointer.base + 2]
        if not prefix:
            raise Fault(FaultCode.BAD_CODE)
        if prefix[0] < 0x80:
            start, count = pointer.base + 1, prefix[0]
        else:
            start, count = pointer.base + 2, int.from_bytes(prefix, "big") & LONGEST_CONSTANT
        if start + count * (CELL_BYTES if pointer.tag == Tag.TABLE else 1) > len(self.code):
            raise Fault(FaultCode.BAD_CODE)
        return start, count

    def fetch(self, pointer: Value) -> Value:
        if not isinstance(pointer, Pointer):
            raise Fault(FaultCode.NOT_A_POINTER)
        tag, offset, _ = pointer
        if tag is Tag.CELL and 0 <= offset < len(self.cells):
            return self.cells[offset]
        if tag is Tag.BYTE and 0 <= offset < len(self.bytes):
            return self.bytes[offset]
        if tag in CONSTANT_TAGS:
            start, count = self.constant(pointer)
            if tag is Tag.STRING and offset <= count:
                return self.code[start + offset] if offset < count else 0
            if offset < count:
                start += CELL_BYTES * offset
                return from_cell(self.code[start : start + CELL_BYTES])
        raise Fault(FaultCode.BAD_POINTER)

    def store(self, value: Value, pointer: Value) -> None:
        if not isinstance(pointer, Pointer):
            raise Fault(FaultCode.NOT_A_POINTER)
        tag, offset, _ = pointer
        if tag is Tag.CELL and 0 <= offset < len(self.cells):
            self.cells[offset] = value
        elif tag is Tag.BYTE and 0 <= offset < len(self.bytes):
            self.bytes[offset] = as_int(value) & 0xFF
        else:
            raise Fault(FaultCode.READ_ONLY if tag in CONSTANT_TAGS else FaultCode.BAD_POINTER)

    def span(self, pointer: Value) -> bytes:
        """All the bytes from a string or byte pointer to the end of what it points into."""
        if not isinstance(pointer, Pointer) or pointer.tag not in (Tag.STRING, Tag.BYTE):
            raise Fault(FaultCode.WRONG_TYPE)
        self.fetch(pointer)
        if pointer.tag is Tag.BYTE:
            return bytes(self.bytes[pointer.offset :])
        start, count = self.constant(pointer)
        return bytes(self.code[start + pointer.offset : start + count])

    def text(self, pointer: Value) -> bytes:
        if not isinstance(pointer, Pointer) or pointer.tag is not Tag.BYTE:
            return self.span(pointer)
        self.fetch(pointer)
        end = self.bytes.find(0, pointer.offset)
        return bytes(self.bytes[pointer.offset : end if end >= 0 else None])

    def _table_word(self, place: int) -> int:
        size = self._image.board.address_bytes
        start = header_size(self._image.board) + place * size
        if start + size > len(self.code):
            raise Fault(FaultCode.BAD_CODE)
        return int.from_bytes(self.code[start : start + size], "little")
