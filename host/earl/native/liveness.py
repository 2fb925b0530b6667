"""How many bytes a function's variables need at each statement, read from its C."""

import re
from collections.abc import Mapping, Sequence

from earl_sim.analysis.graph import Block

_READ, _WRITTEN = re.compile(r"\bv\d+\b(?! = )"), re.compile(r"\bv\d+\b(?= = )")


def reads(statement: str) -> set[str]:
    return set(_READ.findall(statement))


def live_after(statements: Mapping[Block, Sequence[str]]) -> dict[Block, list[frozenset[str]]]:
    """For each statement, the variables that may be read later."""
    effects = {
        block: [(reads(text), set(_WRITTEN.findall(text))) for text in reversed(texts)]
        for block, texts in reversed(list(statements.items()))
    }
    at_start = dict.fromkeys(statements, frozenset[str]())
    after: dict[Block, list[frozenset[str]]] = {}
    has_grown = True
    while has_grown:
        has_grown = False
        for block, backwards in effects.items():
            sets = [frozenset[str]().union(*(at_start[each.target] for each in block.live_edges))]
            for read, written in backwards:
                sets.append(sets[-1] - written | read)
            has_grown |= sets[-1] != at_start[block]
            at_start[block], after[block] = sets[-1], sets[-2::-1]
    return after
