"""The user's C++, or *glue*, and the marks by which an image says that it has some.

Its start-up code opens with two literals and `_beginGlue`: the bytes of RAM that the C++ has, from
the top of the program's, and a digest of its files.
"""

import zlib
from collections.abc import Iterable
from typing import NamedTuple

from earl_sim.spec.encoding import decode
from earl_sim.spec.faults import Fault
from earl_sim.spec.natives import NATIVE_NUMBERS

MOST_INPUTS = 8
LONGEST_TEXT = 80


class GlueFile(NamedTuple):
    # Absolute, since its headers and `lib/` are beside it.
    path: str
    text: str


class GlueMarks(NamedTuple):
    ram: int
    digest: int


def digest_of(files: Iterable[GlueFile]) -> int:
    return zlib.crc32("\0".join(file.text for file in files).encode()) >> 1


def read_marks(code: bytes, entry: int, wide: bool) -> GlueMarks | None:
    numbers = []
    for name in ("lit", "lit", "native"):
        try:
            form, operands = decode(code, entry, wide)
        except Fault:
            return None
        if form.op.name != name:
            return None
        entry += form.size
        numbers.append(operands[0])
    ram, digest, native = numbers
    return GlueMarks(max(ram, 0), digest) if native == NATIVE_NUMBERS["begin_glue"] else None
