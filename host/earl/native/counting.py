"""Cheaper ways to count a loop than comparing its index with a limit of 32 bits."""

from collections.abc import Iterator

from earl.native.computing import integer
from earl.native.forms import IntType, type_for
from earl.native.operands import Operands, is_literal
from earl_sim.analysis.facts import Fact, Range
from earl_sim.analysis.graph import CountedLoop, Function, Node


class Counters:
    """Either the limit is cut down to what the index can reach, as an index check often allows, or
    the passes that remain are counted in its place, so that the index can be as narrow as its uses.
    """

    def __init__(self, function: Function, operands: Operands) -> None:
        self._operands = operands
        # For each loop that counts down, its limit by its test.
        self._countdowns: dict[Node, Node] = {}
        for loop in function.loops:
            test = loop.closer.condition
            if loop.closer.completes and test and test.op == "less":
                self._choose(loop, test)

    def _choose(self, loop: CountedLoop, test: Node) -> None:
        limit = loop.limit.origin
        reached, given = loop.advanced.fact.ints, limit.fact.ints
        if not (limit.op == "limit" and reached and given):
            return
        capped = Range(*(min(end, reached.high + 1) for end in given))
        first = limit.inputs[1].fact.ints
        if type_for(capped).size < type_for(given).size:
            self._operands.overrides[limit] = Fact(capped)
        elif (
            first
            and loop.advanced.inputs[1].fact.exact_int == 1
            and type_for(reached).size > 1
            and not is_literal(test.fact)
        ):
            self._operands.overrides[limit] = Fact(Range(0, given.high - first.low))
            self._countdowns[test] = limit

    def writes(self, node: Node) -> bool:
        return node.op == "limit" or node in self._countdowns

    def write(self, node: Node) -> Iterator[str]:
        operands = self._operands
        if node in self._countdowns:
            limit = self._countdowns[node]
            operands.read(limit)
            yield from operands.assign(node, integer(f"--{operands.name(limit)} != 0"))
        elif node in operands.demands:
            yield from operands.assign(node, integer(self._start(node)))

    def _start(self, limit: Node) -> str:
        operands, (given, first) = self._operands, limit.inputs
        if limit in self._countdowns.values():
            plain = IntType(operands.wanted_type(limit).size)
            return f"{operands.whole(given, plain)} - {operands.whole(first, plain)}"
        value, cap, span = operands.exact(given), operands.span(limit).high, operands.span(given)
        most = type_for(span).literal(cap)
        return f"{value} > {most} ? {most} : {value}" if cap < span.high else value
