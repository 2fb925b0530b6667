"""Find every node's fact, for the whole program at once.

Facts start as NOTHING and grow until nothing changes, with leaps where a range keeps growing.
Then a few more sweeps take back what those leaps gave away. Each sweep works out its facts from
ones that hold, so its own hold too.
"""

from collections.abc import Callable, Hashable, Iterable
from typing import NamedTuple

from earl_sim.analysis.facts import (
    ALL,
    ANYTHING,
    INT,
    NOTHING,
    Fact,
    Range,
    Target,
    between,
    joined,
)
from earl_sim.analysis.graph import ASSUMPTIONS, STARTS_A_TASK, Block, Function, Node
from earl_sim.analysis.ordering import reverse_postorder
from earl_sim.analysis.ranges import satisfying
from earl_sim.analysis.rules import DONE, fact_of, is_in_cells, usable_offsets
from earl_sim.analysis.shapes import Version
from earl_sim.analysis.storage import BYTE, SHORT, Segment, Storage
from earl_sim.spec.interrupts import ATTACHES
from earl_sim.spec.natives import STORES_BYTES
from earl_sim.spec.values import CONSTANT_TAGS, Tag

# How often a fact may grow in small steps.
_PATIENCE = 2
_NARROWING_SWEEPS = 2
# Stands for all that the image's own code does not do.
OUTSIDE = "outside"


class Meeting:
    """Where values from several places meet: a merge, an input, a result or a variable."""

    def __init__(self) -> None:
        self.fact = NOTHING
        self.offers: dict[Hashable, Fact] = {}
        self.readers: dict[Function, None] = {}
        self.growths = 0


class Returned(NamedTuple):
    function: Function
    # One past the last result says only whether it returns.
    place: int


class Kept(NamedTuple):
    function: Function
    slot: int


class Solver:
    def __init__(
        self,
        storage: Storage,
        function_of: Callable[[Version], Function],
        pointed_at: Iterable[int],
        deepest_stack: int,
    ) -> None:
        self.stack = Meeting()
        self.variables = {segment: Meeting() for segment in storage.all_segments()}
        # Those that can run, in the order found.
        self.functions: dict[Function, None] = {}
        self._storage, self._function_of = storage, function_of
        self._pointed_at, self._deepest_stack = sorted(pointed_at), deepest_stack
        self._meetings: dict[Node | Returned | Kept, Meeting] = {}
        self._pending: dict[Function, None] = {}
        self._narrowing = False

    def offer(
        self, meeting: Meeting, source: Hashable, fact: Fact, limit: Range | None = ALL
    ) -> None:
        """With no `limit`, the offer closes no cycle, and so never needs a leap."""
        if meeting.offers.get(source) == fact:
            return
        meeting.offers[source] = fact
        if self._narrowing:
            return
        grown = meeting.fact.join(fact)
        if grown != meeting.fact:
            meeting.growths += limit is not None and meeting.fact != NOTHING
            leaps = limit is not None and meeting.growths > _PATIENCE
            meeting.fact = meeting.fact.widened(grown, limit) if leaps and limit else grown
            self._pending |= meeting.readers

    def enter(self, function: Function, source: Hashable, arguments: Iterable[Fact]) -> None:
        if function not in self.functions:
            self.functions[function] = self._pending[function] = None
        for parameter, fact in zip(function.parameters, arguments, strict=True):
            self.offer(self._meeting(parameter), source, fact)

    def solve(self) -> None:
        while self._pending:
            self._sweep(self._pending.popitem()[0])

    def narrow(self) -> None:
        self._narrowing = True
        for _ in range(_NARROWING_SWEEPS):
            for function in list(self.functions):
                self._sweep(function)
        for meeting in (self.stack, *self.variables.values()):
            meeting.fact = joined(meeting.offers.values())
        for function in self.functions:
            self._current = function
            facts = [self._result(function, n) for n in range((function.shape.gives or 0) + 1)]
            function.results = None if NOTHING in facts else tuple(facts[:-1])
            # A loop that nothing enters any more may still have been keeping itself alive.
            entered = reverse_postorder(function.blocks[0], _live_successors)
            for block in set(function.blocks).difference(entered):
                block.is_live = block.completes = False

    def verbs_in(self, pointer: Fact) -> list[int]:
        verbs = [target for target in pointer.targets if target.tag is Tag.VERB]
        is_known = all(target.is_known for target in verbs)
        return sorted(target.base for target in verbs) if is_known else self._pointed_at

    def _meeting(self, key: Node | Returned | Kept) -> Meeting:
        return self._meetings.get(key) or self._meetings.setdefault(key, Meeting())

    def _read(self, meeting: Meeting) -> Fact:
        meeting.readers[self._current] = None
        return joined(meeting.offers.values()) if self._narrowing else meeting.fact

    def _result(self, function: Function, place: int) -> Fact:
        return self._read(self._meeting(Returned(function, place)))

    def _sweep(self, function: Function) -> None:
        self._current = function
        for parameter in function.parameters:
            parameter.fact = self._read(self._meeting(parameter))
        places = {block: place for place, block in enumerate(function.blocks)}
        # What a later block leads back to stays open, since that block is yet to be swept.
        reached = {function.blocks[0]} | {
            edge.target
            for block in function.blocks
            for edge in block.edges
            if block.completes and places[edge.target] <= places[block]
        }
        for block in function.blocks:
            block.is_live = block.completes = False
            if block in reached:
                self._sweep_block(block)
            for edge in block.edges:
                goes_back = places[edge.target] <= places[block]
                if block.completes:
                    if goes_back and edge.target not in reached:
                        self._pending[function] = None
                    reached.add(edge.target)
                for merge, argument in zip(edge.target.merges, edge.arguments, strict=True):
                    fact = argument.fact if block.completes else NOTHING
                    self._offer_to_merge(merge, edge, fact, _limit(argument) if goes_back else None)
            if block.results is not None:
                facts = [*(each.fact for each in block.results), DONE]
                for place, fact in enumerate(facts):
                    meeting = self._meeting(Returned(function, place))
                    self.offer(meeting, block, fact if block.completes else NOTHING)

    def _offer_to_merge(self, merge: Node, edge: Hashable, fact: Fact, limit: Range | None) -> None:
        meeting = self._meeting(merge)
        # Only an edge that goes back calls for another sweep.
        meeting.readers = {} if limit is None else {self._current: None}
        self.offer(meeting, edge, fact, None if merge.same_as else limit)

    def _sweep_block(self, block: Block) -> None:
        for merge in block.merges:
            merge.fact = self._read(self._meeting(merge))
            if merge.same_as and not merge.origin.fact.holds(merge.fact):
                merge.fact = merge.origin.fact
            if merge.fact == NOTHING:
                return
        for node in block.nodes:
            node.fact = self._fact_of(node)
            if node.fact == NOTHING:
                # A test that cannot come out this way, or else a node that always stops.
                block.is_live = block.is_live or node.op not in ASSUMPTIONS
                return
            block.is_live = block.is_live or node.op not in ASSUMPTIONS
        block.is_live = block.completes = True

    def _fact_of(self, node: Node) -> Fact:
        op, inputs = node.op, tuple([each.fact for each in node.inputs])
        if op == "constant":
            return self._storage.fact_of(node.value) if node.fact == NOTHING else node.fact
        if op == "fetch":
            return self._fetch(inputs[0])
        if op == "store":
            return self._store(node, *inputs)
        if op in STORES_BYTES:
            for segment in self._storage.reached_by(inputs[STORES_BYTES[op]]._replace(offsets=ALL)):
                self.offer(self.variables[segment], node, BYTE)
        if op == "push":
            self.offer(self.stack, node, inputs[0])
            return DONE
        if op in ("pop", "pick"):
            return self._read(self.stack)
        if op == "keep":
            self.offer(self._meeting(Kept(self._current, node.number)), node, inputs[0])
            return DONE
        if op == "kept":
            return self._read(self._meeting(Kept(self._current, node.number)))
        if op == "begin_try" and node.value:
            # What it could not keep comes back as 0.
            self.offer(self.stack, node, between(0, 0))
        if op == "depth":
            return between(0, self._deepest_stack)
        if op == "length":
            return _length(inputs[0])
        if op == "size":
            return joined(_size(each, inputs[0].offsets) for each in inputs[0].targets)
        if op in ("execute", *STARTS_A_TASK):
            for address in self.verbs_in(inputs[0]):
                self.enter(self._function_of(Version(address, by_stack=True)), node, ())
            return DONE
        if op in ATTACHES:
            for address in self.verbs_in(inputs[ATTACHES[op]]):
                self.enter(self._function_of(Version(address, by_stack=True)), node, ())
            return DONE
        if node.callee:
            self.enter(node.callee, node, inputs)
            return self._result(node.callee, node.callee.shape.gives or 0)
        if op == "result":
            callee = node.inputs[0].callee
            return self._result(callee, node.number) if callee else INT
        return fact_of(op, inputs, node.number, node.test)

    def _fetch(self, pointer: Fact) -> Fact:
        facts = [self._read(self.variables[each]) for each in self._storage.reached_by(pointer)]
        for target in pointer.targets:
            if target.tag in CONSTANT_TAGS and (usable := usable_offsets(target, pointer.offsets)):
                facts.append(self._storage.constant_contents(target, usable))
            elif target.tag is Tag.SHORTS:
                facts.append(SHORT if usable_offsets(target, pointer.offsets) else NOTHING)
            elif not target.is_known and target.tag is not Tag.VERB:
                facts.append(ANYTHING if is_in_cells(target.tag) else BYTE)
        return joined(facts)

    def _store(self, node: Node, value: Fact, pointer: Fact) -> Fact:
        as_byte = NOTHING if not value.ints else BYTE
        if value.ints and BYTE.holds(Fact(value.ints)) and Tag.SHORTS not in pointer.tags:
            as_byte = Fact(value.ints)
        for segment in self._storage.reached_by(pointer):
            self.offer(self.variables[segment], node, value if segment.tag is Tag.CELL else as_byte)
        return DONE if pointer.targets else NOTHING

    def fact_of_variable(self, segment: Segment) -> Fact:
        return self.variables[segment].fact


def _live_successors(block: Block) -> list[Block]:
    return [edge.target for edge in block.live_edges]


def _limit(argument: Node) -> Range:
    """A loop's test bounds what goes round again, and a leap need go no further."""
    if argument.op == "assume" and (other := argument.inputs[1].fact).is_int and other.ints:
        return satisfying(ALL, argument.test, other.ints) or ALL
    return ALL


def _size(target: Target, offsets: Range | None) -> Fact:
    if target.tag in (Tag.CELL, Tag.BYTE, Tag.VERB):
        return NOTHING
    if not target.is_known:
        return between(0, ALL.high)
    inside = offsets and offsets.meet(0, target.length)
    return between(target.length - inside.high, target.length - inside.low) if inside else NOTHING


def _length(text: Fact) -> Fact:
    target = text.only_target
    if target and target.tag is Tag.STRING and (usable := usable_offsets(target, text.offsets)):
        return between(target.length - usable.high, target.length - usable.low)
    longest = [each.length if each.is_known else ALL.high for each in text.targets]
    return between(0, max(longest)) if longest else NOTHING
