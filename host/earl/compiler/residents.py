"""Which verbs are on the board, in flash or in RAM, and still mean what their source says."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from earl.compiler.heap import Block
from earl.ir.code import Definition, Verb, VerbPointer, reference_in, resolve
from earl.ir.routine import Growth


class Resident(NamedTuple):
    address: int
    growth: Growth
    # It starts with a guard, so a pointer can lead straight to it.
    pointed_at: bool = False
    # None in flash.
    block: Block | None = None


class Residents:
    """Resident code has its calls bound, while a name at the prompt can get a new meaning.

    Flash cannot be patched, and an inlined callee has no call to patch. So a verb whose names have
    changed is forgotten, and so are its callers; the next line that needs them links them afresh.
    """

    def __init__(self, tables: Mapping[Definition, list[VerbPointer]] | None = None) -> None:
        """The verbs that the flashed `tables` point at are bound too."""
        self._tables = tables or {}
        self.verbs: dict[Verb, Resident] = {}
        # What the names in each verb meant when it was linked, inlined verbs included.
        self._meanings: dict[Verb, list[Definition]] = {}

    def add(self, verbs: dict[Verb, Resident]) -> None:
        self.verbs |= verbs
        pending = list(verbs)
        while pending:
            verb = pending.pop()
            if verb not in self._meanings:
                self._meanings[verb] = self._meanings_in(verb)
                pending += [each for each in self._meanings[verb] if isinstance(each, Verb)]

    def drop_outdated(self) -> list[Resident]:
        """Those that lead to a name with a new meaning. They are linked again when next needed."""
        pending = [verb for verb, old in self._meanings.items() if self._meanings_in(verb) != old]
        users = defaultdict(list)
        for verb, meanings in self._meanings.items():
            for meaning in meanings:
                users[meaning].append(verb)
        dropped = []
        while pending:
            verb = pending.pop()
            if self._meanings.pop(verb, None) is not None:
                pending += users[verb]
                dropped += [self.verbs.pop(verb)] if verb in self.verbs else []
        return dropped

    def keep_only(self, blocks: Iterable[Block]) -> None:
        """Forget the verbs whose RAM was freed."""
        kept = {None, *blocks}
        self.verbs = {verb: each for verb, each in self.verbs.items() if each.block in kept}

    def _meanings_in(self, verb: Verb) -> list[Definition]:
        meanings = [resolve(each) for each in map(reference_in, verb.body) if each is not None]
        pointers = (pointer for each in meanings for pointer in self._tables.get(each, ()))
        return meanings + [resolve(pointer.reference) for pointer in pointers]
