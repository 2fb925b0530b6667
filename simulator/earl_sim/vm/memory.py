"""What pointers point at: cells and bytes in RAM, and constants in the image."""

from earl_sim.spec.faults import Fault, FaultCode
from earl_sim.spec.image import CELL_BYTES, Image
from earl_sim.spec.tables import Tables
from earl_sim.spec.values import CONSTANT_TAGS, Pointer, Tag, Value, as_int, from_cell


class Memory(Tables):
    def __init__(self, image: Image) -> None:
        super().__init__(image)
        self.cells: list[Value] = [0] * image.cells
        self.bytes = bytearray(image.byte_count)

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
