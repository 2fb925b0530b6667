"""The values that a loop's counters are sure to have on its first pass and its last ones."""

from collections.abc import Iterator, Mapping

from earl_sim.analysis.facts import ALL, Range, joined
from earl_sim.analysis.graph import Block, Edge, Node
from earl_sim.analysis.ranges import OPPOSITE, satisfying

# For each block, the live edges that lead to it, each with the block that it leaves.
Entries = Mapping[Block, list[tuple[Block, Edge]]]


def sure_counts(
    head: Block, closer: Block, back: Edge, entries: Entries
) -> Iterator[tuple[Node, int]]:
    """`back` leads from `closer` to `head`, and no other edge goes round the loop."""
    ways_in = [edge for _, edge in entries[head] if edge is not back]
    for place, counter in enumerate(head.merges):
        step = _offset(back.arguments[place], counter)
        first = joined(edge.arguments[place].fact for edge in ways_in).exact_int
        if not step or first is None or not counter.fact.ints:
            continue
        # The analysis has no pass beyond one that must fault.
        end = counter.fact.ints.high + 1 if step > 0 else counter.fact.ints.low - 1
        counts = range(first, end, step)
        passes = _passes(counter, counts, _body(head, closer, entries))
        counts = counts[: passes or 1]
        yield from ((counter, n) for n in sorted({first, *counts[-2:], *[0] * (0 in counts)}))


def _body(head: Block, closer: Block, entries: Entries) -> set[Block]:
    body, pending = {head, closer}, [closer] * (closer is not head)
    while pending:
        earlier = {block for block, _ in entries[pending.pop()]} - body
        body |= earlier
        pending += earlier
    return body


def _passes(counter: Node, counts: range, body: set[Block]) -> int | None:
    """How many passes begin, or None if anything but the counter can end the loop."""
    passes = []
    for block in body:
        if not block.condition or block.condition.op == "wraps":
            continue
        for edge, holds in zip(block.edges, (True, False), strict=True):
            if edge.target in body:
                continue
            leaving = _where(block.condition, holds, counter)
            if leaving is not None:
                passes.append(_until(leaving, counts))
            elif edge.target.completes or _ends_program(edge.target):
                return None
    return min(passes, default=None)


def _ends_program(block: Block) -> bool:
    return block.is_live and any(node.op in ("halt", "restart") for node in block.live_nodes)


def _until(leaving: Range, counts: range) -> int:
    near = leaving.low if counts.step > 0 else leaving.high
    before = len(range(counts.start, near, counts.step))
    # A count that steps over its end is left alone.
    return before + 1 if leaving.has(counts.start + before * counts.step) else 1


def _where(condition: Node, holds: bool, counter: Node) -> Range | None:
    """The counts at which the condition comes out so, if they are one known range."""
    made = condition.origin
    if made.op == "is_zero":
        return _where(made.inputs[0], not holds, counter)
    value, test, limit = made, "unequal", 0
    if made.op in OPPOSITE and (exact := made.inputs[1].fact.exact_int) is not None:
        value, test, limit = made.inputs[0], made.op, exact
    offset, test = _offset(value, counter), test if holds else OPPOSITE[test]
    if offset is None or test == "unequal":
        return None
    return satisfying(ALL, test, Range(limit - offset, limit - offset))


def _offset(value: Node, counter: Node) -> int | None:
    """If the value is the counter plus a known number, that number."""
    made = value.origin
    if made is counter:
        return 0
    if made.op in ("add", "subtract", "advance") and made.inputs[0].origin is counter:
        step = made.inputs[1].fact.exact_int
        return step and (-step if made.op == "subtract" else step)
    return None
