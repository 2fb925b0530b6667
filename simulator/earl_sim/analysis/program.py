"""The analysis of a whole image, as its users see it."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cached_property, lru_cache

from earl_sim.analysis.facts import ANYTHING, INT, NOTHING, Fact, between
from earl_sim.analysis.graph import STARTS_A_TASK, Function, Node
from earl_sim.analysis.inlining import Inliner
from earl_sim.analysis.lifting import Lifter
from earl_sim.analysis.shapes import Shapes, Version
from earl_sim.analysis.solving import OUTSIDE, Solver
from earl_sim.analysis.storage import BYTE, Storage
from earl_sim.analysis.tracing import DamagedCode, Tracer
from earl_sim.spec.faults import Fault
from earl_sim.spec.image import CELL_BYTES, Image
from earl_sim.spec.interrupts import ATTACHES
from earl_sim.spec.machine_code import CLOSED, Outside
from earl_sim.spec.name_table import read_names
from earl_sim.spec.tables import Tables
from earl_sim.spec.values import Pointer, Tag, Value

ZERO = between(0, 0)
# An input that meets one of these is likely to be something else than an integer.
_NOT_FOR_INTEGERS = {"print", "length", "execute", "spawn", "type_of", "to_int", "root", "fetch"}


class Analysis:
    """Raises DamagedCode for code that the linker cannot have made."""

    def __init__(self, image: Image, outside: Outside = CLOSED) -> None:
        self.image, self.outside = image, outside
        self.tables = Tables(image)
        exported = set(read_names(image).values())
        tracer = Tracer(self.tables, [image.entry, *sorted(exported)])
        self.verbs = tracer.verbs
        self.native_verbs = [address for address, verb in self.verbs.items() if verb.is_native]
        entered = sorted({image.entry, *exported, *tracer.pointed_at})
        inliner = Inliner(self.verbs, [*entered, *self.native_verbs])
        roots = [*(Version(each, True) for each in entered), *map(Version, self.native_verbs)]
        self._shapes = Shapes(inliner, roots)
        self._functions: dict[Version, Function] = {}
        try:
            everything = (each for verb in self.verbs.values() for each in verb.primitives)
            self.storage = Storage(self.tables, everything)
            self._lift(Lifter(self.tables, inliner, self.function))
            deepest = image.board.ram // CELL_BYTES
            self._solver = Solver(self.storage, self.function, tracer.pointed_at, deepest)
            self._solve()
        except Fault:
            raise DamagedCode(image.entry) from None

    @property
    def functions(self) -> list[Function]:
        """Those that can run."""
        return list(self._solver.functions)

    @property
    def start(self) -> Function:
        return self.function(Version(self.image.entry, by_stack=True))

    @property
    def stack(self) -> Fact:
        """Of any value on the memory stack."""
        return self._solver.stack.fact

    def function(self, version: Version) -> Function:
        if version not in self._functions:
            self._functions[version] = Function(version, self._shapes[version])
        return self._functions[version]

    def verbs_in(self, pointer: Fact) -> list[int]:
        """The image's own verbs that this may point at."""
        return self._solver.verbs_in(pointer)

    def contents(self, pointer: Fact) -> Fact:
        """Of all that the variables in this pointer's reach ever hold, their first zero too."""
        fact = ZERO
        for segment in self.storage.reached_by(pointer):
            fact = fact.join(self._solver.fact_of_variable(segment))
        return fact

    def nodes_at(self, address: int) -> list[Node]:
        """What an instruction became, in each copy that can run. Their inputs have facts too."""
        return self._nodes_by_address.get(address, [])

    def admits(self, cells: Sequence[Value], data: Sequence[int]) -> bool:
        """Whether the facts still hold with these values in the variables."""
        try:
            return all(
                self._solver.fact_of_variable(segment).holds(self.storage.fact_of(value))
                for segment in self.storage.all_segments()
                for value in (cells if segment.tag is Tag.CELL else data)[
                    segment.first : segment.end
                ]
            )
        except Fault:
            return False

    @cached_property
    def _nodes_by_address(self) -> dict[int, list[Node]]:
        nodes = defaultdict(list)
        for function in self.functions:
            for node in function.live_nodes:
                nodes[node.site.address].append(node)
        return nodes

    def _lift(self, lifter: Lifter) -> None:
        for version in self._shapes:
            lifter.lift(self.function(version))

    def _solve(self) -> None:
        solver, is_open = self._solver, self.outside.is_open
        set_at_once = _set_before_any_use(self.start)
        for segment, meeting in solver.variables.items():
            is_cell, numbers = segment.tag is Tag.CELL, range(segment.first, segment.end)
            if is_open:
                solver.offer(meeting, OUTSIDE, ANYTHING if is_cell else BYTE)
            elif is_cell and any(cell in numbers for cell in self.outside.shared_cells):
                solver.offer(meeting, OUTSIDE, INT)
            elif not (is_cell and all(cell in set_at_once for cell in numbers)):
                solver.offer(meeting, OUTSIDE, ZERO)
        if is_open:
            solver.offer(solver.stack, OUTSIDE, ANYTHING)
        solver.enter(self.start, OUTSIDE, ())
        solver.solve()
        # The interpreter enters a native verb the same way, whichever version stands for the call.
        while self._enter_native_verbs():
            solver.solve()
        solver.narrow()

    def _enter_native_verbs(self) -> bool:
        """False once that changes nothing."""
        solver, before = self._solver, self._progress()
        for address in self.native_verbs:
            function = self.function(Version(address))
            if self.outside.is_open:
                solver.enter(function, OUTSIDE, _likely_inputs(function))
            elif self._functions.get(Version(address, True)) in solver.functions and (
                self.stack != NOTHING or not function.parameters
            ):
                solver.enter(function, OUTSIDE, [self.stack] * len(function.parameters))
        solver.solve()
        return self._progress() != before

    def _progress(self) -> object:
        functions = self._solver.functions
        return self.stack, [[each.fact for each in f.parameters] for f in functions]


def analysis_of(image: Image, outside: Outside = CLOSED) -> Analysis:
    """The last one is kept, since the linker, the clock and the compiler ask in turn."""
    return _last_analysis(image, outside)


_last_analysis = lru_cache(maxsize=1)(Analysis)


def _set_before_any_use(start: Function) -> set[int]:
    """The cells that get their first values before anything could see their zeros."""
    stored: set[int] = set()
    seen: set[int] = set()
    for node in start.blocks[0].nodes:
        pointer = node.inputs[-1].value if node.op in ("fetch", "store") else None
        if isinstance(pointer, Pointer) and pointer.tag is Tag.CELL:
            (stored if node.op == "store" and pointer.offset not in seen else seen).add(
                pointer.offset
            )
        elif node.op in ("fetch", "call", "execute", *STARTS_A_TASK, *ATTACHES):
            break
    return stored


def _likely_inputs(function: Function) -> Iterable[Fact]:
    """For a caller that is yet to be written: integers, unless the verb's code suggests more."""
    general: set[Node] = set()
    nodes = [node for block in function.blocks for node in block.nodes]
    for node in reversed(nodes):
        if (
            node.op in _NOT_FOR_INTEGERS
            or (node.op == "add" and node in general)
            or any(each.fact.is_float or isinstance(each.value, float) for each in node.inputs)
        ) or node.op == "store":
            general.update(each.origin for each in node.inputs)
    return [ANYTHING if each in general else INT for each in function.parameters]
