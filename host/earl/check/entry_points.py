"""Mistakes in where a program starts: `setup`, `loop` and its tasks."""

from collections.abc import Iterator

from earl.check import findings
from earl.check.call_graph import CallGraph
from earl.check.effects import Ending
from earl.check.inference import Inference
from earl.compiler.ir import Verb
from earl.outer.scope import Scope
from earl.source.messages import Message


def entry_findings(program: Scope, graph: CallGraph, inference: Inference) -> Iterator[Message]:
    def underflow(verb: Verb, given: int) -> Message | None:
        walk = inference.walks.get(graph.routines[verb])
        if walk and not verb.position.source.standard:
            for instr, needs, depth in walk.reachings:
                if needs > depth + given:
                    return findings.underflow(instr, needs, max(0, depth + given))
        return None

    setup, loop = program.words.get("setup"), program.words.get("loop")
    # What `setup` leaves on the stack is there for `loop`.
    left: int | None = 0
    if isinstance(setup, Verb):
        effect = inference.effects[graph.routines[setup]]
        left = effect.net if effect.ending is Ending.FIXED else None
        if found := underflow(setup, 0):
            left = None
            yield found
    if isinstance(loop, Verb):
        effect = inference.effects[graph.routines[loop]]
        if left is not None and (found := underflow(loop, left)):
            yield found
        elif effect.ending is Ending.FIXED and effect.net:
            yield findings.uneven_main_loop(loop, effect.net)
    yield from filter(None, (underflow(task, 0) for task in graph.spawned))
