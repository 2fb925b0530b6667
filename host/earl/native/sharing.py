"""Keeping handlers out while other code reads or changes a variable that they use."""

from earl.native.emitter import Context
from earl_sim.analysis.graph import Function, Node
from earl_sim.analysis.handlers import variables_of


class Unbroken:
    """The fetch and the store of one `+!` count as one access."""

    def __init__(self, context: Context, function: Function) -> None:
        is_interrupted = context.handlers_use and function not in context.never_interrupted
        accesses = [
            node
            for node in (function.live_nodes if is_interrupted else ())
            if context.handlers_use & variables_of(context.analysis, node)
        ]
        self._begins, self._ends = set(accesses), set(accesses)
        for store in (each for each in accesses if each.op == "store"):
            total = store.inputs[0]
            fetch = total.inputs[0] if total.op == "add" else store
            if fetch.op == "fetch" and fetch.site == store.site and fetch in self._ends:
                self._ends.remove(fetch)
                self._begins.remove(store)
        self.declarations = ["u8 status;"] * bool(accesses)

    def around(self, node: Node, lines: list[str]) -> list[str]:
        before = ["EARL_BEGIN_UNBROKEN(status);"] * (node in self._begins)
        return before + lines + ["EARL_END_UNBROKEN(status);"] * (node in self._ends)
