"""Turn a verb's instructions into its graph, by running them on a stack of nodes."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field

from earl_sim.analysis.graph import Block, CountedLoop, Edge, Function, Node, Site
from earl_sim.analysis.inlining import FlatBlock, Inliner
from earl_sim.analysis.ordering import reverse_postorder
from earl_sim.analysis.ranges import MIRRORED, OPPOSITE
from earl_sim.analysis.shapes import Version, needs_whole_stack
from earl_sim.analysis.tracing import DamagedCode, Primitive
from earl_sim.spec.arithmetic import BINARY, UNARY
from earl_sim.spec.image import CELL_BYTES
from earl_sim.spec.state import TRY_SLOTS
from earl_sim.spec.tables import Tables
from earl_sim.spec.values import CONSTANT_TAGS, Pointer, Tag, Value, bits_float, from_bits

_SHUFFLES = {"dup": (0, 0), "drop": (), "swap": (1, 0), "over": (0, 1, 0), "rot": (1, 2, 0)}
_INPUT_CHECKS = {"n": "integer", "r": "number"}
# A base case this short, made only of these, is worth testing for before the call.
_LONGEST_BASE_CASE = 12
_REPEATABLE = {*_SHUFFLES, *BINARY, *UNARY, "lit", "float_lit", "get", "bind", "local", "unbind"}
_REPEATABLE |= {"guard", "enter_native", "unless", "ret"}
# How far into a condition made with `and`, `or` and `not` its parts are followed.
_DEEPEST_CONDITION = 4


@dataclass
class _Path:
    """Where the next node goes, and the values that have names there."""

    block: Block
    stack: list[Node]
    slots: list[Node] = field(default_factory=list)


class Lifter:
    def __init__(
        self, tables: Tables, inliner: Inliner, function_of: Callable[[Version], Function]
    ) -> None:
        self._tables, self._inliner, self._function_of = tables, inliner, function_of

    def lift(self, function: Function) -> None:
        self._function, shape = function, function.shape
        body = [
            each for each in self._inliner.body(function.version.address) if each in shape.depths
        ]
        self._entries = Counter([body[0], *(each for block in body for each in block.successors)])
        self._keeps_locals = any(p.is_seen_by_catch for each in body for p in each.primitives)
        self._starts: dict[FlatBlock, _Path] = {}
        self._site = Site(function.version.address, function.version.address, ())
        function.parameters = tuple(Node("parameter", (), self._site) for _ in range(shape.takes))
        entry = Block()
        self._path = _Path(entry, [*function.parameters])
        self._go_to(body[0])
        for block in body:
            if block in self._starts:
                start = self._starts[block]
                self._path = _Path(start.block, [*start.stack], [*start.slots])
                self._run(block)
        function.blocks = reverse_postorder(entry, lambda each: [e.target for e in each.edges])
        _find_needless_merges(function.blocks)

    def _run(self, block: FlatBlock) -> None:
        for primitive in block.primitives:
            self._site = Site(primitive.address, primitive.following, block.returns)
            self._path.block.site = self._path.block.site or self._site
            op = primitive.op
            if op.name == "unless":
                ways = self._branch(self._take(1)[0])
            elif op.opens_loop:
                ways = self._open_loop(op.name)
            elif op.closes_loop:
                ways = self._close_loop(op.name)
            elif op.name == "begin_try":
                ways = self._begin_try(*primitive.operands[:-1])
            elif op.name == "call":
                ways = self._call(self._function_of(self._function.shape.calls[block]))
            elif op.name == "ret":
                return self._return()
            else:
                self._step(primitive)
                continue
            for self._path, successor in zip(ways, block.successors, strict=False):
                self._go_to(successor)
            return None
        for successor in block.successors:
            self._go_to(successor)
        return None

    # Values

    def _node(self, op: str, *inputs: Node, number: int = 0) -> Node:
        node = Node(op, inputs, self._site, number)
        self._path.block.nodes.append(node)
        return node

    def _constant(self, value: Value) -> Node:
        node = self._node("constant")
        node.value = value
        return node

    def _narrow(self, op: str, value: Node, *others: Node, number: int = 0, test: str = "") -> Node:
        """Give the value, and every copy of it that has a name, a node with a narrower fact."""
        narrowed: dict[Node, Node] = {}

        def of(copy: Node) -> Node:
            if copy not in narrowed:
                node = narrowed[copy] = self._node(op, copy, *others, number=number)
                node.same_as, node.test = copy, test
            return narrowed[copy]

        result, origin = of(value), value.origin
        for names in (self._path.stack, self._path.slots):
            names[:] = [of(each) if each.origin is origin else each for each in names]
        return result

    def _checked(self, check: str, value: Node) -> Node:
        is_plain = value.op == "constant" and type(value.value) is int
        return value if is_plain or value.op in (check, "integer") else self._narrow(check, value)

    def _take(self, count: int) -> list[Node]:
        stack = self._path.stack
        while len(stack) < count:
            stack.insert(0, self._node("pop"))
        taken = stack[len(stack) - count :]
        del stack[len(stack) - count :]
        return taken

    def _spill(self, keep: int) -> None:
        stack = self._path.stack
        while len(stack) > keep:
            self._node("push", stack.pop(0))

    # Straight code

    def _step(self, primitive: Primitive) -> None:
        op, operands, path = primitive.op, primitive.operands, self._path
        inputs = self._take(primitive.effect[0])
        for place, name in enumerate(op.effect.partition("--")[0].split()):
            if name[0] in _INPUT_CHECKS and not primitive.is_shuffle:
                inputs[place] = self._checked(_INPUT_CHECKS[name[0]], inputs[place])
        if needs_whole_stack(primitive):
            self._spill(0)
        if op.name in _SHUFFLES:
            path.stack += [inputs[place] for place in _SHUFFLES[op.name]]
        elif primitive.is_shuffle:
            path.stack += [*inputs[op.name == "roll" :], inputs[0]]
        elif op.name == "bind":
            path.slots += inputs
        elif op.name == "unbind":
            del path.slots[len(path.slots) - operands[0] :]
        elif op.name in ("local", "index"):
            path.stack.append(path.slots[-1 - operands[0]])
        elif op.name == "set_local":
            path.slots[-1 - operands[0]] = inputs[0]
            if primitive.is_seen_by_catch:
                self._node("keep", inputs[0], number=len(path.slots) - 1 - operands[0])
        elif op.name == "end_try":
            del path.slots[-operands[0] - TRY_SLOTS :]
            self._node("end_try")
        elif op.name not in ("jump", "enter_native"):
            node = self._compute(op.name, operands, inputs)
            parts = [node] if op.gives == 1 else self._results(node, op.gives)
            path.stack += parts

    def _results(self, node: Node, count: int) -> list[Node]:
        return [self._node("result", node, number=place) for place in range(count)]

    def _compute(self, name: str, operands: tuple[int, ...], inputs: list[Node]) -> Node:
        if (literal := _literal(name, operands)) is not None:
            return self._constant(literal)
        if name in ("get", "set"):
            if not 0 <= operands[0] < self._tables.image.cells:
                raise DamagedCode(self._site.address)
            cell = self._constant(Pointer(Tag.CELL, operands[0]))
            return self._node("fetch" if name == "get" else "store", *inputs, cell)
        if name in ("array", "bounded", "element"):
            start, length = self._array(name, operands, inputs)
            return self._node("add", self._constant(start), self._index(inputs[0], length))
        if name == "flatten":
            row, column = map(self._index, inputs, operands)
            return self._node(
                "add", self._node("multiply", row, self._constant(operands[1])), column
            )
        if name in ("fetch", "store", "add_to"):
            return self._access(name, inputs)
        # Named values are not on the memory stack yet, but count as if they were.
        named = len(self._path.stack)
        if name == "depth":
            return self._node("add", self._node("depth"), self._constant(named))
        if name == "guard":
            return self._node("guard", number=operands[0] + CELL_BYTES * named)
        return self._node(name, *inputs)

    def _array(
        self, name: str, operands: tuple[int, ...], inputs: list[Node]
    ) -> tuple[Pointer, int]:
        if name != "element":
            tag, first, length = self._tables.array(operands[0])
            is_bounded = name == "bounded" or tag is Tag.SHORTS
            return self._tables.bounded(operands[0]) if is_bounded else Pointer(tag, first), length
        start = inputs[1].value
        if not (isinstance(start, Pointer) and start.tag in CONSTANT_TAGS):
            raise DamagedCode(self._site.address)
        return start._replace(offset=0), self._tables.constant(start)[1]

    def _index(self, value: Node, limit: int) -> Node:
        return self._narrow("index", value, number=limit)

    def _access(self, name: str, inputs: list[Node]) -> Node:
        pointer = inputs[-1]
        if name == "add_to":
            node = self._node("add", self._node("fetch", pointer), inputs[0])
            node = self._node("store", node, pointer)
        else:
            node = self._node(name, *inputs)
        if any(each.origin is pointer.origin for each in (*self._path.stack, *self._path.slots)):
            self._narrow("accessed", pointer)
        return node

    # Control

    def _go_to(self, block: FlatBlock) -> None:
        self._spill(self._function.shape.depths[block])
        if self._entries[block] == 1:
            self._starts[block] = self._path
            return
        if block not in self._starts:
            self._starts[block] = self._meeting_place()
        self._jump(self._starts[block].block)

    def _meeting_place(self) -> _Path:
        stack, slots = (
            [Node("merge", (), self._site) for _ in names]
            for names in (self._path.stack, self._path.slots)
        )
        return _Path(Block((*stack, *slots)), stack, slots)

    def _jump(self, block: Block) -> None:
        self._path.block.edges = (Edge(block, (*self._path.stack, *self._path.slots)),)

    def _merge(self, paths: list[_Path]) -> _Path:
        self._path = paths[0]
        merged = self._meeting_place()
        for self._path in paths:
            self._jump(merged.block)
        return merged

    def _branch(self, condition: Node) -> list[_Path]:
        before = self._path
        ways = [_Path(Block(), [*before.stack], [*before.slots]) for _ in range(2)]
        before.block.condition = condition
        before.block.edges = tuple(Edge(way.block) for way in ways)
        for self._path, holds in zip(ways, (True, False), strict=True):
            self._assume(condition, holds, _DEEPEST_CONDITION)
        return ways

    def _assume(self, condition: Node, holds: bool, depth: int) -> None:
        self._narrow("truthy" if holds else "falsy", condition)
        made = condition.origin
        if made.op in OPPOSITE:
            test, (left, right) = made.op if holds else OPPOSITE[made.op], made.inputs
            self._narrow("assume", left, right, test=test)
            self._narrow("assume", right, left, test=MIRRORED[test])
        elif depth and made.op in ("is_zero", "bit_and" if holds else "bit_or"):
            for part in made.inputs:
                self._assume(part, holds != (made.op == "is_zero"), depth - 1)

    def _open_loop(self, name: str) -> list[_Path]:
        bounds = self._take(1 if name == "loop_times" else 2)
        *start, limit = (self._checked("integer", each) for each in bounds)
        first = start[0] if start else self._constant(0)
        self._path.slots += [limit, first]
        ways = self._branch(self._node("greater" if name == "loop_down" else "less", first, limit))
        del ways[1].slots[-2:]
        self._path = ways[0]
        self._path.slots[-2] = self._node("limit", *self._path.slots[-2:])
        return ways

    def _close_loop(self, name: str) -> list[_Path]:
        step = self._constant(1) if name == "next" else self._checked("integer", self._take(1)[0])
        ended = []
        # Under `next` the index is below the limit, so it cannot wrap.
        if name != "next":
            *ended, self._path = self._branch(self._node("wraps", self._path.slots[-1], step))
        limit, index = self._path.slots[-2:]
        advanced = self._path.slots[-1] = self._node("advance", index, step)
        self._function.loops.append(CountedLoop(self._path.block, advanced, limit))
        test = self._node("greater" if name == "step_down" else "less", advanced, limit)
        again, *done = self._branch(test)
        for way in (*ended, *done):
            del way.slots[-2:]
        return [again, self._merge([*ended, *done]) if ended else done[0]]

    def _begin_try(self, kept: int, *local_slots: int) -> list[_Path]:
        """Named values need no copies, since none is ever changed. Locals can be."""
        slots, named = self._path.slots, len(self._path.stack)
        places = [len(slots) - 1 - slot for slot in local_slots] * self._keeps_locals
        for place in places:
            self._node("keep", slots[place], number=place)
        attempt = self._node("begin_try", number=len(slots))
        attempt.value = max(kept - named, 0) * self._function.shape.uses_stack
        first, second = ways = self._branch(attempt)
        first.slots += [attempt] * (kept + TRY_SLOTS)
        for place in places:
            second.slots[place] = self._node("kept", number=place)
        return ways

    def _return(self) -> None:
        self._spill(self._function.shape.gives or 0)
        self._path.block.results = tuple(self._path.stack)

    def _call(self, callee: Function) -> list[_Path]:
        shape, site = callee.shape, self._site
        if shape.uses_stack:
            self._spill(shape.takes)
        shortcuts = self._base_case(callee)
        self._site = site
        call = self._node("call", *self._take(shape.takes))
        call.callee = callee
        if shape.gives is None:
            return []
        self._path.stack += self._results(call, shape.gives)
        return [self._merge([*shortcuts, self._path]) if shortcuts else self._path]

    def _base_case(self, callee: Function) -> list[_Path]:
        """Half the calls of a recursive verb may only test and return. Do that here, if short.

        The test changes nothing, so the callee can make it again.
        """
        address, shape, call = callee.version.address, callee.shape, self._site
        test = self._inliner.body(address)[0]
        base = next((each for each in test.successors if each.leaves_verb), None)
        if (
            address not in self._inliner.recursive
            or shape.uses_stack
            or base is None
            or test.primitives[-1].op.name != "unless"
            or len(both := test.primitives + base.primitives) > _LONGEST_BASE_CASE
            or any(each.op.name not in _REPEATABLE for each in both)
        ):
            return []
        path = self._path
        slots, beneath = len(path.slots), len(path.stack) - shape.takes
        path.slots += path.stack[beneath:]

        def run(block: FlatBlock) -> None:
            for each in block.primitives:
                self._site = Site(each.address, each.following, (call.following, *call.returns))
                if each.op.name not in ("guard", "unless", "ret"):
                    self._step(each)

        run(test)
        ways = self._branch(self._take(1)[0])
        self._path = shortcut = ways.pop(test.successors.index(base))
        run(base)
        self._path = onward = ways[0]
        onward.stack[beneath:] = onward.slots[slots : slots + shape.takes]
        del shortcut.slots[slots:], onward.slots[slots:]
        return [shortcut]


def _literal(name: str, operands: tuple[int, ...]) -> Value | None:
    if name == "lit":
        return operands[0]
    if name == "float_lit":
        return bits_float(operands[0])
    if name == "string_lit":
        return Pointer(Tag.STRING, 0, operands[0])
    if name == "cell_lit":
        return Pointer(Tag.CELL, operands[0])
    return from_bits(*operands) if name == "tagged_lit" else None


def _find_needless_merges(blocks: list[Block]) -> None:
    """A merge that is given one value by every edge is that value, though its fact may differ."""
    given: dict[Node, list[Node]] = {}
    for block in blocks:
        for edge in block.edges:
            for merge, argument in zip(edge.target.merges, edge.arguments, strict=True):
                given.setdefault(merge, []).append(argument)
    found = True
    while found:
        found = False
        for merge, arguments in given.items():
            if not merge.same_as and len(origins := {a.origin for a in arguments} - {merge}) == 1:
                merge.same_as, found = origins.pop(), True
