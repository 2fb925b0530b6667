"""Stack shapes: how many of the top values have names of their own at each place in a verb.

The values beneath those lie on the *memory stack*. Most verbs never touch it. One that loops with
a changing depth, or uses `depth`, `execute` or a computed `pick`, spills its named values there
and takes others back one at a time, with a check for underflow. So any program has a shape.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from earl_sim.analysis.inlining import FlatBlock, Inliner
from earl_sim.analysis.tracing import Primitive

# More than this many inputs or results go by the memory stack.
_MOST_PASSED = 8


class Version(NamedTuple):
    address: int
    # Its inputs and results are all on the memory stack, as `execute` and `spawn` need, and any
    # caller that may not have enough values.
    by_stack: bool = False


@dataclass
class Shape:
    takes: int
    # None while no way to return is known.
    gives: int | None = None
    # Then a caller must spill all but the inputs first.
    uses_stack: bool = False
    # The named values on entering each block that can be reached.
    depths: dict[FlatBlock, int] = field(default_factory=dict)
    calls: dict[FlatBlock, Version] = field(default_factory=dict)


def needs_whole_stack(primitive: Primitive) -> bool:
    name = primitive.op.name
    return name in ("execute", "pick", "roll", "boxed_math") and not primitive.is_shuffle


class Shapes(dict[Version, Shape]):
    """Depths only ever fall from one round to the next, so the rounds end."""

    def __init__(self, inliner: Inliner, roots: Iterable[Version]) -> None:
        self._inliner = inliner
        self._estimates: dict[int, tuple[int, int | None]] = {}
        self._callers: dict[Version, dict[Version, None]] = {}
        self._pending: dict[Version, None] = {}
        for root in roots:
            self._shape_of(root)
        while self._pending:
            version, _ = self._pending.popitem()
            shape = self[version]
            before = shape.gives, shape.uses_stack
            self._settle(version, shape)
            if (shape.gives, shape.uses_stack) != before:
                self._pending |= self._callers[version]

    def _shape_of(self, version: Version) -> Shape:
        if version not in self:
            self[version] = Shape(0 if version.by_stack else self._reach(version.address))
            self._callers[version] = {}
            self._pending[version] = None
        return self[version]

    def _settle(self, version: Version, shape: Shape) -> None:
        blocks = self._inliner.body(version.address)
        depths = shape.depths
        depths.setdefault(blocks[0], shape.takes)
        while True:
            before = (dict(depths), shape.gives)
            shape.uses_stack |= depths[blocks[0]] < shape.takes
            for block in blocks:
                depth = self._depth_after(version, shape, block) if block in depths else None
                if depth is None:
                    continue
                if block.leaves_verb:
                    most = 0 if version.by_stack else _MOST_PASSED
                    shape.gives = min(depth, most if shape.gives is None else shape.gives)
                    shape.uses_stack |= depth > shape.gives
                for successor in block.successors:
                    depths[successor] = min(depth, depths.get(successor, depth))
                    shape.uses_stack |= depth > depths[successor]
            if before == (depths, shape.gives):
                return

    def _depth_after(self, version: Version, shape: Shape, block: FlatBlock) -> int | None:
        depth = shape.depths[block]
        for primitive in block.primitives:
            takes, gives = primitive.effect
            spills = needs_whole_stack(primitive)
            shape.uses_stack |= takes > depth or spills or primitive.op.name == "depth"
            depth = (0 if spills else max(depth - takes, 0)) + gives
        if block.callee is None:
            return depth
        known = shape.calls.get(block)
        is_short = depth < self._reach(block.callee) or (known is not None and known.by_stack)
        called = shape.calls[block] = Version(block.callee, is_short)
        callee = self._shape_of(called)
        self._callers[called][version] = None
        shape.uses_stack |= callee.uses_stack
        if callee.gives is None:
            return None
        return callee.gives + (0 if callee.uses_stack else depth - callee.takes)

    def _reach(self, address: int) -> int:
        """How far the verb seems to reach into its caller's values. Any number would be right."""
        if not self._estimates:
            order = self._inliner.callees_first
            # A recursive verb's first estimate comes from its base case alone.
            again = [each for each in order if each in self._inliner.recursive]
            for each in [*order, *again, *order] if again else order:
                self._estimates[each] = self._estimate(each)
        return min(self._estimates[address][0], _MOST_PASSED)

    def _estimate(self, address: int) -> tuple[int, int | None]:
        """Its reach, and how it changes the depth if it returns."""
        blocks = self._inliner.own_body(address)
        heights, lowest, net = {blocks[0]: 0}, 0, None
        places = {block: place for place, block in enumerate(blocks)}
        for block, place in (each for each in places.items() if each[0] in heights):
            height = heights[block]
            for primitive in block.primitives:
                takes, gives = primitive.effect
                lowest, height = min(lowest, height - takes), height - takes + gives
            if block.callee is not None:
                reach, change = self._estimates.get(block.callee, (0, None))
                lowest = min(lowest, height - reach)
                if change is None:
                    continue
                height += change
            if block.leaves_verb and net is None:
                net = height
            for successor in block.successors:
                if heights.setdefault(successor, height) < height and places[successor] <= place:
                    # What comes after a loop that leaves values is likely to take only those.
                    return -lowest, net or 0
        return -lowest, net
