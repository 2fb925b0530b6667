"""A verb as a graph in SSA form: each value is one node, and has one fact.

A node's `op` is the name of an instruction or a native, or one of these:

    constant    `value`
    parameter   an input of the function
    merge       a parameter of its block, given by each edge that leads there
    result      result `number` of its input, which gives several
    integer     its input, having checked that it is an integer
    number      the same, for an integer or a float
    index       the same, for an integer from 0 to below `number`
    assume      its first input, where `test` is known to hold against the second
    truthy      its input, where that is known to be true; `falsy` is the opposite
    accessed    its input, a pointer that has just been used without a fault
    limit       its first input, as the limit of a counted loop that has begun at the second
    wraps       whether adding the step to a loop's index overflows
    advance     that sum, where it does not
    push, pop   a value goes to the memory stack, or comes back
    keep, kept  a value goes to slot `number` for a `catch` part, or comes back

A `begin_try` is its block's condition, and false after a fault. Its `number` is its place among the
slots, and its `value` how many values it copies from the memory stack.

A check or a test that has passed gives a new node with a narrower fact. Its `origin` is the node
that computed the value.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from earl_sim.analysis.facts import NOTHING, Fact
from earl_sim.analysis.shapes import Shape, Version
from earl_sim.spec.values import Value

CHECKS = frozenset({"integer", "number", "index"})
# These hold by the way that control came, and do nothing.
ASSUMPTIONS = frozenset({"assume", "truthy", "falsy", "accessed"})
# Their verbs begin with empty stacks.
STARTS_A_TASK = ("spawn", "on_fault")


class Site(NamedTuple):
    """Where the interpreter would be."""

    address: int
    following: int
    # Where each inlined call would return to, innermost first.
    returns: tuple[int, ...]


@dataclass(eq=False, slots=True)
class Node:
    op: str
    inputs: tuple["Node", ...]
    site: Site
    number: int = 0
    value: Value = 0
    test: str = ""
    callee: "Function | None" = None
    # NOTHING if control never gets past it. A node that gives no value has some other fact.
    fact: Fact = NOTHING
    same_as: "Node | None" = None

    @property
    def origin(self) -> "Node":
        node = self
        while node.same_as:
            node = node.same_as
        return node


@dataclass(eq=False, slots=True)
class Edge:
    target: "Block"
    arguments: tuple[Node, ...] = ()


@dataclass(eq=False, slots=True)
class Block:
    """It ends in one edge, in two with a condition, in a return, or in a node that stops."""

    merges: tuple[Node, ...] = ()
    nodes: list[Node] = field(default_factory=list)
    # The first edge is for true.
    condition: Node | None = None
    edges: tuple[Edge, ...] = ()
    results: tuple[Node, ...] | None = None
    # Of its first instruction, if it has one of its own.
    site: Site | None = None
    # Whether control can enter it, and whether it can then reach the end.
    is_live: bool = False
    completes: bool = False

    @property
    def live_nodes(self) -> Iterator[Node]:
        for node in self.nodes:
            yield node
            if node.fact == NOTHING:
                return

    @property
    def live_edges(self) -> list[Edge]:
        return [edge for edge in self.edges if edge.target.is_live] if self.completes else []


@dataclass(eq=False)
class CountedLoop:
    """A loop that `next` or `+next` closes."""

    # The block whose condition says whether to go round again, the index then, and its limit.
    closer: Block
    advanced: Node
    limit: Node


@dataclass(eq=False)
class Function:
    version: Version
    shape: Shape
    parameters: tuple[Node, ...] = ()
    # In reverse postorder.
    blocks: list[Block] = field(default_factory=list)
    loops: list[CountedLoop] = field(default_factory=list)
    # What it gives, or None if it never returns.
    results: tuple[Fact, ...] | None = None

    def site_of(self, block: Block) -> Site:
        return block.site or Site(self.version.address, self.version.address, ())

    @property
    def live_blocks(self) -> list[Block]:
        return [block for block in self.blocks if block.is_live]

    @property
    def live_nodes(self) -> Iterator[Node]:
        return (node for block in self.live_blocks for node in block.live_nodes)
