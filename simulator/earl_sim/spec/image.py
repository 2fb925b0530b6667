"""The packed image: its header, its checks and its tables. docs/formats.md has the layout."""

import struct
from binascii import crc_hqx
from dataclasses import dataclass

from earl_sim.spec.boards import Board, board_of_family

MAGIC = 0xEA
FORMAT_VERSION = 1
# Rises when instructions or natives are added. Firmware runs images of its level and below.
MACHINE_LEVEL = 1

CELL_BYTES = 5
CALL_BYTES = 2
# What each task's region holds beside its stacks: its record, a floor cell and an end mark.
REGION_OVERHEAD = 16
# Only `pc` has more RAM than this. The cap makes endless recursion fault promptly there.
MOST_STACK_BYTES = 1 << 20

# Magic, format version, CRC of all that follows.
_LEAD = struct.Struct("<BBH")
# Machine level, board family, call table entries, then length, cells, bytes and entry address.
_FIELDS = struct.Struct("<BBBHHHH")
_WIDE_FIELDS = struct.Struct("<BBBIIII")
# In the count of call table entries: a table of names ends the image.
_HAS_NAMES = 0x80


class ImageError(Exception):
    """The bytes are no image that this release can run; the text says why."""


def crc16(data: bytes) -> int:
    """CRC-16/CCITT-FALSE: polynomial 0x1021, from 0xFFFF."""
    return crc_hqx(data, 0xFFFF)


def header_size(board: Board) -> int:
    return _LEAD.size + _fields(board).size


def word_size(board: Board) -> int:
    return 4 if board.wide else 2


def byte_array_flag(board: Board) -> int:
    """Set in the first word of an array's table entry when its elements are bytes."""
    return 1 << (8 * word_size(board) - 1)


def stack_room(board: Board, variable_bytes: int) -> int:
    return min(board.ram - variable_bytes - REGION_OVERHEAD, MOST_STACK_BYTES)


def _fields(board: Board) -> struct.Struct:
    return _WIDE_FIELDS if board.wide else _FIELDS


@dataclass(frozen=True)
class Image:
    """Addresses count from the first byte of `data`, the header included."""

    data: bytes
    board: Board
    listed_calls: int
    cells: int
    byte_count: int
    entry: int
    has_names: bool = False

    @classmethod
    def seal(
        cls,
        board: Board,
        body: bytes,
        listed_calls: int,
        cells: int,
        byte_count: int,
        entry: int,
        has_names: bool = False,
    ) -> "Image":
        """Put a header in front of the tables, constants and code."""
        length = header_size(board) + len(body)
        fields = (
            MACHINE_LEVEL,
            board.family,
            listed_calls | _HAS_NAMES * has_names,
            length,
            cells,
            byte_count,
            entry,
        )
        checked = _fields(board).pack(*fields) + body
        data = _LEAD.pack(MAGIC, FORMAT_VERSION, crc16(checked)) + checked
        return cls(data, board, listed_calls, cells, byte_count, entry, has_names)

    @classmethod
    def parse(cls, data: bytes) -> "Image":
        """Check stored bytes as the firmware does. Whatever follows the image is ignored."""
        if len(data) < _LEAD.size + _FIELDS.size or data[0] != MAGIC:
            raise ImageError("this is not an EARL image")
        _, version, crc = _LEAD.unpack_from(data)
        level, family = data[_LEAD.size : _LEAD.size + 2]
        if version != FORMAT_VERSION:
            raise ImageError(f"the image has format {version}; this EARL reads {FORMAT_VERSION}")
        board = board_of_family(family)
        if board is None or len(data) < header_size(board):
            raise ImageError("the image is damaged, or for a board that this EARL does not know")
        listed, length, cells, byte_count, entry = _fields(board).unpack_from(data, _LEAD.size)[2:]
        if length > len(data) or crc != crc16(data[_LEAD.size : length]):
            raise ImageError("the image is damaged or cut short: its CRC does not match")
        if level > MACHINE_LEVEL:
            raise ImageError(
                f"the image needs firmware level {level}; this EARL has level {MACHINE_LEVEL}"
            )
        image = cls(
            data[:length],
            board,
            listed & ~_HAS_NAMES,
            cells,
            byte_count,
            entry,
            listed >= _HAS_NAMES,
        )
        if not header_size(board) <= entry < length <= board.image_limit or image.stack_room < 0:
            raise ImageError(f"the image does not fit the {board.name}")
        return image

    @property
    def crc(self) -> int:
        return int(_LEAD.unpack_from(self.data)[2])

    @property
    def variable_bytes(self) -> int:
        return CELL_BYTES * self.cells + self.byte_count

    @property
    def stack_room(self) -> int:
        return stack_room(self.board, self.variable_bytes)
