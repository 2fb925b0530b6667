"""The worst case for the stack and the RAM, or what leaves it open."""

from collections import deque

from earl.check.checked_graph import CheckedGraph
from earl.check.effects import count_of
from earl.check.inference import Inference
from earl.compiler.linker import Linked
from earl.ir.call_graph import callees
from earl.ir.code import PushPointer, Verb, VerbPointer
from earl_sim.spec.image import CELL_BYTES, REGION_OVERHEAD


def worst_case(
    linked: Linked, entries: list[Verb], graph: CheckedGraph, inference: Inference
) -> str:
    image = linked.image
    board = f"the {image.board.name}'s {image.board.ram}"
    shares = f"{image.variable_bytes} for variables"
    if linked.task_room:
        shares += f", {linked.task_bytes} for {linked.task_room.tasks} tasks"
    fixed = image.variable_bytes + linked.task_bytes + REGION_OVERHEAD
    if linked.stack_bytes is None:
        return (
            f"stack depth: {_why_open(entries, graph, inference)} leaves it open; "
            "an overflow is a fault\n"
            f"RAM, of {board} bytes: {shares}, {image.board.ram - fixed} left for the stack"
        )
    return (
        f"stack depth: at most {count_of(linked.stack_bytes // CELL_BYTES)}, "
        f"or {linked.stack_bytes} bytes with locals and calls\n"
        f"RAM: at most {fixed + linked.stack_bytes} of {board} bytes: {shares}, "
        f"{linked.stack_bytes + REGION_OVERHEAD} for the stack and its bookkeeping"
    )


def _why_open(entries: list[Verb], graph: CheckedGraph, inference: Inference) -> str:
    for verb in _reached(entries, graph):
        walk, written = inference.walks.get(verb), verb.body
        name = f"`{verb.name}`" if verb.name else verb.position.source.name
        if verb in inference.recursive:
            return f"recursion in {name} ({verb.position})"
        if walk and walk.growing_loop:
            return f"a loop that grows the stack in {name} ({walk.growing_loop.position})"
        if walk and verb.name.casefold() == "loop" and walk.effect.net > 0:
            return f"the growth on each pass of {name} ({verb.position})"
        for instr in written:
            if instr.op == "execute":
                return f"`execute` in {name} ({instr.position})"
        if walk is None:
            return f"the guest program in {verb.position.source.name}"
    pointers = (
        instr
        for verb in graph.routines
        if verb not in graph.errors
        for instr in verb.body
        if isinstance(instr, PushPointer) and isinstance(instr.operand, VerbPointer)
    )
    pointer = next(pointers, None)
    if pointer:
        return f"the pointer to a verb at {pointer.position}"
    return "a verb whose stack effect varies"


def _reached(starts: list[Verb], graph: CheckedGraph) -> list[Verb]:
    found, pending = dict.fromkeys(starts), deque(starts)
    while pending:
        for callee in callees(graph.routines[pending.popleft()]):
            if callee in graph.routines and callee not in found:
                found[callee] = None
                pending.append(callee)
    return list(found)
