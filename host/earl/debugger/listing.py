"""An image's instructions, found by its map."""

from collections.abc import Iterable
from typing import NamedTuple

from earl.symbols.program_map import MapEntry
from earl_sim.spec.encoding import decode
from earl_sim.spec.faults import Fault
from earl_sim.spec.instructions import Op
from earl_sim.spec.natives import NATIVE_NUMBERS, NATIVES

_WRITES = {"store", "add_to", "set"}


class Instruction(NamedTuple):
    address: int
    following: int
    # For a native, its own row.
    op: Op
    operands: tuple[int, ...]

    @property
    def may_write(self) -> bool:
        """Whether it may change a variable."""
        op = self.op
        is_core_native = op.name in NATIVE_NUMBERS and not op.hardware
        return is_core_native or not _WRITES.isdisjoint([op.name, *(each.op for each in op.parts)])


def listing_of(
    code: bytes | bytearray, entries: Iterable[MapEntry], wide: bool
) -> list[Instruction]:
    """A stored map may be damaged, and name addresses that hold no instruction."""
    listing = []
    for entry in entries:
        try:
            form, operands = decode(code, entry.address, wide)
            op = NATIVES[operands[0]] if form.op.name == "native" else form.op
        except (Fault, IndexError):
            continue
        listing.append(Instruction(entry.address, entry.address + form.size, op, operands))
    return listing
