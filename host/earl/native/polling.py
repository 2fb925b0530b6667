"""Where native code looks whether the host wants attention: often enough, and no more often."""

from math import inf

from earl.native.chip_registers import REGISTER_OPS
from earl.native.system import HARDWARE
from earl_sim.analysis.graph import ASSUMPTIONS, Block, Function, Node
from earl_sim.spec.natives import COMPUTING

# In nodes, of some ten cycles each: about 10 ms may pass between two polls.
_MOST_WORK = 16_000
_SLOW = 60
_SLOW_OPS = {"divide", "modulo", "root", "digits", "pick", "roll", "length"}
_QUICK_HARDWARE = {"pin_write", "pin_read", "pin_mode", "millis", "micros", *REGISTER_OPS}


class Polls:
    """Ask about callees first."""

    def __init__(self) -> None:
        self.blocks: set[Block] = set()
        self.entries: set[Function] = set()
        self._work: dict[Function, float] = {}

    def place(self, function: Function, is_recursive: bool) -> None:
        blocks = function.live_blocks
        places = {block: place for place, block in enumerate(blocks)}
        work = [sum(map(self._work_of, block.live_nodes), 1.0) for block in blocks]
        loops = [
            (place - places[edge.target], place, edge)
            for place, block in enumerate(blocks)
            for edge in block.live_edges
            if places[edge.target] <= place
        ]
        # Inner loops first. The blocks between a loop's ends are at least its body.
        for length, last, edge in sorted(loops, key=lambda loop: loop[:2]):
            in_all = _most_passes(function, blocks[last]) * sum(work[last - length : last + 1])
            if in_all > _MOST_WORK:
                self.blocks.add(edge.target)
            else:
                work[last] = in_all
        if is_recursive or (sum(work) > _MOST_WORK and self._has_calls(function)):
            self.entries.add(function)
        self._work[function] = min(sum(work), _MOST_WORK)

    def _has_calls(self, function: Function) -> bool:
        """Calls that each make several calls can take long without any loop."""
        return any(node.callee for node in function.live_nodes)

    def _work_of(self, node: Node) -> float:
        if node.callee:
            return self._work.get(node.callee, _MOST_WORK)
        if node.op in ("print", "emit", "execute", "delay", "key", "yield_turn") or (
            node.op in HARDWARE and node.op not in _QUICK_HARDWARE
        ):
            return _MOST_WORK
        if node.op in COMPUTING:
            return _MOST_WORK
        if node.op == "constant" or node.op in ASSUMPTIONS:
            return 0
        is_plain = all(each.fact.is_int or each.fact.only_target for each in node.inputs)
        return 1 if is_plain and node.op not in _SLOW_OPS else _SLOW


def _most_passes(function: Function, latch: Block) -> float:
    for loop in function.loops:
        if loop.closer.edges and loop.closer.edges[0].target is latch:
            index, steps = (each.fact.ints for each in loop.advanced.inputs)
            if index and steps and not steps.has(0):
                return index.high - index.low + 1
    return inf
