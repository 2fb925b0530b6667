"""Texts of the `format` library that the program holds on to, and so has stamped with their age.

compiler/held_texts.py says why. This reads a stamp as `_unstamped` in stdlib/format.earl does.
"""

from collections.abc import Iterable

from earl.debugger.target import Readable
from earl.symbols.program_map import VariableEntry
from earl_sim.spec.faults import Fault
from earl_sim.spec.tables import Tables
from earl_sim.spec.values import Pointer, Tag

_STAMPS, _AGES = 16000, 0x4000


class TextRing:
    def __init__(self, variables: Iterable[VariableEntry], ram: Readable, tables: Tables) -> None:
        standard = {each.name: each for each in variables if each.standard}
        # None if the program makes no such texts.
        self.variable = standard.get("_ring")
        self._start, self._ram, self._tables = standard.get("_start"), ram, tables

    def is_stamped(self, pointer: Pointer) -> bool:
        ring = self.variable
        if not (ring and pointer.tag is Tag.BUFFER and pointer.offset >= _STAMPS - ring.limits[0]):
            return False
        try:
            return self._tables.extent(pointer)[0] == ring.first
        except Fault:
            return False

    def unstamped(self, pointer: Pointer) -> Pointer:
        """A text that newer ones have pushed out keeps its stamp."""
        if not (self.variable and self._start and self.is_stamped(pointer)):
            return pointer
        (room,), stamp = self.variable.limits, pointer.offset - _STAMPS
        (newest,) = self._ram.read_cells(self._start.first, 1)
        place = stamp % room
        text = self._ram.read_bytes(self.variable.first + place, room - place).partition(b"\0")[0]
        is_fresh = isinstance(newest, int) and len(text) + (stamp - newest) % _AGES < room
        return pointer._replace(offset=place) if is_fresh else pointer
