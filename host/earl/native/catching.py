"""C for `try`, which is a `setjmp`. firmware/runtime/trying.cpp has the other side."""

from collections.abc import Callable, Iterable, Iterator

from earl.native.computing import integer
from earl.native.emitter import Emitter
from earl.native.operands import tagged
from earl_sim.analysis.graph import Node
from earl_sim.spec.image import CELL_BYTES


def declarations(nodes: Iterable[Node]) -> Iterator[str]:
    """A local that changes after `setjmp` is only sure to show afterwards if it is volatile."""
    copied: dict[int, int] = {}
    kept = set()
    for node in nodes:
        if node.op == "begin_try":
            copied[node.number] = max(copied.get(node.number, 0), _copied_bytes(node))
        elif node.op == "keep":
            kept.add(node.number)
    yield from (f"EARL_TRY_FRAME({size}) try{place};" for place, size in copied.items())
    for place in sorted(kept):
        yield f"volatile u32 kept{place}; volatile u8 kept{place}_tag;"


def _copied_bytes(node: Node) -> int:
    assert isinstance(node.value, int)
    return CELL_BYTES * node.value


def _begin_try(out: Emitter, node: Node) -> list[str]:
    frame = f"try{node.number}.head"
    return [
        f"{out.call(node, 'earl_begin_try', f'&{frame}', str(_copied_bytes(node)))};",
        f"if (setjmp({frame}.way_back)) {{",
        *out.operands.assign(node, integer("0")),
        "} else {",
        *out.operands.assign(node, integer("1")),
        "}",
    ]


def _keep(out: Emitter, node: Node) -> list[str]:
    bits, tag = out.operands.cell(node.inputs[0])
    return [f"kept{node.number} = {bits};", f"kept{node.number}_tag = {tag};"]


def _kept(out: Emitter, node: Node) -> list[str]:
    return out.operands.assign(node, tagged(f"kept{node.number}", f"kept{node.number}_tag"))


WRITERS: dict[str, Callable[[Emitter, Node], list[str]]] = {
    "begin_try": _begin_try,
    "end_try": lambda out, node: ["earl_end_try();"],
    "keep": _keep,
    "kept": _kept,
}
