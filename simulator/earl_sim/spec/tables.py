"""What an image holds besides code: its call table, its array table and its constants."""

from collections.abc import Iterable, Iterator

from earl_sim.spec.boards import Board
from earl_sim.spec.faults import Fault, FaultCode
from earl_sim.spec.image import CELL_BYTES, Image, byte_array_flag, header_size
from earl_sim.spec.values import (
    BOUNDED_TAG_OF,
    SHORT_BYTES,
    Pointer,
    Tag,
    Value,
    from_cell,
    from_shorts,
    wrap,
)

# From this many elements on, the count takes two bytes.
LONG_CONSTANT = 0x80
LONGEST_CONSTANT = 0x7FFF
# On `pc`, a table's tag for a bounded pointer whose index is beyond 16 bits. The cell's bits are
# the address of two words: the address of the extent, and the index.
FAR_TAG = 15
# The bytes of one element of each kind of constant.
STRIDES = {Tag.STRING: 1, Tag.BYTE_TABLE: 1, Tag.SHORT_TABLE: SHORT_BYTES, Tag.TABLE: CELL_BYTES}


def constant_prefix(count: int) -> bytes:
    return bytes([count]) if count < LONG_CONSTANT else (count | 0x8000).to_bytes(2, "big")


def words(board: Board, *numbers: int) -> bytes:
    size = board.address_bytes
    return b"".join((number % (1 << 8 * size)).to_bytes(size, "little") for number in numbers)


def extent_entry(board: Board, tag: Tag, first: int, length: int) -> bytes:
    """An array, as the array table holds it."""
    return words(board, first | _extent_flags(board)[tag], length)


def _extent_flags(board: Board) -> dict[Tag, int]:
    in_bytes = byte_array_flag(board)
    return {Tag.SHORTS: in_bytes | in_bytes >> 1, Tag.BYTE: in_bytes, Tag.CELL: 0}


def read_extent(board: Board, entry: bytes | bytearray) -> tuple[Tag, int, int]:
    """The tag of its plain pointers, its first cell or byte, and its length in elements."""
    size = board.address_bytes
    first, length = (int.from_bytes(entry[at : at + size], "little") for at in (0, size))
    tag, flags = next(each for each in _extent_flags(board).items() if first & each[1] == each[1])
    return tag, first & ~flags, length


class Tables:
    """Whatever lies outside the image is BAD_CODE."""

    def __init__(self, image: Image) -> None:
        self.image = image
        self.code = bytearray(image.data)

    def listed_call(self, number: int) -> int:
        if number >= self.image.listed_calls:
            raise Fault(FaultCode.BAD_CODE)
        return self._word(self._table_address(number))

    def array(self, number: int) -> tuple[Tag, int, int]:
        """The tag of its element pointers, its first element and its length."""
        return self._array_at(self._array_address(number))

    def bounded(self, number: int) -> Pointer:
        """To the array's first element. It knows its array, wherever it is moved."""
        return self._bounded_at(self._array_address(number), 0)

    def extent(self, bounded: Pointer) -> tuple[int, int]:
        """The first element and the length of the pointer's own array."""
        return self._array_at(bounded.base)[1:]

    def constant(self, pointer: Pointer) -> tuple[int, int]:
        """The address of a constant's first element, and how many it has."""
        prefix = self.code[pointer.base : pointer.base + 2]
        if not prefix:
            raise Fault(FaultCode.BAD_CODE)
        if prefix[0] < 0x80:
            start, count = pointer.base + 1, prefix[0]
        else:
            start, count = pointer.base + 2, int.from_bytes(prefix, "big") & LONGEST_CONSTANT
        if start + count * STRIDES[pointer.tag] > len(self.code):
            raise Fault(FaultCode.BAD_CODE)
        return start, count

    def elements(self, constant: Pointer) -> list[Value]:
        start, count = self.constant(constant)
        if constant.tag is not Tag.TABLE:
            data = self.code[start : start + count * STRIDES[constant.tag]]
            return list(from_shorts(data) if constant.tag is Tag.SHORT_TABLE else data)
        places = range(start, start + CELL_BYTES * count, CELL_BYTES)
        return [self.cell_at(at) for at in places]

    def within(self, values: Iterable[Value], opened: set[int]) -> Iterator[Value]:
        """These, and all that the tables among them hold, through other tables too.

        `opened` has the addresses of the tables to pass over, and gains those that it reads.
        """
        found = list(values)
        for value in found:
            yield value
            if isinstance(value, Pointer) and value.tag is Tag.TABLE and value.base not in opened:
                opened.add(value.base)
                found += self.elements(value)

    def cell_at(self, address: int) -> Value:
        cell, board = self.code[address : address + CELL_BYTES], self.image.board
        if cell[-1] != FAR_TAG or not board.wide:
            return from_cell(cell)
        at = int.from_bytes(cell[:-1], "little")
        return self._bounded_at(self._word(at), wrap(self._word(at + board.address_bytes)))

    def _bounded_at(self, address: int, index: int) -> Pointer:
        tag = self._array_at(address)[0]
        return Pointer(BOUNDED_TAG_OF.get(tag, tag), index, address)

    def _array_address(self, number: int) -> int:
        return self._table_address(self.image.listed_calls + 2 * number)

    def _array_at(self, address: int) -> tuple[Tag, int, int]:
        end = address + 2 * self.image.board.address_bytes
        if end > len(self.code):
            raise Fault(FaultCode.BAD_CODE)
        return read_extent(self.image.board, self.code[address:end])

    def _table_address(self, place: int) -> int:
        return header_size(self.image.board) + place * self.image.board.address_bytes

    def _word(self, address: int) -> int:
        size = self.image.board.address_bytes
        if address + size > len(self.code):
            raise Fault(FaultCode.BAD_CODE)
        return int.from_bytes(self.code[address : address + size], "little")
