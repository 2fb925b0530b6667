"""One function of the analysis as a function in C: its signature, its blocks and its calls."""

from collections.abc import Iterator
from typing import NamedTuple

from earl.native import catching, computing, memory, system
from earl.native.computing import integer
from earl.native.counting import Counters
from earl.native.emitter import CallSite, Context, Emitter
from earl.native.forms import U16, Form, form_of
from earl.native.operands import Held, declared, is_literal, stored
from earl.native.polling import Polls
from earl.native.sharing import Unbroken
from earl_sim.analysis.facts import FLAG, NOTHING, Fact
from earl_sim.analysis.graph import ASSUMPTIONS, Block, Edge, Function, Node
from earl_sim.analysis.shapes import Version
from earl_sim.spec.faults import FaultCode
from earl_sim.spec.image import CELL_BYTES
from earl_sim.spec.natives import COMPUTING
from earl_sim.spec.values import Tag

_WRITERS = {**catching.WRITERS, **computing.WRITERS, **memory.WRITERS, **system.WRITERS}
_JOINED = {"bit_and": "&&", "bit_or": "||"}
DISPATCHER = "execute_verb"
_POINTER_BYTES = 2


def name_of(function: Function) -> str:
    address, by_stack = function.version
    return f"verb_{address}{'_by_stack' * by_stack}"


class Signature(NamedTuple):
    """Inputs and results by their places. One that is always the same number is left out.

    The first result is returned, with its tag in a register; the rest go through pointers.
    """

    inputs: dict[int, Form]
    results: dict[int, Form]

    @property
    def sizes(self) -> list[int]:
        inputs = [size for form in self.inputs.values() for size in _parts(form, form.type.size, 1)]
        others = list(self.results.values())[1:]
        return inputs + [size for f in others for size in _parts(f, _POINTER_BYTES, _POINTER_BYTES)]

    def declaration(self, name: str) -> str:
        results = [*self.results.items()]
        inputs = [line for n, f in self.inputs.items() for line in declared(_named(f, f"in{n}"))]
        outputs = [line for n, f in results[1:] for line in declared(_named(f, f"*out{n}"))]
        listed = ", ".join(each.rstrip(";") for each in inputs + outputs) or "void"
        return f"{results[0][1].c_type if results else 'void'} {name}({listed})"


def signature_of(function: Function) -> Signature:
    def forms(facts: list[Fact]) -> dict[int, Form]:
        return {place: form_of(fact) for place, fact in enumerate(facts) if not is_literal(fact)}

    return Signature(
        forms([p.fact for p in function.parameters]), forms([*(function.results or ())])
    )


def _parts(form: Form, value: int, tag: int) -> list[int]:
    return [value, *[tag] * (form.tag is None)]


def _named(form: Form, name: str) -> Held:
    return Held(form, name, f"{name}_tag")


def calling(
    name: str, signature: Signature, arguments: list[Held]
) -> tuple[list[str], dict[int, Held]]:
    """The lines that make a call, and where its results then are."""
    results = {n: _named(form, f"result{n}") for n, form in signature.results.items()}
    held = list(results.values())
    listed = [x for a in arguments for x in (a.value, a.tag)[: 1 + (a.form.tag is None)]]
    listed += [f"&{x}" for r in held[1:] for x in (r.value, r.tag)[: 1 + (r.form.tag is None)]]
    call = f"{name}({', '.join(listed)})"
    made = stored(held[0], Held(held[0].form, call, "EARL_RETURNED_TAG")) if held else [f"{call};"]
    return [line for each in held for line in declared(each)] + made, results


class Written(NamedTuple):
    body: list[str]
    sites: dict[str, CallSite]
    # The nodes that the run-time does, since their types are not known.
    general: list[Node]


class FunctionWriter:
    def __init__(self, context: Context, function: Function, polls: Polls, recursive: bool) -> None:
        self._context, self._function, self._polls = context, function, polls
        self._recursive = recursive
        self._out = Emitter(context, name_of(function))
        self._operands = self._out.operands
        self._blocks = function.live_blocks
        self._labels = {block: f"block{place}" for place, block in enumerate(self._blocks)}
        self._results: dict[Node, list[Node]] = {}
        for node in function.live_nodes:
            if node.op == "result":
                self._results.setdefault(node.inputs[0], []).append(node)
        self._counters = Counters(function, self._operands)
        self._unbroken = Unbroken(context, function)

    def write(self) -> Written:
        """Backwards, so that most reads are known before what they read is written."""
        demands = None
        while demands != self._operands.demands:
            demands = dict(self._operands.demands)
            self._out.sites.clear()
            self._general: list[Node] = []
            blocks = [self._block(block) for block in reversed(self._blocks)]
            opening = self._opening()
        frames = catching.declarations(self._function.live_nodes)
        body = [*self._operands.declarations(), *frames, *self._unbroken.declarations, *opening]
        body += [line for block in reversed(blocks) for line in block]
        return Written(body, self._out.sites, self._general[::-1])

    def _opening(self) -> list[str]:
        function, lines = self._function, []
        for place, form in signature_of(function).inputs.items():
            lines += self._operands.assign(function.parameters[place], _named(form, f"in{place}"))
        if self._recursive:
            first = next((node for node in function.live_nodes if node.op == "guard"), None)
            address = first.site.address if first else function.version.address
            lines.append(f"EARL_CHECK_STACK({self._out.site('earl_check_stack', (address,))});")
        if any(node.op == "digits" for node in function.live_nodes):
            lines += ["i32 digits;", "i8 power;"]
        if inputs := [len(node.inputs) for node in function.live_nodes if node.op in COMPUTING]:
            lines.append(f"u8 cells[{CELL_BYTES * max(inputs)}];")
        return lines + (self._poll(function.blocks[0]) if function in self._polls.entries else [])

    def _poll(self, block: Block) -> list[str]:
        """The watchdog's fault is raised at one, which so needs a place."""
        if not self._context.has_watchdog:
            return ["EARL_BARRIER();" if self._context.is_standalone else "EARL_POLL();"]
        site = self._function.site_of(block)
        return [f"EARL_POLL_AT({self._out.site('earl_poll', (site.address, *site.returns))});"]

    def _block(self, block: Block) -> list[str]:
        pieces = [list(self._ending(block))]
        pieces += [self._node(node) for node in reversed(list(block.live_nodes))]
        pieces.append(self._poll(block) if block in self._polls.blocks else [])
        return [f"{self._labels[block]}:;", *(line for piece in reversed(pieces) for line in piece)]

    def _node(self, node: Node) -> list[str]:
        if node.op == "constant" or node.op in ASSUMPTIONS:
            return []
        if node.op == "result" and node.inputs[0].op in COMPUTING:
            cell = system.computed_cell(node.number)
            return self._operands.assign(node, cell) if self._out.is_read(node) else []
        if node.op == "result":
            is_digits = node.inputs[0].op == "digits"
            part = integer("power" if node.number else "digits")
            return self._operands.assign(node, part) if is_digits else []
        if self._counters.writes(node):
            return list(self._counters.write(node))
        if node.op == "guard":
            is_needed = self._function.shape.uses_stack and node.number
            room = U16.literal(min(node.number, U16.span.high))
            return [f"{self._out.call(node, 'earl_guard', room)};"] if is_needed else []
        if node.op == "execute":
            return self._execute(node)
        if node.callee:
            return self._call(node, node.callee)
        lines = _WRITERS[node.op](self._out, node)
        if _is_general(node):
            self._general.append(node)
        return self._unbroken.around(node, lines)

    def _call(self, node: Node, callee: Function) -> list[str]:
        signature, operands = signature_of(callee), self._operands
        inputs = signature.inputs.items()
        arguments = [operands.passed(node.inputs[place], form) for place, form in inputs]
        name = self._out.site(name_of(callee), _return_addresses(node), signature.sizes)
        lines, results = calling(name, signature, arguments)
        for each in self._results.get(node, ()):
            if each.number in results:
                lines += operands.assign(each, results[each.number])
            elif self._out.is_read(each) and callee.results:
                fact = callee.results[each.number]
                lines += operands.assign(each, literal_of(fact))
        return ["{", *lines, "}"]

    def _execute(self, node: Node) -> list[str]:
        out, (pointer,) = self._out, node.inputs
        lines = []
        if pointer.fact.tags != {Tag.VERB}:
            is_no_verb = f"{self._operands.tag(pointer)} != EARL_TAG_VERB"
            lines.append(out.fault_if(node, is_no_verb, FaultCode.WRONG_TYPE))
        if Tag.VERB not in pointer.fact.tags:
            return [*lines, "__builtin_unreachable();"]
        if target := pointer.fact.only_target:
            callee = self._context.analysis.function(Version(target.base, by_stack=True))
            return [f"{out.site(name_of(callee), _return_addresses(node))}();"]
        self._general.append(node)
        name = out.site(DISPATCHER, _return_addresses(node))
        return [*lines, f"{name}((u16){self._operands.bits(pointer)});"]

    def _ending(self, block: Block) -> Iterator[str]:
        edges = block.live_edges
        if block.completes and block.results is not None:
            yield from self._return(block.results)
        elif not edges:
            yield "__builtin_unreachable();"
        elif block.condition and len(edges) == 2:
            yield f"if ({self._condition(block.condition)}) {{"
            yield from self._edge(edges[0])
            yield "}"
            yield from self._edge(edges[1])
        else:
            yield from self._edge(edges[0])

    def _condition(self, node: Node) -> str:
        """Tests that are joined by `and` or `or` become jumps, and need no flag worked out."""
        made = node.origin
        are_flags = all(FLAG.holds(each.fact) for each in made.inputs)
        if made.op in _JOINED and are_flags and not is_literal(made.fact):
            first, second = (self._operands.truth(each) for each in made.inputs)
            return f"{first} {_JOINED[made.op]} {second}"
        return self._operands.truth(node)

    def _edge(self, edge: Edge) -> Iterator[str]:
        """All the arguments are read before any merge is set, since one may be another's."""
        operands, reads, writes = self._operands, [], []
        for merge, argument in zip(edge.target.merges, edge.arguments, strict=True):
            if self._out.is_read(merge):
                place = operands.variable(merge)
                kept = _named(place.form, f"{place.value}_next")
                reads += declared(kept) + stored(kept, operands.passed(argument, place.form))
                writes += stored(place, kept)
        if reads:
            yield from ("{", *reads, *writes, "}")
        yield f"goto {self._labels[edge.target]};"

    def _return(self, values: tuple[Node, ...]) -> Iterator[str]:
        results = signature_of(self._function).results
        held = {n: self._operands.passed(values[n], form) for n, form in results.items()}
        for place in list(held)[1:]:
            yield from stored(_named(results[place], f"*out{place}"), held[place])
        first = next(iter(held.values()), None)
        if first and first.form.tag is None:
            yield f"EARL_RETURNED_TAG = {first.tag};"
        yield f"return {first.value};" if first else "return;"


def literal_of(fact: Fact) -> Held:
    form, span = form_of(fact), fact.ints or fact.offsets
    return Held(form, form.type.literal(span.low if span else 0))


def _return_addresses(node: Node) -> tuple[int, ...]:
    return (node.site.following, *node.site.returns)


def _is_general(node: Node) -> bool:
    if node.op in ("push", "pop", "pick", "roll"):
        return True
    is_mixed = any(len(each.fact.tags) > 1 for each in node.inputs)
    through_any = node.op in ("fetch", "store") and not node.inputs[-1].fact.only_target
    return node.fact != NOTHING and (through_any or (is_mixed and node.op != "store"))
