"""The three kinds of value. Integers and floats are Python's own, kept to 32 bits."""

import math
import struct
from collections.abc import Sequence
from enum import IntEnum
from typing import NamedTuple

from earl_sim.spec.faults import Fault, FaultCode

INT_MIN = -(1 << 31)
INT_MAX = (1 << 31) - 1

_FLOAT = struct.Struct("<f")
_INT = struct.Struct("<i")
_CANONICAL_NAN = 0x7FC00000


class Tag(IntEnum):
    INT = 0
    FLOAT = 1
    CELL = 2
    BYTE = 3
    STRING = 4
    TABLE = 5
    VERB = 6
    # Pointers to a cell and to a byte that know their own array. 7 is taken: see WAITING_TAG.
    ARRAY = 8
    BUFFER = 9
    # Into constants of bytes that are no strings, and of 16-bit elements; and into RAM's 16-bit
    # elements, which is always with bounds. Less 6, each tag from 8 up is what `typeOf` gives.
    BYTE_TABLE = 10
    SHORT_TABLE = 11
    SHORTS = 13


CONSTANT_TAGS = (Tag.STRING, Tag.TABLE, Tag.BYTE_TABLE, Tag.SHORT_TABLE)
NARROW_TAGS = (Tag.BYTE_TABLE, Tag.SHORT_TABLE, Tag.SHORTS)
# Each with the tag of the pointers that know no bounds, which is what programs see of it.
BOUNDED_TAGS = {Tag.ARRAY: Tag.CELL, Tag.BUFFER: Tag.BYTE}
BOUNDED_TAG_OF = {plain: bounded for bounded, plain in BOUNDED_TAGS.items()}
# The pointers that hold the address of an extent.
EXTENT_TAGS = (*BOUNDED_TAGS, Tag.SHORTS)
# What `print` and `length` take as text.
TEXT_TAGS = (Tag.STRING, Tag.BYTE, Tag.BUFFER, Tag.BYTE_TABLE)
# How far from its array's start a bounded pointer can be moved on a board.
BOUNDED_OFFSETS = range(-0x8000, 0x8000)
SHORT_VALUES = range(-0x8000, 0x8000)
SHORT_BYTES = 2


class Pointer(NamedTuple):
    tag: Tag
    # A cell or byte number, an index into an array or a constant, or a verb's address.
    offset: int
    # The address of a constant or of an array's extent. Other pointers only carry it along.
    base: int = 0


Value = int | float | Pointer


def wrap(number: int) -> int:
    return ((number - INT_MIN) & 0xFFFFFFFF) + INT_MIN


def single(number: float) -> float:
    """The nearest 32-bit float."""
    try:
        rounded: float = _FLOAT.unpack(_FLOAT.pack(number))[0]
    except OverflowError:
        return math.copysign(math.inf, number)
    return rounded


def float_bits(number: float) -> int:
    """On `pc`, `_cellMath` gives floats of 64 bits, which this rounds."""
    if math.isnan(number):
        return _CANONICAL_NAN
    return int(_INT.unpack(_FLOAT.pack(single(number)))[0])


def bits_float(bits: int) -> float:
    return float(_FLOAT.unpack(_INT.pack(wrap(bits)))[0])


def to_shorts(numbers: Sequence[int]) -> bytes:
    """The low 16 bits of each."""
    return struct.pack(f"<{len(numbers)}H", *(number & 0xFFFF for number in numbers))


def from_shorts(data: bytes | bytearray) -> list[int]:
    return list(struct.unpack(f"<{len(data) // SHORT_BYTES}h", data))


def tag_of(value: Value) -> Tag:
    if isinstance(value, Pointer):
        return value.tag
    return Tag.INT if isinstance(value, int) else Tag.FLOAT


def type_number(tag: Tag) -> int:
    """As `typeOf` gives it."""
    return tag - (Tag.ARRAY - Tag.CELL) if tag >= Tag.ARRAY else int(tag)


def bounded_bits(extent_at: int, index: int) -> int:
    """The index is biased, so that one which leaves its half changes the other."""
    return wrap(extent_at << 16 | BOUNDED_OFFSETS.index(index))


def to_cell(value: Value) -> bytes:
    """The five bytes that hold a value on a board."""
    if isinstance(value, Pointer) and value.tag in EXTENT_TAGS:
        bits = bounded_bits(value.base, value.offset)
    elif isinstance(value, Pointer):
        bits = value.base << 16 | value.offset if value.tag in CONSTANT_TAGS else value.offset
    else:
        bits = value if isinstance(value, int) else float_bits(value)
    return _INT.pack(wrap(bits)) + bytes([tag_of(value)])


def from_bits(tag: int, bits: int) -> Value:
    if tag == Tag.INT:
        return wrap(bits)
    if tag == Tag.FLOAT:
        return bits_float(bits)
    if tag in CONSTANT_TAGS:
        return Pointer(Tag(tag), bits & 0xFFFF, bits >> 16 & 0xFFFF)
    if tag in EXTENT_TAGS:
        return Pointer(Tag(tag), BOUNDED_OFFSETS[bits & 0xFFFF], bits >> 16 & 0xFFFF)
    if not Tag.INT <= tag <= Tag.VERB:
        raise Fault(FaultCode.BAD_CODE)
    return Pointer(Tag(tag), wrap(bits))


def from_cell(cell: bytes | bytearray) -> Value:
    return from_bits(cell[4], int.from_bytes(cell[:4], "little"))


def as_int(value: Value) -> int:
    if not isinstance(value, int):
        raise Fault(FaultCode.WRONG_TYPE)
    return value


def as_float(value: Value) -> float:
    if isinstance(value, Pointer):
        raise Fault(FaultCode.WRONG_TYPE)
    return value if isinstance(value, float) else single(value)


def round_to_digits(number: float, count: int) -> tuple[int, int]:
    """The leading digits of a finite number, and the power of ten of the first."""
    digits, exponent = f"{abs(number):.{count - 1}e}".split("e")
    return int(digits.replace(".", "")), int(exponent)


def _digits_to_print(number: float) -> int:
    """Seven, unless the seventh is noise that would print 9e9 as 8.999999e+09."""
    if not math.isfinite(number):
        return 7
    nine = round_to_digits(number, 9)[0]
    coarser_than_seventh = nine > 100 * (float_bits(number) & 0x7FFFFF | 0x800000)
    return 6 if coarser_than_seventh and (nine + 60) % 1000 <= 120 else 7


def format_number(number: int | float) -> str:
    if isinstance(number, int):
        return str(number)
    text = f"{number:.{_digits_to_print(number)}g}"
    return f"{text}.0" if text.lstrip("-").isdigit() else text
