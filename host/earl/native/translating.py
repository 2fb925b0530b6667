"""An image as one file of C: its native verbs and what they call, or else the whole program."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from earl.native.emitter import CallSite, Context
from earl.native.functions import (
    DISPATCHER,
    FunctionWriter,
    calling,
    literal_of,
    name_of,
    signature_of,
)
from earl.native.operands import as_bits, as_tag, cell_in, converted
from earl.native.polling import Polls
from earl.native.system import HARDWARE, native_function, port_function
from earl_sim.analysis.graph import STARTS_A_TASK, Function, Node
from earl_sim.analysis.handlers import handlers_of, run_by, variables_of
from earl_sim.analysis.ordering import call_groups
from earl_sim.analysis.program import Analysis
from earl_sim.analysis.shapes import Version
from earl_sim.analysis.storage import Segment
from earl_sim.spec.image import CELL_BYTES
from earl_sim.spec.natives import COMPUTING
from earl_sim.spec.values import Tag


class Entry(NamedTuple):
    """A way in from the interpreter, or from the scheduler of tasks."""

    address: int
    symbol: str


@dataclass(frozen=True)
class Translation:
    context: Context
    text: str
    # By their names in C.
    functions: dict[str, Function]
    # Those that can call themselves, and so check the stack as they start.
    recursive: frozenset[str]
    sites: dict[str, CallSite]
    entries: tuple[Entry, ...]
    # The nodes that kept their tags and their checks.
    general: tuple[Node, ...]
    handlers: tuple[Entry, ...] = ()

    @property
    def ops(self) -> set[str]:
        return {node.op for function in self.functions.values() for node in function.live_nodes}


def translate(analysis: Analysis, is_standalone: bool) -> Translation:
    nodes = [node for function in analysis.functions for node in function.live_nodes]
    has_watchdog = analysis.outside.is_open or any(node.op == "watchdog" for node in nodes)
    has_tasks = any(node.op in ("task_room", "watchdog", *STARTS_A_TASK) for node in nodes)
    context = Context(analysis, is_standalone, pwm_pins(analysis), has_tasks, has_watchdog)
    if is_standalone:
        spawned = [n.inputs[0].fact for n in nodes if n.op in STARTS_A_TASK]
        addresses = [analysis.image.entry, *(a for f in spawned for a in analysis.verbs_in(f))]
        versions = [Version(address, by_stack=True) for address in dict.fromkeys(addresses)]
    else:
        versions = [Version(address) for address in analysis.native_verbs]
    roots = [each for each in map(analysis.function, versions) if each in analysis.functions]
    handlers = list(handlers_of(analysis))
    in_handlers = run_by(handlers)
    used = (variables_of(analysis, node) for each in in_handlers for node in each.live_nodes)
    context.handlers_use = frozenset[Segment]().union(*used)
    if handlers:
        others = _Translator(context, roots, []).functions
        context.never_interrupted = frozenset(in_handlers).difference(others)
    return _Translator(context, roots, handlers).translation()


def pwm_pins(analysis: Analysis) -> frozenset[int]:
    pins = analysis.image.board.pwm_pins
    if analysis.outside.is_open:
        return pins
    nodes = (node for function in analysis.functions for node in function.live_nodes)
    spans = [node.inputs[0].fact.ints for node in nodes if node.op == "analog_write"]
    return frozenset(pin for pin in pins if any(span and span.has(pin) for span in spans))


def _handler_table(handlers: tuple[Entry, ...]) -> list[str]:
    tests = (f"if (verb == {address}U) return (u16){symbol};" for address, symbol in handlers)
    return ["", "u16 earl_handler_at(u16 verb) {", *tests, "return 0;", "}"]


class _Translator:
    def __init__(self, context: Context, roots: list[Function], handlers: list[Function]) -> None:
        self._handlers = handlers
        self._context, self._analysis, self._roots = context, context.analysis, roots
        self._sites: dict[str, CallSite] = {}
        # None stands for the dispatcher, which calls whatever `execute` may be given.
        self._executed: dict[Function, None] = {}
        while True:
            known = len(self._executed)
            self._groups = call_groups(list[Function | None](roots + handlers), self._callees)
            if len(self._executed) == known:
                break

    @property
    def functions(self) -> list[Function]:
        return [function for group in self._groups for function in group if function]

    def translation(self) -> Translation:
        polls, functions, recursive = Polls(), {}, set()
        general: list[Node] = []
        heads, bodies = [], []
        for group in self._groups:
            for function in filter(None, group):
                name = name_of(function)
                functions[name] = function
                if len(group) > 1 or function in self._callees(function):
                    recursive.add(name)
                polls.place(function, name in recursive)
                written = FunctionWriter(self._context, function, polls, name in recursive).write()
                self._sites |= written.sites
                general += written.general
                heads.append((name, signature_of(function).declaration(name)))
                bodies += ["", f"{heads[-1][1]} {{", *written.body, "}"]
        if any(None in group for group in self._groups):
            heads.append((DISPATCHER, f"void {DISPATCHER}(u16 address)"))
            bodies += ["", f"{heads[-1][1]} {{", *self._dispatcher(), "}"]
        entries = tuple(Entry(f.version.address, f"enter_{f.version.address}") for f in self._roots)
        for entry, function in zip(entries, self._roots, strict=True):
            bodies += ["", f"EARL_ENTRY u8 {entry.symbol}(void) {{", *self._entry(function), "}"]
        handlers = tuple(Entry(each.version.address, name_of(each)) for each in self._handlers)
        bodies += _handler_table(handlers) if handlers else []
        called = {site.callee for site in self._sites.values()} | {h.symbol for h in handlers}
        lines = [
            '#include "runtime/compiled.h"',
            *(port_function(op)[1] for op in HARDWARE.values()),
            *(native_function(op)[1] for op in COMPUTING.values()),
            # gcc may inline what only its entry calls, but must keep what a site calls.
            *(f"{'EARL_KEPT' if name in called else 'static'} {head};" for name, head in heads),
            *(f"EARL_SITE({name}, {site.callee});" for name, site in self._sites.items()),
            *bodies,
        ]
        return Translation(
            self._context,
            "\n".join(lines) + "\n",
            functions,
            frozenset(recursive),
            self._sites,
            entries,
            tuple(general),
            handlers,
        )

    def _callees(self, function: Function | None) -> list[Function | None]:
        if function is None:
            return [*self._executed]
        callees: list[Function | None] = []
        for node in function.live_nodes:
            if node.callee:
                callees.append(node.callee)
            elif node.op == "execute" and Tag.VERB in (pointer := node.inputs[0].fact).tags:
                versions = [Version(each, True) for each in self._analysis.verbs_in(pointer)]
                targets = [self._analysis.function(each) for each in versions]
                callees += targets if pointer.only_target else [None]
                self._executed |= {} if pointer.only_target else dict.fromkeys(targets)
        return callees

    def _dispatcher(self) -> Iterator[str]:
        def site(callee: str) -> str:
            name = f"{DISPATCHER}_site{len(self._sites)}"
            self._sites[name] = CallSite(callee, ())
            return name

        yield "switch (address) {"
        for function in self._executed:
            yield f"case {function.version.address}U: {site(name_of(function))}(); return;"
        yield "}"
        is_open = self._analysis.outside.is_open and not self._context.is_standalone
        yield f"{site('earl_interpret_verb')}(address);" if is_open else "__builtin_unreachable();"

    def _entry(self, function: Function) -> Iterator[str]:
        """It gives 0, having changed nothing, if the inputs are not those that it was made for."""
        signature, count = signature_of(function), len(function.parameters)
        if count:
            yield f"const u8* inputs = earl_top_cells({count});"
            yield "if (!inputs) return 0;"
        cells = [cell_in("inputs", place) for place in range(count)]
        for cell, parameter in zip(cells, function.parameters, strict=True):
            if self._analysis.outside.is_open and parameter.fact.is_int:
                yield f"if ({cell.tag}) return 0;"
        if count:
            yield f"EARL_MEMBER(SP) -= {CELL_BYTES * count};"
        arguments = [converted(cells[place], form) for place, form in signature.inputs.items()]
        lines, results = calling(name_of(function), signature, arguments)
        yield from lines
        for place, fact in enumerate(function.results or ()):
            held = results.get(place) or literal_of(fact)
            yield f"earl_give({as_bits(held)}, {as_tag(held)});"
        yield "return 1;"
