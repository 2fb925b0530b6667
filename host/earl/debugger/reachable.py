"""The instructions that can run before a verb returns."""

from bisect import bisect_right
from collections.abc import Iterable
from functools import cache

from earl.debugger.listing import Instruction
from earl_sim.spec.tables import Tables

# Each runs a verb that its code does not name.
_RUN_ANY = ("execute", "spawn")


class Reachable:
    def __init__(self, listing: list[Instruction], routines: Iterable[int], tables: Tables) -> None:
        self._code = {each.address: each for each in listing}
        self._everything = frozenset(self._code)
        self._routines, self._tables = sorted(routines), tables
        self._from_start = cache(self._followed_from)

    def may_run(self, addresses: frozenset[int], within: Iterable[int]) -> bool:
        """Whether one of them lies in a verb with an address `within`, or in what that calls."""
        return any(not addresses.isdisjoint(self._around(each)) for each in within)

    def _around(self, address: int) -> frozenset[int]:
        place = bisect_right(self._routines, address)
        return self._from_start(self._routines[place - 1]) if place else self._everything

    def _followed_from(self, start: int) -> frozenset[int]:
        found, pending = set[int](), [start]
        while pending:
            each = self._code.get(pending.pop())
            if each is None or each.op.name in _RUN_ANY:
                return self._everything
            if each.address in found:
                continue
            found.add(each.address)
            if each.op.name == "call_listed":
                pending.append(self._tables.listed_call(each.operands[0]))
            elif each.op.name == "call" or each.op.jumps:
                pending.append(each.operands[-1])
            if not each.op.ends_flow and each.following in self._code:
                pending.append(each.following)
        return frozenset(found)
