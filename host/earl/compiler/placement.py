"""Give each variable its place in RAM."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field

from earl.ir.code import Variable
from earl.ir.routine import Storage
from earl_sim.spec.image import CELL_BYTES
from earl_sim.spec.values import Tag


@dataclass(frozen=True)
class Placement:
    storage: dict[Variable, Storage] = field(default_factory=dict)
    # These also count the variables of a flashed program whose source is not at hand.
    cells: int = 0
    byte_count: int = 0

    @property
    def variable_bytes(self) -> int:
        return CELL_BYTES * self.cells + self.byte_count

    def with_variables(self, variables: Iterable[Variable]) -> "Placement":
        """Each goes at the end of its kind, so that code which is linked already stays right."""
        storage, ends = dict(self.storage), {Tag.CELL: self.cells, Tag.BYTE: self.byte_count}
        for variable in variables:
            tag = Tag.BYTE if variable.holds_bytes else Tag.CELL
            length = variable.size if variable.holds_bytes else variable.length
            storage[variable] = Storage(tag, ends[tag], length, is_short=variable.is_short)
            ends[tag] += length
        return Placement(storage, ends[Tag.CELL], ends[Tag.BYTE])


def place(uses: Counter[Variable], earlier: Placement) -> Placement:
    """The most used come first, since the lowest cell numbers have the shortest forms."""
    new = [each for each, _ in uses.most_common() if not (each.in_flash or each in earlier.storage)]
    return earlier.with_variables(sorted(new, key=lambda variable: bool(variable.limits)))
