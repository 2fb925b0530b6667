"""The worst case for the stack and the RAM, or what leaves it open."""

from collections import deque

from earl.check.call_graph import CallGraph
from earl.check.effects import count_of
from earl.check.inference import Inference
from earl.compiler.linker import Linked
from earl.ir.code import Verb, VerbPointer
from earl.ir.routine import Routine
from earl_sim.spec.image import CELL_BYTES, REGION_OVERHEAD


def worst_case(linked: Linked, entries: list[Verb], graph: CallGraph, inference: Inference) -> str:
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


def _why_open(entries: list[Verb], graph: CallGraph, inference: Inference) -> str:
    for routine in _reached([graph.routines[verb] for verb in entries]):
        walk, written = inference.walks.get(routine), graph.verbs[routine].code
        name = f"`{routine.name}`" if routine.name else routine.position.source.name
        if routine in inference.recursive:
            return f"recursion in {name} ({routine.position})"
        if walk and walk.growing_loop:
            return f"a loop that grows the stack in {name} ({walk.growing_loop.position})"
        if walk and routine.name.casefold() == "loop" and walk.effect.net > 0:
            return f"the growth on each pass of {name} ({routine.position})"
        for instr in written:
            if instr.op == "execute":
                return f"`execute` in {name} ({instr.position})"
        if walk is None:
            return f"the guest program in {routine.position.source.name}"
    pointers = (
        instr
        for verb in graph.routines
        if verb not in graph.errors
        for instr in verb.code
        if instr.op == "pointer" and isinstance(instr.operands[0], VerbPointer)
    )
    pointer = next(pointers, None)
    if pointer:
        return f"the pointer to a verb at {pointer.position}"
    return "a verb whose stack effect varies"


def _reached(starts: list[Routine]) -> list[Routine]:
    found, pending = dict.fromkeys(starts), deque(starts)
    while pending:
        for callee in pending.popleft().callees():
            if callee not in found:
                found[callee] = None
                pending.append(callee)
    return list(found)
