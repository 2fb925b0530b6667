"""How many tasks a program can start, and which code they run."""

from collections import defaultdict
from math import inf

from earl_sim.analysis.graph import STARTS_A_TASK, Block, Function, Node
from earl_sim.analysis.ordering import call_groups
from earl_sim.analysis.program import Analysis
from earl_sim.analysis.shapes import Version

_ON_TASKS = ("spawn", "stop_task")


def most_spawns(analysis: Analysis) -> float:
    """In one run of the image's own code. Infinite if a loop or recursion can reach a `spawn`."""
    runs = defaultdict(float, {analysis.start: 1.0})
    spawns = 0.0
    for group in reversed(call_groups([analysis.start], lambda each: _entered(analysis, each))):
        is_recursive = len(group) > 1 or group[0] in _entered(analysis, group[0])
        for function in group:
            looping = _in_loops(function)
            for block in function.live_blocks:
                times = inf if is_recursive or block in looping else runs[function]
                stopped = set()
                for node in block.live_nodes:
                    verb = node.inputs[0].fact.only_target if node.op in _ON_TASKS else None
                    if node.op == "stop_task" and verb:
                        stopped.add(verb)
                    elif node.op == "spawn":
                        # Right after `stopTask`, it only ever takes the place of its own last one.
                        spawns += min(times, 1) if verb in stopped else times
                    for callee in _targets(analysis, node):
                        runs[callee] += times
    return spawns


def run_by_tasks(analysis: Analysis) -> set[int]:
    """The addresses of the verbs that a spawned task can be in."""
    nodes = (node for function in analysis.functions for node in function.live_nodes)
    tasks = [task for node in nodes if node.op == "spawn" for task in _targets(analysis, node)]
    groups = call_groups(tasks, lambda each: _entered(analysis, each))
    return {function.version.address for group in groups for function in group}


def _entered(analysis: Analysis, function: Function) -> list[Function]:
    return [callee for node in function.live_nodes for callee in _targets(analysis, node)]


def _targets(analysis: Analysis, node: Node) -> list[Function]:
    if node.op not in ("execute", *STARTS_A_TASK):
        return [node.callee] if node.callee else []
    addresses = analysis.verbs_in(node.inputs[0].fact)
    return [analysis.function(Version(address, by_stack=True)) for address in addresses]


def _in_loops(function: Function) -> set[Block]:
    def successors(block: Block) -> list[Block]:
        return [edge.target for edge in block.live_edges]

    groups = call_groups(function.blocks[:1], successors)
    return {each for group in groups for each in group if group[1:] or each in successors(each)}
