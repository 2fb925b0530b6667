"""Go through an analysed function in order, with the analysis's own rules.

The analysis has one fact for a variable, whenever it is read, and one range for a loop's index.
That shows only what is wrong every time. A replay knows what was last stored in a variable, and can
take one case that is sure to come: a loop's first pass or its last, or a reading in mid-scale.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import NamedTuple

from earl.check.loop_ends import sure_counts
from earl.ir.code import OPERATIONS
from earl_sim.analysis import ranges
from earl_sim.analysis.facts import NOTHING, Fact, between, joined
from earl_sim.analysis.graph import ASSUMPTIONS, CHECKS, Block, Edge, Function, Node
from earl_sim.analysis.program import ZERO, Analysis
from earl_sim.analysis.rules import fact_of, usable_offsets
from earl_sim.analysis.storage import Segment
from earl_sim.spec.instructions import Trait
from earl_sim.spec.values import CONSTANT_TAGS, Tag

_PURE = {*ranges.BINARY, *ranges.UNARY, *ranges.OPPOSITE, *CHECKS, *ASSUMPTIONS}
_PURE |= {"is_zero", "type_of", "to_int", "limit", "wraps", "advance"}
# A number and a pointer are never equal, and to order them is a fault.
_OF_TWO_KINDS = {"equal": between(0, 0), "unequal": between(1, 1)}
_RUNS_OTHER_CODE = {"call", "execute"}
_YIELDS = {name for name, op in OPERATIONS.items() if Trait.YIELDS in op.traits}
# A sensor may never reach either end of the scale, so only the middle counts as sure.
MID_SCALE = 512
# How many blocks a case is followed for.
_LONGEST_CASE = 200
# In nodes.
_LONGEST_CONDITION = 30

_Memory = dict[Segment, Fact]


class Case(NamedTuple):
    source: Node
    value: int


class Step(NamedTuple):
    """A node that control gets to. A block's condition is a step too, with the op `unless`."""

    node: Node
    inputs: tuple[Fact, ...]
    # None if the facts hold every time.
    case: Case | None


def replay(analysis: Analysis, is_users: Callable[[Node], bool]) -> Iterator[Step]:
    """It narrows the facts in the analysis's nodes as it goes.

    A driver's own loops and tests are there for a part that misbehaves, so they make no cases.
    """
    writers: dict[Segment, set[Function]] = defaultdict(set)
    for function in analysis.functions:
        for node in function.live_nodes:
            if node.op == "store":
                for segment in analysis.storage.reached_by(node.inputs[1].fact):
                    writers[segment].add(function)
    # A variable is followed where all its stores are, so that no task or handler can change it.
    followed: dict[Function, set[Segment]] = defaultdict(set)
    for segment, (function, *others) in writers.items():
        if not others and segment.tag is Tag.CELL and segment.end - segment.first == 1:
            followed[function].add(segment)
    for function in analysis.functions:
        yield from _Replay(analysis, function, followed[function], is_users).steps()


class _Replay:
    def __init__(
        self,
        analysis: Analysis,
        function: Function,
        followed: set[Segment],
        is_users: Callable[[Node], bool],
    ) -> None:
        self._is_users = is_users
        self._storage, self._function, self._followed = analysis.storage, function, followed
        self._is_start = function is analysis.start
        self._places = {block: place for place, block in enumerate(function.blocks)}
        self._entries: dict[Block, list[tuple[Block, Edge]]] = defaultdict(list)
        self._last_store: dict[Segment, int] = {}
        for block in function.live_blocks:
            for edge in block.live_edges:
                self._entries[edge.target].append((block, edge))
            for node in block.live_nodes:
                if node.op == "store":
                    stored = self._storage.reached_by(node.inputs[1].fact)
                    self._last_store |= dict.fromkeys(stored, self._places[block])
        self._facts: dict[Node, Fact] = {}
        self._free_way, self._met_free_branch = 0, False
        self._memories: dict[Block, _Memory] = {}

    def steps(self) -> Iterator[Step]:
        zeros = dict.fromkeys(self._followed, ZERO) if self._is_start else {}
        yield from self._run(self._function.blocks[0], zeros, None)
        for node, fact in self._facts.items():
            node.fact = fact
        for block, case in list(self._cases()):
            for self._free_way in (0, 1):
                self._met_free_branch = False
                self._facts = {case.source: between(case.value, case.value)}
                yield from self._run(block, dict(self._memories[block]), case)
                if not self._met_free_branch:
                    break

    def _cases(self) -> Iterator[tuple[Block, Case]]:
        tested = {
            node
            for block in self._memories
            if block.condition
            for node in _sources(block.condition)
            if node.op == "analog_read"
        }
        for block in self._memories:
            for node in (each for each in block.live_nodes if each.op == "analog_read"):
                # A test of one reading guards the next too.
                if all(each.inputs[0].fact != node.inputs[0].fact for each in tested - {node}):
                    yield block, Case(node, MID_SCALE)
            rounds = [each for each in self._entries[block] if self._goes_back(*each)]
            if len(rounds) == 1 and any(map(self._is_users, rounds[0][0].nodes)):
                for counter, count in sure_counts(block, *rounds[0], self._entries):
                    yield block, Case(counter, count)

    def _goes_back(self, block: Block, edge: Edge) -> bool:
        return self._places[edge.target] <= self._places[block]

    def _run(self, start: Block, memory: _Memory, case: Case | None) -> Iterator[Step]:
        """Of a case, it gives only the steps that every way from `start` must take."""
        first = self._places[start]
        pending: dict[Block, list[tuple[Edge, _Memory]]] = {start: []}
        for block in self._function.blocks[first : first + _LONGEST_CASE if case else None]:
            if block not in pending:
                continue
            if arrivals := pending.pop(block):
                memory = self._arrive(block, arrivals)
            if case is None:
                self._memories[block] = dict(memory)
            is_sure = case is None or not pending
            for node in block.nodes:
                inputs = tuple(map(self._fact, node.inputs))
                # Past a free branch, it may be the outside world that makes a library fail.
                is_excused = node.op == "fail" and self._met_free_branch
                if is_sure and not is_excused and node.op not in ASSUMPTIONS:
                    yield Step(node, inputs, case)
                if self._evaluate(node, inputs, memory) == NOTHING:
                    break
            else:
                if block.condition and case is None:
                    test = Node("unless", (block.condition,), block.edges[0].target.nodes[0].site)
                    yield Step(test, (self._fact(block.condition),), None)
                ways = self._ways_on(block, case if is_sure else None)
                if case and (
                    block.results is not None or any(self._places[e.target] <= first for e in ways)
                ):
                    return
                for edge in ways:
                    is_catch = block.condition and block.condition.op == "begin_try"
                    kept = {} if is_catch and edge is block.edges[1] else memory
                    if not self._goes_back(block, edge):
                        pending.setdefault(edge.target, []).append((edge, kept))

    def _ways_on(self, block: Block, case: Case | None) -> list[Edge]:
        ways = block.live_edges
        if block.condition:
            flag = (self._fact(block.condition),)
            for edge, op in zip(block.edges, ("truthy", "falsy"), strict=True):
                if edge in ways and fact_of(op, flag, 0, "") == NOTHING:
                    ways.remove(edge)
            # What hangs on the outside world alone can go either way on any pass.
            is_pass = case and case.source.op == "merge" and len(ways) == 2
            is_pass = is_pass and self._is_users(block.condition.origin)
            if is_pass and all(map(_is_from_outside, _sources(block.condition))):
                self._met_free_branch = True
                return [ways[self._free_way]]
        return ways

    def _arrive(self, block: Block, arrivals: list[tuple[Edge, _Memory]]) -> _Memory:
        memory = dict(arrivals[0][1])
        for _, other in arrivals[1:]:
            memory = {key: fact.join(other[key]) for key, fact in memory.items() if key in other}
        if any(self._goes_back(*each) for each in self._entries[block]):
            for merge in block.merges:
                if merge.origin in self._facts and merge.fact.holds(self._facts[merge.origin]):
                    self._facts[merge] = self._facts[merge.origin]
            place = self._places[block]
            return {key: fact for key, fact in memory.items() if self._last_store[key] < place}
        for place, merge in enumerate(block.merges):
            self._note(merge, joined(self._fact(edge.arguments[place]) for edge, _ in arrivals))
        return memory

    def _evaluate(self, node: Node, inputs: tuple[Fact, ...], memory: _Memory) -> Fact:
        op = node.op
        if op == "fetch":
            self._note(node, self._fetched(inputs[0], memory) or node.fact)
        elif op == "store":
            reached = list(self._storage.reached_by(inputs[1]))
            for segment in reached:
                memory.pop(segment, None)
            if len(reached) == 1 and reached[0] in self._followed:
                memory[reached[0]] = inputs[0]
        elif op in _RUNS_OTHER_CODE or op in _YIELDS:
            # Any function but the first may run again meanwhile.
            if not self._is_start:
                memory.clear()
        elif op in ranges.OPPOSITE and _are_of_two_kinds(*inputs):
            self._note(node, _OF_TWO_KINDS.get(op, NOTHING))
        elif op in _PURE and any(each in self._facts for each in node.inputs):
            self._note(node, fact_of(op, inputs, node.number, node.test))
        return self._fact(node)

    def _fetched(self, pointer: Fact, memory: _Memory) -> Fact | None:
        target = pointer.only_target
        if target and target.tag in CONSTANT_TAGS:
            offsets = usable_offsets(target, pointer.offsets)
            return offsets and self._storage.constant_contents(target, offsets)
        reached = list(self._storage.reached_by(pointer)) if target else []
        return memory.get(reached[0]) if len(reached) == 1 else None

    def _fact(self, node: Node) -> Fact:
        return self._facts.get(node, node.fact)

    def _note(self, node: Node, fact: Fact) -> None:
        if fact != node.fact and node.fact.holds(fact):
            self._facts[node] = fact


def _are_of_two_kinds(*pair: Fact) -> bool:
    return any(a.is_number and not (b.ints or b.floats) for a, b in (pair, pair[::-1]))


def _sources(value: Node) -> list[Node]:
    """What it is computed from."""
    nodes = [value.origin]
    for node in nodes:
        if node.op in _PURE and len(nodes) < _LONGEST_CONDITION:
            nodes += (each.origin for each in node.inputs)
        elif node.op in _PURE:
            return [node]
    return [node for node in nodes if node.op not in _PURE]


def _is_from_outside(node: Node) -> bool:
    return node.op in ("constant", "pin_read", "analog_read", "key", "key_ready")
