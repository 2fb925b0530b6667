"""Copy verbs into their callers, so that each copy is analysed with its own caller's values."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field

from earl_sim.analysis.ordering import call_groups, reverse_postorder
from earl_sim.analysis.tracing import Primitive, VerbCode

# In primitives: a verb that is no longer than its call would be, and the most that a verb may grow
# to, since the time to analyse and to compile one grows faster than its length.
_SHORT = 8
_LONGEST = 600
_DEEPEST = 12


@dataclass(eq=False)
class FlatBlock:
    primitives: tuple[Primitive, ...]
    # Where each call that it was inlined through would return to, innermost first.
    returns: tuple[int, ...]
    successors: list["FlatBlock"] = field(default_factory=list)

    @property
    def callee(self) -> int | None:
        is_call = bool(self.primitives) and self.primitives[-1].op.name == "call"
        return self.primitives[-1].operands[0] if is_call else None

    @property
    def leaves_verb(self) -> bool:
        return bool(self.primitives) and self.primitives[-1].op.name == "ret"


class Inliner:
    """`kept` are the verbs that are entered other than by a call."""

    def __init__(self, verbs: dict[int, VerbCode], kept: Iterable[int]) -> None:
        self._verbs = verbs
        groups = call_groups(verbs, lambda address: verbs[address].callees)
        self.callees_first = [address for group in groups for address in group]
        self.recursive = {
            address
            for group in groups
            for address in group
            if len(group) > 1 or address in verbs[address].callees
        }
        self._inlined: set[int] = set()
        self._bodies: dict[int, list[FlatBlock]] = {}
        sites = Counter([*kept, *(callee for verb in verbs.values() for callee in verb.callees)])
        # Each level of a recursion would hold the frame of all that was inlined there.
        in_recursion = {callee for address in self.recursive for callee in verbs[address].callees}
        sizes: dict[int, int] = {}
        depths: dict[int, int] = {}
        for address in self.callees_first:
            verb = verbs[address]
            inside = [callee for callee in verb.callees if callee in self._inlined]
            sizes[address] = sum(1 for _ in verb.primitives) + sum(map(sizes.__getitem__, inside))
            depths[address] = 1 + max(map(depths.__getitem__, inside), default=0)
            may_be_long = sites[address] == 1 and address not in in_recursion
            if (
                sizes[address] <= (_LONGEST if may_be_long else _SHORT)
                and depths[address] < _DEEPEST
                and address not in self.recursive
                and not verb.is_native
            ):
                self._inlined.add(address)

    def body(self, address: int) -> list[FlatBlock]:
        """In reverse postorder, so that only a loop goes backwards."""
        if address not in self._bodies:
            self._bodies[address] = _in_order(self._copy(address, self._inlined))
        return self._bodies[address]

    def own_body(self, address: int) -> list[FlatBlock]:
        """As `body`, with nothing inlined."""
        return _in_order(self._copy(address, set()))

    def _copy(
        self,
        address: int,
        inlined: set[int],
        returns: tuple[int, ...] = (),
        after: FlatBlock | None = None,
    ) -> FlatBlock:
        verb = self._verbs[address]
        copies = {at: FlatBlock(block.primitives, returns) for at, block in verb.blocks.items()}
        for at, block in verb.blocks.items():
            copy = copies[at]
            copy.successors = [copies[target] for target in block.successors]
            if block.callee is not None and block.callee in inlined:
                inner = (block.primitives[-1].following, *returns)
                onward = copy.successors[0] if copy.successors else None
                copy.primitives = block.primitives[:-1]
                copy.successors = [self._copy(block.callee, inlined, inner, onward)]
            elif after and copy.leaves_verb:
                copy.primitives, copy.successors = block.primitives[:-1], [after]
        return copies[address]


def _in_order(entry: FlatBlock) -> list[FlatBlock]:
    return reverse_postorder(entry, lambda block: block.successors)
