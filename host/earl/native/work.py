"""The work that gcc's code will do for one function, judged from the C that is written for it.

Work is counted by kind. A kind that begins with `~` is in cycles, by the AVR's instruction set;
any other counts calls of a routine. timing.py knows what one of each takes.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

from earl.native.emitter import Context
from earl.native.forms import Kind, form_of, type_for
from earl.native.functions import DISPATCHER, FunctionWriter, signature_of
from earl.native.liveness import live_after, reads
from earl.native.operands import is_literal
from earl.native.polling import Polls
from earl.native.redundancy import redundant_nodes, stepped_nodes
from earl.native.system import HARDWARE
from earl_sim.analysis.facts import hull
from earl_sim.analysis.graph import Block, Function, Node, Site
from earl_sim.analysis.rules import is_in_cells
from earl_sim.spec.arithmetic import BINARY, UNARY
from earl_sim.spec.values import CONSTANT_TAGS, Tag

Work = defaultdict[str, float]
_Items = Iterator[tuple[str, float]]

# Bytes of the registers that a call leaves alone, and of the others that can hold variables.
_SAVED, _SCRATCH = 18, 8
_OUTPUT = 1
_CALLED = re.compile(r"\b(\w+_site\d+|earl_\w+)\(")
# These are macros, or inline and next to free.
_NO_CALLS = {"earl_float", "earl_bits", "earl_type_number", "earl_yield_turn_alone"}
_INLINE = {"earl_times_byte", "earl_float_bits"}
_WAITS = {"earl_delay", "earl_key", "earl_yield_turn"}
_TESTS = {"equal", "unequal", "less", "greater", "at_most", "at_least", "is_zero", "wraps"}
# The AVR overwrites an operand with these results.
_IN_PLACE = {*BINARY, *UNARY} - _TESTS
_CHECKS = {"integer", "number", "index"}
_FLOAT_ROUTINES = {
    **{op: op for op in ("add", "multiply", "divide", "modulo", "root")},
    **dict.fromkeys([*_TESTS, "minimum", "maximum"], "compare"),
    "subtract": "add",
}
_ACTIONS = {"print", "emit", "key", "key_ready", "delay", "depth", "halt"}
_CHECK = re.compile(r"^if \(EARL_RARELY.*\n?", re.MULTILINE)
_FAR_PORT = re.compile(r"\((PORT|DDR)[H-L],")


@dataclass
class InstructionWork:
    """Of one copy of an instruction."""

    always: Work = field(default_factory=lambda: Work(float))
    # For a branch: what is added when it leaves the loop, or when its condition is false.
    otherwise: Work = field(default_factory=lambda: Work(float))
    # The routines whose time depends on what they are given.
    routines: list[str] = field(default_factory=list)
    # The bytes that a computed count shifts.
    shifted: int = 0

    def add(self, items: _Items) -> None:
        for kind, amount in items:
            self.always[kind] += amount

    def in_case(self, case: str) -> _Items:
        """More work, in one of the cases that the simulator's steps tell apart."""
        if case in ("taken", "last", "skipped"):
            yield from self.otherwise.items()
        if case in ("byte", "bit") and self.shifted:
            yield "~shift", (8 if case == "byte" else 1) * (self.shifted + 3)
        for routine in self.routines:
            if case in ("float", "mixed", "pointer", "long", "digits", "level"):
                yield f"{routine}, {case}", 1


class FunctionWork(FunctionWriter):
    """It writes the function again, to see which nodes become code, and how wide."""

    def __init__(self, context: Context, function: Function, polls: Polls, recursive: bool) -> None:
        super().__init__(context, function, polls, recursive)
        self._texts: dict[Node, str] = {}
        self._endings: dict[Block, str] = {}
        self.write()
        self.instructions: defaultdict[Site, InstructionWork] = defaultdict(InstructionWork)
        self._bytes = {self._operands.name(n): self._size(n) for n in self._operands.demands}
        self._saved = 0
        self._count_blocks()

    def of_a_call(self) -> _Items:
        """What it takes to get in and out."""
        yield "~call", 8
        yield "~saving", 4 * self._saved
        yield "~passing", sum(signature_of(self._function).sizes)
        yield "~stack check", 5 * self._recursive
        yield "~poll", 2 * self._is_polled(self._function in self._polls.entries)

    def _node(self, node: Node) -> list[str]:
        lines = super()._node(node)
        self._texts[node] = "\n".join(lines)
        return lines

    def _ending(self, block: Block) -> Iterator[str]:
        lines = list(super()._ending(block))
        self._endings[block] = "\n".join(lines)
        yield from lines

    def _is_polled(self, has_poll: bool) -> bool:
        return has_poll and not self._context.is_standalone

    def _count_blocks(self) -> None:
        statements = {
            block: [*map(self._texts.__getitem__, block.live_nodes), self._endings[block]]
            for block in self._blocks
        }
        self._computed_with = {name for text in self._texts.values() for name in reads(text)}
        uses = (
            text for node, text in self._texts.items() if node.op not in ("fetch", "store", "index")
        )
        self._operand_names = {name for text in uses for name in reads(text)}
        calls = {node for node, text in self._texts.items() if self._is_opaque(node, text)}
        self._redundant = redundant_nodes(self._function, calls | self._polls.blocks)
        self._stepped = stepped_nodes(self._function, self._redundant)
        entries = Counter(edge.target for block in self._blocks for edge in block.live_edges)
        # The elements whose addresses are in registers already, as a block begins.
        at_hand: dict[Block, set[object]] = {}
        # For the blocks that a branch leads to: its site, and whether that is its usual way.
        ways: dict[Block, tuple[Site, bool]] = {}
        for block, lives in reversed(live_after(statements).items()):
            self._at_hand = set(at_hand.get(block, ()))
            nodes, edges = list(block.live_nodes), block.live_edges
            for node, live in zip(nodes, lives, strict=False):
                if node.op == "push" and block in ways and ways[block][0] == node.site:
                    self._count_push(node, is_usual=ways[block][1])
                else:
                    self._count_node(node, live)
            if nodes and self._is_polled(block in self._polls.blocks):
                self.instructions[nodes[0].site].always["~poll"] += 2
            if block.condition and len(edges) == 2:
                site, wraps = edges[0].target.nodes[0].site, block.condition.op == "wraps"
                self.instructions[site].add(self._branch(block.condition))
                ways |= {edges[0].target: (site, not wraps), edges[1].target: (site, wraps)}
            elif block in ways and edges:
                ways.setdefault(edges[0].target, ways[block])
            at_hand |= {each.target: self._at_hand for each in edges if entries[each.target] == 1}

    def _is_opaque(self, node: Node, text: str) -> bool:
        """Whether it calls what gcc knows nothing about."""
        made = _without_checks(text)
        return "_site" in made or "_ZN" in made or (bool(made) and node.op in _ACTIONS)

    def _count_push(self, node: Node, is_usual: bool) -> None:
        """Each way out of a branch has pushes of its own, all at the branch's address."""
        work = self.instructions[node.site]
        work.always["earl_push"] += is_usual
        work.otherwise["earl_push"] += -1 if is_usual else 1

    def _is_operand(self, node: Node) -> bool:
        """Whether it serves for more than an address."""
        return self._operands.name(node) in self._operand_names

    def _branch(self, condition: Node) -> _Items:
        yield "~branch", 2
        if condition.origin.op not in _TESTS:
            yield "~test", self._size(condition.origin)

    def _count_node(self, node: Node, live: frozenset[str]) -> None:
        work, text = self.instructions[node.site], self._texts[node]
        if not text or (node.op == "index" and node in self._redundant):
            return
        rest = "" if node in self._redundant else _without_checks(text)
        for check in _CHECK.findall(text):
            work.always["~check"] += 2 + sum(self._bytes.get(name, 0) for name in reads(check))
        is_plain = not (node.fact.floats or self._is_opaque(node, rest))
        if rest and is_plain and node in self._stepped:
            has_register = node.op == "multiply" or self._is_operand(node)
            work.always["~stepping"] += self._size(node) * has_register
            return
        routines = list(self._routines(node, rest))
        for routine in routines:
            work.always[routine] += 1
        if node.op not in ("emit", "push", "pop") and (
            self._is_opaque(node, rest) or "_integers" in rest
        ):
            work.routines += [each for each in routines if each.startswith("earl_")]
        is_call = bool(set(routines) - _INLINE) or node.op in ("call", "execute")
        if rest and not routines and node.op not in _CHECKS:
            work.add(self._inline_work(node, rest, work))
        own = self._operands.name(node)
        if node.op in _IN_PLACE and own in self._bytes and reads(rest) and reads(rest) <= live:
            work.always["~copy"] += (self._bytes[own] + 1) // 2
        self._count_crowding(work, rest, live - {own} if is_call else live, is_call)
        if is_call:
            self._at_hand = set()

    def _count_crowding(
        self, work: InstructionWork, text: str, live: frozenset[str], is_call: bool
    ) -> None:
        """What finds no register lives in the frame, and is loaded for each use."""
        needed = sum(self._bytes.get(name, 0) for name in live)
        to_save = needed if is_call else needed - _SCRATCH
        self._saved = max(self._saved, min(to_save, _SAVED))
        if to_save > _SAVED:
            used = sum(self._bytes.get(name, 0) for name in reads(text))
            work.always["~spill"] += 4 * used * (to_save - _SAVED) / needed

    def _routines(self, node: Node, text: str) -> Iterator[str]:
        """Of the run-time, of the firmware, and of gcc's own library."""
        sites = self._out.sites
        for name in _CALLED.findall(text):
            name = sites[name].callee if name in sites else name
            if name in _WAITS and self._context.has_tasks:
                yield f"{name} among tasks"
            elif name == DISPATCHER or (name.startswith("earl_") and name not in _NO_CALLS):
                yield name.removesuffix("_common")
        if node.op in HARDWARE and self._is_opaque(node, text):
            sets_latch = node.op == "pin_mode" and node.inputs[1].fact.exact_int != _OUTPUT
            yield "pin_mode for input" if sets_latch else node.op
        yield from ["float of integer"] * len(re.findall(r"\(float\)(?!\(\w+\)-?\d)", text))
        facts = [self._operands.fact(each) for each in node.inputs]
        if not text or "_site" in text or "_integers" in text:
            return
        if node.op in _FLOAT_ROUTINES and (node.op == "root" or any(f.floats for f in facts)):
            yield f"float {_FLOAT_ROUTINES[node.op]}"
        elif node.op in ("divide", "modulo") and re.search(" [/%] ", text):
            both = hull(facts[0].ints, facts[1].ints)
            yield f"divide {type_for(both)}" if both else "divide"
        elif node.op == "multiply" and self._size(node) == 4 and self._power_of_two(node) is None:
            sizes = sorted(max(2, self._size(each)) for each in node.inputs)
            yield from ["multiply {} by {}".format(*sizes)] * ("earl_times_byte" not in text)

    def _inline_work(self, node: Node, text: str, work: InstructionWork) -> _Items:
        op, size = node.op, self._size(node)
        widest = max(map(self._size, node.inputs), default=0)
        if op in ("fetch", "store"):
            yield from self._access(node, text)
        elif op in HARDWARE:
            yield from self._direct_hardware(node, text)
        elif op in _TESTS:
            yield (
                "~test",
                2 * widest if op == "wraps" and not is_literal(node.inputs[1].fact) else widest,
            )
            yield "~flag", 3 * (self._operands.name(node) in self._computed_with)
        elif op in ("minimum", "maximum", "absolute"):
            yield "~choice", 2 + 2 * widest
        elif op.startswith("shift") and not is_literal(node.inputs[1].fact):
            work.shifted = max(size, self._size(node.inputs[0]) * (op == "shift_right"))
            yield "~shift", 4 + size
        elif op.startswith("shift"):
            count = self._operands.span(node.inputs[1]).low
            reach = min(self._size(node.inputs[0]), size + (count + 7) // 8)
            yield from _shift(size if op == "shift_left" else reach + (reach == 3), count)
        elif op in ("divide", "modulo"):
            is_signed = self._operands.span(node.inputs[0]).low < 0
            yield "~arithmetic", size + is_signed * (2 + 2 * widest)
            yield from _shift(widest, (self._power_of_two(node) or 0) * (op == "divide"))
        elif op == "multiply" and (power := self._power_of_two(node)) is not None:
            yield from _shift(size, power)
        elif op == "multiply":
            yield "~multiply", 4 if size == 1 or widest == 1 else 10
        elif op not in ("call", "execute", "result", "yield_turn"):
            yield "~arithmetic", size
            narrow = [self._size(each) for each in node.inputs if not is_literal(each.fact)]
            yield "~widening", sum(max(0, size - each) for each in narrow)

    def _access(self, node: Node, text: str) -> _Items:
        pointer = node.inputs[-1]
        target = self._operands.fact(pointer).only_target
        assert target
        size = sum(int(bits) // 8 for bits in re.findall(r"_AT\([iu](\d+),", text))
        if is_literal(pointer.fact):
            yield f"~{node.op} variable", 2 * size
            return
        yield "~element", (3 if target.tag in CONSTANT_TAGS else 2) * size
        made = pointer.origin
        address = target, made.inputs[-1].origin if made.op == "add" else made
        if made in self._stepped:
            yield "~stepping address", 2 * (target not in self._at_hand)
            self._at_hand.add(target)
        elif address not in self._at_hand:
            is_byte = not (is_in_cells(target.tag) or target.tag is Tag.TABLE)
            yield ("~byte address", 4) if is_byte else ("~cell address", 8)
        self._at_hand.add(address)

    def _direct_hardware(self, node: Node, text: str) -> _Items:
        """The simulator's own `delayMicroseconds` does the waiting."""
        cycles = 7 if _FAR_PORT.search(text) else 2
        yield "~pin", cycles * text.count("EARL_SET_BIT") + 2 * (node.op == "pin_read")
        if node.op == "pin_write" and not is_literal(node.inputs[1].fact):
            yield from self._branch(node.inputs[1])

    def _power_of_two(self, node: Node) -> int | None:
        factors = node.inputs if node.op == "multiply" else node.inputs[1:]
        numbers = (each.fact.exact_int or 0 for each in factors)
        return next((n.bit_length() - 1 for n in numbers if n > 0 and n.bit_count() == 1), None)

    def _size(self, node: Node) -> int:
        """In bytes, as far as anything reads it."""
        operands = self._operands
        form = form_of(operands.fact(node), operands.demands.get(node.origin, 4))
        return form.type.size + (form.kind is Kind.TAGGED and form.tag is None)


def _without_checks(text: str) -> str:
    return _CHECK.sub("", text)


def _shift(size: int, count: int) -> _Items:
    """Whole bytes move. For 32 bits gcc otherwise loops, since that is shorter."""
    if count and (count % 8 == 0 or count in (1, 8 * size - 1)):
        yield "~arithmetic", size
    elif size < 4:
        yield "~short shift", min(count % 8 * size, 4 * size)
    else:
        yield "~shift", count * (size + 3)
