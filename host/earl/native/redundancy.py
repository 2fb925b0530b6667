"""What gcc will not compute where it stands: it has done so already, or before the loop, or it
steps the value along with the loop's index.
"""

from collections import defaultdict
from collections.abc import Container

from earl.native.operands import is_literal
from earl_sim.analysis.graph import Block, Function, Node
from earl_sim.spec.arithmetic import BINARY, UNARY

_PURE = {*BINARY, *UNARY}
_LINEAR = {"add", "subtract", "multiply"}


def redundant_nodes(function: Function, barriers: Container[Node | Block]) -> set[Node]:
    """After a barrier, which is a call or a block that polls, memory is read again."""
    return _repeated(function, barriers) | _invariant(function, barriers)


def stepped_nodes(function: Function, redundant: Container[Node]) -> set[Node]:
    """Those that change by a fixed amount on each pass of their loop, but for its index."""
    advances = (loop.advanced.inputs for loop in function.loops)
    indexes = {index.origin for index, step in advances if is_literal(step.fact)}
    stepped: set[Node] = set()
    for loop in _loops(function.live_blocks):
        nodes = [node for block in loop for node in block.live_nodes]
        inside = {*nodes, *(merge for block in loop for merge in block.merges)}
        linear = indexes.intersection(loop[0].merges)
        for node in (each for each in nodes if each.op in _LINEAR):
            inputs = [each.origin for each in node.inputs if not is_literal(each.fact)]
            moving = [n for n in inputs if n in linear or (n in inside and n not in redundant)]
            if len(moving) == 1 and moving[0] in linear:
                linear.add(node)
        stepped |= linear - indexes
    return stepped


def _repeated(function: Function, barriers: Container[Node | Block]) -> set[Node]:
    """Only along paths that have not met another."""
    blocks, repeated = function.live_blocks, set[Node]()
    sources = _sources(blocks)
    values: dict[Node, object] = {}
    known_after: dict[Block, tuple[dict[object, Node], dict[object, object]]] = {}

    def value_of(node: Node) -> object:
        return node.fact if is_literal(node.fact) else values.get(node.origin, node.origin)

    for block in blocks:
        before = known_after.get(sources[block][0]) if len(sources[block]) == 1 else None
        computed, in_memory = known_after[block] = (
            (dict(before[0]), dict(before[1])) if before else ({}, {})
        )
        if block in barriers:
            in_memory.clear()
        for node in block.live_nodes:
            inputs = tuple(map(value_of, node.inputs))
            if node in barriers:
                in_memory.clear()
            elif node.op == "store":
                if not is_literal(node.inputs[1].fact):
                    in_memory.clear()
                in_memory[inputs[1]] = inputs[0]
            elif node.op == "fetch":
                values[node] = in_memory.setdefault(inputs[0], node)
            elif node.op in _PURE or node.op == "index":
                values[node] = computed.setdefault((node.op, inputs, node.number), node)
            if values.get(node, node) is not node:
                repeated.add(node)
    return repeated


def _invariant(function: Function, barriers: Container[Node | Block]) -> set[Node]:
    invariant: set[Node] = set()
    for loop in _loops(function.live_blocks):
        nodes = [node for block in loop for node in block.live_nodes]
        varying = {merge for block in loop for merge in block.merges}
        is_sealed = not any(each in barriers for each in (*loop, *nodes))
        stored = [node.inputs[1].fact for node in nodes if node.op == "store"]
        for node in nodes:
            can_move = node.op in _PURE or node.op == "constant"
            if node.op == "fetch" and is_sealed:
                pointer = node.inputs[0].fact
                can_move = all(is_literal(each) and each != pointer for each in stored)
            inputs = (each for each in node.inputs if not is_literal(each.fact))
            if can_move and node not in barriers and not any(n.origin in varying for n in inputs):
                invariant.add(node)
            else:
                varying.add(node)
    return invariant


def _sources(blocks: list[Block]) -> dict[Block, list[Block]]:
    sources = defaultdict(list)
    for block in blocks:
        for edge in block.live_edges:
            sources[edge.target].append(block)
    return sources


def _loops(blocks: list[Block]) -> list[list[Block]]:
    """The blocks of each, in order."""
    places, sources, loops = {b: place for place, b in enumerate(blocks)}, _sources(blocks), []
    for head in blocks:
        waiting = [each for each in sources[head] if places[each] >= places[head]]
        members = {head} if waiting else set()
        for block in waiting:
            if block not in members:
                members.add(block)
                waiting += sources[block]
        if members:
            loops.append(sorted(members, key=places.__getitem__))
    return loops
