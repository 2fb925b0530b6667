"""Mistakes in where a program starts: `setup`, `loop`, its tasks and its pin handlers."""

from collections.abc import Iterator

from earl.check import findings
from earl.check.checked_graph import CheckedGraph
from earl.check.effects import Ending
from earl.check.inference import Inference
from earl.ir.code import Verb
from earl.outer.scope import Scope
from earl.source.messages import Message


def entry_findings(program: Scope, graph: CheckedGraph, inference: Inference) -> Iterator[Message]:
    def underflow(verb: Verb, given: int) -> Message | None:
        walk = inference.walks.get(verb)
        if walk and not verb.position.source.standard:
            for instr, needs, depth in walk.shortfalls:
                if needs > depth + given:
                    return findings.underflow(instr, needs, max(0, depth + given))
        return None

    setup, loop = program.words.get("setup"), program.words.get("loop")
    # What `setup` leaves on the stack is there for `loop`.
    left: int | None = 0
    if isinstance(setup, Verb):
        effect = inference.effects[setup]
        left = effect.net if effect.ending is Ending.FIXED else None
        if found := underflow(setup, 0):
            left = None
            yield found
    if isinstance(loop, Verb):
        effect = inference.effects[loop]
        if left is not None and (found := underflow(loop, left)):
            yield found
        elif effect.ending is Ending.FIXED and effect.net:
            yield findings.uneven_main_loop(loop, effect.net)
    yield from filter(None, (underflow(task, 0) for task in graph.spawned))
    for handler in graph.handlers:
        effect = inference.effects[handler]
        is_uneven = effect.ending is Ending.FIXED and (effect.takes or effect.net)
        if is_uneven and not handler.position.source.standard:
            yield findings.uneven_handler(handler, effect)
