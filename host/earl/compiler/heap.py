"""The PC's record of the code and constants that it has put at the top of the board's RAM."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from earl.symbols.program_map import MapEntry
from earl_sim.spec.state import RAM_CODE


@dataclass(eq=False)
class Block:
    # Below 0 if RAM is too small for it.
    offset: int
    size: int
    # What its bytes point at.
    needs: list["Block"] = field(default_factory=list)
    entries: list[MapEntry] = field(default_factory=list)

    @property
    def address(self) -> int:
        return RAM_CODE + self.offset


class Heap:
    """Blocks never move, since values on the board point into them."""

    def __init__(self, end: int, blocks: Iterable[Block] = ()) -> None:
        self.end = end
        # From the top down.
        self.blocks = list(blocks)

    @property
    def floor(self) -> int:
        return self.blocks[-1].offset if self.blocks else self.end

    def allocate(self, size: int) -> Block:
        """The highest gap that fits. It never fails: the caller sees from `floor` what is left."""
        ceiling, place = self.end, 0
        for block in self.blocks:
            if ceiling - (block.offset + block.size) >= size:
                break
            ceiling, place = block.offset, place + 1
        self.blocks.insert(place, Block(ceiling - size, size))
        return self.blocks[place]

    def keep_only(self, addresses: set[int]) -> None:
        """Free the blocks that nothing reaches from these code addresses."""
        kept: set[Block] = set()
        pending = [
            block
            for block in self.blocks
            if not addresses.isdisjoint(range(block.address, block.address + block.size))
        ]
        while pending:
            block = pending.pop()
            if block not in kept:
                kept.add(block)
                pending += block.needs
        self.blocks = [block for block in self.blocks if block in kept]

    def entries(self) -> list[MapEntry]:
        return [entry for block in reversed(self.blocks) for entry in block.entries]
