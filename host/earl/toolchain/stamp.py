"""The bytes by which flash says what it holds, to whoever reads it through the bootloader.

The *signpost* stands in an interrupt vector that no program can use. It leads to the *stamp*, which
ends where the image begins. docs/formats.md has both.
"""

import hashlib
from collections.abc import Callable, Collection
from dataclasses import dataclass
from enum import IntEnum

from earl_sim.spec.boards import Board
from earl_sim.spec.image import IMAGE_ALIGNMENT, crc16
from earl_sim.spec.modules import BITS_BYTES, FIRST_MODULES, from_bits, to_bits

ERASED = b"\xff"
STAMP_BYTES = BITS_BYTES + 8
_MARK = 0xE5
# The stamp has a CRC of these first bytes, which tells one that another sketch has left behind.
_STAMPED_START = 128
_SIGNPOST_BYTES = 4


class Kind(IntEnum):
    FIRMWARE = 1
    # A program that is compiled whole, and has no interpreter, protocol or image.
    STANDALONE = 2
    # An upload was cut, or another sketch has taken the firmware's place.
    REMAINS = 3


@dataclass(frozen=True)
class Holding:
    """What a board holds."""

    kind: Kind
    family: int
    image_base: int = 0
    modules: frozenset[str] = frozenset()


def with_signpost(code: bytes, board: Board, kind: Kind, image_base: int = 0) -> bytes:
    # As an instruction this is no jump, so no sketch's vector looks like it.
    signpost = bytes([_MARK, board.family, image_base // IMAGE_ALIGNMENT, kind])
    at = board.mcu.spare_vector
    return code[:at].ljust(at, ERASED) + signpost + code[at + _SIGNPOST_BYTES :]


def with_stamp(code: bytes, board: Board, image_base: int, modules: Collection[str]) -> bytes:
    """All of flash below the image: the code, erased bytes, and the stamp."""
    below = with_signpost(code, board, Kind.FIRMWARE, image_base)
    below = below.ljust(image_base - STAMP_BYTES, ERASED)
    bits = to_bits(modules).to_bytes(BITS_BYTES, "little")
    digest = hashlib.sha256(code).digest()[:4]
    return below + bits + bytes([_MARK, board.family]) + digest + _start_crc(below)


def read_holding(read: Callable[[int, int], bytes], board: Board) -> Holding | None:
    """None if there is no trace of EARL. `read` takes a flash address and a count."""
    at = board.mcu.spare_vector
    start = read(0, max(_STAMPED_START, at + _SIGNPOST_BYTES))
    mark, family, page, kind = start[at : at + _SIGNPOST_BYTES]
    is_signposted = mark == _MARK and kind in list(Kind)
    if is_signposted and not (kind == Kind.FIRMWARE and 0 < page * IMAGE_ALIGNMENT < board.end):
        return Holding(Kind.STANDALONE if kind == Kind.STANDALONE else Kind.REMAINS, family)
    # Firmware of machine level 1 has no signpost, and no modules in its stamp.
    bases = [board.first_image_base, board.image_base]
    for base in [page * IMAGE_ALIGNMENT] if is_signposted else bases:
        stamp = read(base - STAMP_BYTES, STAMP_BYTES)
        mark, family = stamp[BITS_BYTES : BITS_BYTES + 2]
        if mark == _MARK and stamp.endswith(_start_crc(start)):
            modules = from_bits(stamp[:BITS_BYTES]) if is_signposted else FIRST_MODULES
            return Holding(Kind.FIRMWARE, family, base, modules)
        if mark == _MARK:
            return Holding(Kind.REMAINS, family)
    return None


def _start_crc(code: bytes) -> bytes:
    return crc16(code[:_STAMPED_START]).to_bytes(2, "little")
