"""Which verbs are interrupt handlers, and the code and the variables that those reach."""

from earl_sim.analysis.graph import Function, Node
from earl_sim.analysis.ordering import call_groups
from earl_sim.analysis.program import Analysis
from earl_sim.analysis.shapes import Version
from earl_sim.analysis.storage import Segment
from earl_sim.spec.interrupts import ATTACHES


def handlers_of(analysis: Analysis) -> dict[Function, Node]:
    """Each with a node that attaches it."""
    return {
        analysis.function(Version(address, by_stack=True)): node
        for function in analysis.functions
        for node in function.live_nodes
        if node.op in ATTACHES
        for address in analysis.verbs_in(node.inputs[ATTACHES[node.op]].fact)
    }


def run_by(handlers: list[Function]) -> list[Function]:
    groups = call_groups(handlers, lambda each: [n.callee for n in each.live_nodes if n.callee])
    return [function for group in groups for function in group]


def variables_of(analysis: Analysis, node: Node) -> set[Segment]:
    """Those that it may read or change."""
    is_access = node.op in ("fetch", "store")
    return set(analysis.storage.reached_by(node.inputs[-1].fact)) if is_access else set()
