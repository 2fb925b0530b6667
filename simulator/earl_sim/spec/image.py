"""The packed image: its header, its checks and its tables. docs/formats.md has the layout."""

from binascii import crc_hqx
from dataclasses import dataclass, field, replace

from earl_sim.spec.boards import Board, board_of_family
from earl_sim.spec.glue import GlueFile, GlueMarks, read_marks
from earl_sim.spec.layout import Layout, Member

MAGIC = 0xEA
FORMAT_VERSION = 1
# Rises when instructions or natives are added. Firmware runs images of its level and below.
MACHINE_LEVEL = 2
FIRST_LEVEL = 1
SECOND_LEVEL = 2

# An image begins at a multiple of this, so that the fast path changes one byte of an address.
IMAGE_ALIGNMENT = 256
CELL_BYTES = 5
CALL_BYTES = 2
# What each task's region holds beside its stacks: its record, a floor cell and an end mark.
REGION_OVERHEAD = 16
# Only `pc` has more RAM than this. The cap makes endless recursion fault promptly there.
MOST_STACK_BYTES = 1 << 20

# The CRC covers all that follows this.
_LEAD = Layout(Member("magic", "uint8_t"), Member("format", "uint8_t"), Member("crc", "uint16_t"))
CHECKED_FROM = _LEAD.size
# Above the count of call table entries: a table of names ends the image; all of it is to be
# compiled to machine code; some of its verbs are.
HAS_NAMES, IS_NATIVE, HAS_NATIVE_VERBS = 0x80, 0x40, 0x20
LISTED_CALLS = 0x1F


def _header(word: str) -> Layout:
    return Layout(
        *_LEAD.members,
        Member("level", "uint8_t", "The machine level that it needs."),
        Member("family", "uint8_t"),
        Member("listed_calls", "uint8_t", "How many entries the call table has."),
        *(Member(name, word) for name in ("length", "cells", "bytes", "entry")),
    )


# By the board's `address_bytes`.
HEADERS = {2: _header("uint16_t"), 4: _header("uint32_t")}
_SHORTEST_HEADER = HEADERS[2]


class ImageError(Exception):
    """The bytes are no image that this release can run; the text says why."""


def crc16(data: bytes) -> int:
    """CRC-16/CCITT-FALSE: polynomial 0x1021, from 0xFFFF."""
    return crc_hqx(data, 0xFFFF)


def header_size(board: Board) -> int:
    return HEADERS[board.address_bytes].size


def byte_array_flag(board: Board) -> int:
    """Set in the first word of an array's table entry when its elements are bytes."""
    return 1 << (8 * board.address_bytes - 1)


def stack_room(board: Board, variable_bytes: int) -> int:
    return min(board.ram - variable_bytes - REGION_OVERHEAD, MOST_STACK_BYTES)


def stated_length(board: Board, start: bytes) -> int:
    """What the header in these bytes gives as the image's length, unchecked; 0 with no header."""
    return _read(HEADERS[board.address_bytes], start)["length"] if start[0] == MAGIC else 0


def _read(header: Layout, data: bytes) -> dict[str, int]:
    return dict(zip(header.offsets, header.packing.unpack_from(data), strict=True))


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
    has_native_verbs: bool = False
    is_native: bool = False
    level: int = FIRST_LEVEL
    # The C++ that its marks stand for. It is no part of the bytes, so an image may come without.
    glue: tuple[GlueFile, ...] = field(default=(), compare=False)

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
        has_native_verbs: bool = False,
        level: int = FIRST_LEVEL,
    ) -> "Image":
        """Put a header in front of the tables, constants and code."""
        data = bytes(header_size(board)) + body
        image = cls(data, board, listed_calls, cells, byte_count, entry, has_names)
        return replace(image, has_native_verbs=has_native_verbs, level=level)._sealed()

    def as_native(self) -> "Image":
        """The same program at the same addresses, to be compiled whole."""
        return replace(self, is_native=True)._sealed()

    def _sealed(self) -> "Image":
        header = HEADERS[self.board.address_bytes]
        flags = IS_NATIVE * self.is_native | HAS_NATIVE_VERBS * self.has_native_verbs
        level = max(self.level, SECOND_LEVEL) if flags else self.level
        fields = (
            level,
            self.board.family,
            self.listed_calls | HAS_NAMES * self.has_names | flags,
            len(self.data),
            self.cells,
            self.byte_count,
            self.entry,
        )
        checked = header.packing.pack(0, 0, 0, *fields)[CHECKED_FROM:] + self.data[header.size :]
        data = _LEAD.packing.pack(MAGIC, FORMAT_VERSION, crc16(checked)) + checked
        return replace(self, data=data, level=level)

    @classmethod
    def parse(cls, data: bytes) -> "Image":
        """Check stored bytes as the firmware does. Whatever follows the image is ignored."""
        if len(data) < _SHORTEST_HEADER.size or data[0] != MAGIC:
            raise ImageError("this is not an EARL image")
        _, version, crc, level, family, *_ = _SHORTEST_HEADER.packing.unpack_from(data)
        if version != FORMAT_VERSION:
            raise ImageError(f"the image has format {version}; this EARL reads {FORMAT_VERSION}")
        board = board_of_family(family)
        if board is None or len(data) < header_size(board):
            raise ImageError("the image is damaged, or for a board that this EARL does not know")
        header = HEADERS[board.address_bytes].packing.unpack_from(data)
        *_, listed, length, cells, byte_count, entry = header
        if length > len(data) or crc != crc16(data[CHECKED_FROM:length]):
            raise ImageError("the image is damaged or cut short: its CRC does not match")
        if level > MACHINE_LEVEL:
            raise ImageError(
                f"the image needs firmware level {level}; this EARL has level {MACHINE_LEVEL}"
            )
        image = cls(
            data[:length],
            board,
            listed & LISTED_CALLS,
            cells,
            byte_count,
            entry,
            bool(listed & HAS_NAMES),
            bool(listed & HAS_NATIVE_VERBS),
            bool(listed & IS_NATIVE),
            level,
        )
        if not header_size(board) <= entry < length <= board.image_limit or image.stack_room < 0:
            raise ImageError(f"the image does not fit the {board.name}")
        return image

    @property
    def crc(self) -> int:
        return _read(_LEAD, self.data)["crc"]

    @property
    def variable_bytes(self) -> int:
        return CELL_BYTES * self.cells + self.byte_count

    @property
    def stack_room(self) -> int:
        return stack_room(self.board, self.variable_bytes + self.board.ram - self.ram)

    @property
    def glue_marks(self) -> GlueMarks | None:
        has_none = self.level == FIRST_LEVEL
        return None if has_none else read_marks(self.data, self.entry, self.board.wide)

    @property
    def ram(self) -> int:
        """The bytes for its variables and stacks."""
        return self.board.ram - (marks.ram if (marks := self.glue_marks) else 0)
