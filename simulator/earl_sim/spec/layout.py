"""A C struct that the firmware and the host both read. Its C++ declaration is generated."""

import struct
from itertools import accumulate
from typing import NamedTuple

_PACKING = {"bool": "?", "uint8_t": "B", "uint16_t": "H", "uint32_t": "I", "int32_t": "i"}
# For structs that only an AVR has.
_PACKING["uint8_t*"] = _PACKING["struct earl_try*"] = "H"
# The firmware's enums are all one byte.
_PACKING |= dict.fromkeys(("Status", "Fault", "ImageCheck", "FaultVerb"), "B")


class Member(NamedTuple):
    name: str
    c_type: str
    comment: str = ""
    # More than one makes it an array.
    length: int = 1
    # Whether an interrupt shares it.
    volatile: bool = False

    @property
    def packing(self) -> str:
        return _PACKING[self.c_type] * self.length


class Layout:
    """Little-endian, with no padding."""

    def __init__(self, *members: Member) -> None:
        self.members = members
        self.packing = struct.Struct("<" + "".join(member.packing for member in members))
        self.size = self.packing.size
        sizes = [struct.calcsize("<" + member.packing) for member in members]
        names = [member.name for member in members]
        self.offsets = dict(zip(names, accumulate(sizes, initial=0), strict=False))
