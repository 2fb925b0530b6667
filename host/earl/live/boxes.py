"""Who holds a 64-bit number of Pelister's in a box.

A box counts as free unless a stack or a variable on the board points at it. The program and the
prompt take turns there, so each may use a box again that the other still holds.
"""

from collections.abc import Mapping

from earl.ir.code import Variable
from earl.ir.routine import Storage
from earl.live.ram import cells_in
from earl.live.regions import record_of
from earl_sim.spec.native_settings import SPARE_BOXES_AT
from earl_sim.spec.state import STACK_START
from earl_sim.spec.values import Pointer, Tag, from_cell


def holds_a_box(region: bytes, at: int, storage: Mapping[Variable, Storage]) -> bool:
    """Of a live task that is parked."""
    pointers = _byte_pointers(region[STACK_START : record_of(region)["sp"] - at])
    pools = [
        place
        for variable, place in storage.items()
        if variable.name == "pool" and variable.position.source.standard
    ]
    return any(
        _is_spare(pointer) or any(_is_into(pointer, pool) for pool in pools) for pointer in pointers
    )


def has_a_spare_box(cells: bytes) -> bool:
    """Those lie outside the program's RAM, so a reset of the board loses them."""
    return any(map(_is_spare, _byte_pointers(cells)))


def _byte_pointers(cells: bytes) -> list[Pointer]:
    values = (from_cell(cell) for cell in cells_in(cells) if cell[-1] in (Tag.BYTE, Tag.BUFFER))
    return [each for each in values if isinstance(each, Pointer)]


def _is_spare(pointer: Pointer) -> bool:
    return pointer.tag is Tag.BYTE and pointer.offset >= SPARE_BOXES_AT


def _is_into(pointer: Pointer, pool: Storage) -> bool:
    if pointer.tag is Tag.BUFFER:
        return pointer.base == pool.extent_at
    return 0 <= pointer.offset - pool.first < pool.length
