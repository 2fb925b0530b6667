"""The simulator on which code outside definitions runs at once.

Verbs are linked one by one as they are first run, against a stub for each name that they mention.
A stub is resident at an address where the machine calls Python, which looks the name up each time.
So nothing needs relinking when a name gets a new meaning, and an unknown one fails only if it runs.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from math import prod

from earl.compiler.assembler import Assembly
from earl.compiler.constants import constant_bytes, needs_of
from earl.compiler.lowering import Lowering
from earl.compiler.numbering import numbering
from earl.compiler.placement import Placement
from earl.compiler.task_room import ROOM_AT_BUILD_TIME
from earl.compiler.tries import sized_tries
from earl.ir.code import (
    Address,
    Directive,
    Instr,
    Literal,
    Mention,
    PushPointer,
    Reference,
    SourceInstr,
    Text,
    Use,
    Variable,
    Verb,
    VerbPointer,
    push,
    resolve,
)
from earl.ir.routine import Addressed, Call, Constant, ResolvedInstr
from earl.ir.startup import HERE, START
from earl.source.limits import PastLimit
from earl.source.messages import EarlError, Halted
from earl.source.position import Position
from earl.source.reading import STANDARD_FOLDER
from earl.symbols.fault_report import ProgramFault
from earl.symbols.program_map import ProgramMap
from earl_sim.hardware import Hardware
from earl_sim.spec.arithmetic import add, checked_index
from earl_sim.spec.boards import PC, Board
from earl_sim.spec.image import Image
from earl_sim.spec.outcome import Ended, Faulted, Outcome, Stop
from earl_sim.spec.tables import extent_entry
from earl_sim.spec.values import BOUNDED_TAG_OF, Pointer, Tag, Value, as_int, from_shorts
from earl_sim.vm.machine import Machine

# Runs the machine until it stops, and sends its output on. None: it gave up.
Driver = Callable[[Machine], Outcome | None]
_FIRST_STUB = 1 << 30
_LARGE_BYTES = 1 << 16


class SimulatorWorkbench:
    def __init__(self, board: Board, driver: Driver, bounded: bool = True) -> None:
        # The board's own pins, with the RAM of `pc`: whether a program fits is the linker's matter.
        self.machine = Machine(Image.seal(PC, b"", 0, 0, 0, 0), Hardware(board))
        self.machine.tasks.set_aside(ROOM_AT_BUILD_TIME.tasks, ROOM_AT_BUILD_TIME.region_bytes)
        self._driver, self._bounded = driver, bounded
        self._map = ProgramMap()
        self._declared_bytes = 0
        self._stubs: dict[object, Verb] = {}
        self._pointed_at: dict[int, Reference] = {}
        self._addresses: dict[Addressed, int] = {}
        self._linked_bodies: dict[Verb, list[SourceInstr]] = {}
        self._number = numbering(self._addresses.__getitem__)
        # Variables are reached through stubs too, so it needs no places.
        self._lowering = Lowering(Placement(), {})
        # By the address of their extents, which plain pointers too carry as their base.
        self._variables: dict[int, Variable] = {}
        self._starts: dict[Variable, Pointer] = {}
        self._unallocated: set[Variable] = set()

    def run(self, code: list[SourceInstr]) -> None:
        machine, stacks = self.machine, self.machine.tasks.stacks
        # A directive inside a loop comes back here, to load a library, with that loop still open.
        outer = (machine.address, stacks.calls[:], stacks.slots[:], stacks.tries[:])
        machine.address = self._link([_stopping(instr) for instr in code])
        machine.tasks.restart_main(machine.address)
        try:
            outcome = self._driver(machine)
            if outcome is None:
                raise PastLimit(
                    "code outside a definition runs at build time, and this has run too many steps",
                    hint='put an endless loop in `"loop" means … .`; '
                    "EARL_BUILD_STEPS raises the limit",
                )
            if isinstance(outcome, Faulted):
                raise ProgramFault(outcome, self._map)
        except BaseException as error:
            if isinstance(error, PastLimit) and error.message.position is None:
                error.message = replace(error.message, position=self._place(code[0].position))
            machine.tasks.restart_main(0)
            stacks.data.clear()
            raise
        if outcome.halted:
            raise Halted(outcome.status, self._place(code[0].position))
        machine.address, stacks.calls[:], stacks.slots[:], stacks.tries[:] = outer

    def pop(self) -> Literal | None:
        stack = self.machine.tasks.stacks.data
        return self._literal(stack.pop()) if stack else None

    def declare(self, variable: Variable) -> None:
        # The limit is the user's alone, so that the built-in verbs' variables take nothing from it.
        self._declared_bytes += variable.size * (not _is_built_in(variable))
        if self._declared_bytes > PC.ram:
            self._declared_bytes -= variable.size
            raise EarlError(
                f"`{variable.name}` takes the variables past the limit of {PC.ram >> 20} MB",
                variable.position,
            )
        # A guest's heap is megabytes, and seldom needed before the program runs.
        if variable.size < _LARGE_BYTES or variable.values or not variable.position.source.standard:
            self._allocate(variable)
        else:
            self._unallocated.add(variable)

    def _allocate(self, variable: Variable) -> None:
        memory = self.machine.memory
        tag, elements = (
            (Tag.BYTE, memory.bytes) if variable.holds_bytes else (Tag.CELL, memory.cells)
        )
        first, base = len(elements), len(memory.code)
        start = (
            Pointer(BOUNDED_TAG_OF[tag], 0, base) if self._bounded else Pointer(tag, first, base)
        )
        if variable.is_short:
            tag, start = Tag.SHORTS, Pointer(Tag.SHORTS, 0, base)
        memory.code += extent_entry(PC, tag, first, variable.length)
        self._starts[variable], self._variables[base] = start, variable
        elements.extend(bytes(variable.size if variable.holds_bytes else variable.length))

    def contents(self, variable: Variable) -> dict[int, Literal]:
        if variable in self._unallocated:
            return {}
        memory = self.machine.memory
        first = memory.extent(self._start_of(variable))[0]
        elements: Sequence[Value]
        # An array may be megabytes of zeros, too many to look at one by one.
        if not variable.holds_bytes:
            elements = memory.cells[first : first + variable.length]
            # The float 0.0 equals 0.
            if elements.count(0) == len(elements) and float not in set(map(type, elements)):
                return {}
        elif memory.bytes.startswith(bytes(variable.size), first):
            return {}
        else:
            data = memory.bytes[first : first + variable.size]
            elements = from_shorts(data) if variable.is_short else data
        return {
            offset: self._literal(value)
            for offset, value in enumerate(elements)
            if value or isinstance(value, float)
        }

    def safeguards(self) -> tuple[SourceInstr, ...]:
        """Code that sets the fault verb and the watchdog as they stand here."""
        machine, code = self.machine, list[SourceInstr]()
        if (verb := machine.tasks.fault_verb) is not None:
            code += [
                push(VerbPointer(self._pointed_at[verb]), HERE.trail),
                HERE.becomes("on_fault"),
            ]
        if period := machine.hardware.watchdog_timer.period:
            code += [push(period, HERE.trail), HERE.becomes("watchdog")]
        return tuple(code)

    def _start_of(self, variable: Variable) -> Pointer:
        """A table comes here when it is first needed, since the live prompt never needs it to."""
        if variable in self._unallocated:
            self._unallocated.remove(variable)
            self._allocate(variable)
        elif variable not in self._starts:
            self.declare(variable)
            start, memory = self._starts[variable], self.machine.memory
            for offset, literal in enumerate(variable.values):
                memory.store(self._value(literal, variable.position), add(start, offset))
            memory.read_only.add(start.base)
        return self._starts[variable]

    def _value(self, literal: Literal, at: Position) -> Value:
        if isinstance(literal, Text):
            address = self._placed(self._lowering.string(literal.data, at))
            return Pointer(Tag.STRING, literal.offset, address)
        if isinstance(literal, Address):
            return add(self._start_of(literal.variable), literal.offset)
        if isinstance(literal, VerbPointer):
            return Pointer(Tag.VERB, self._addresses[self._stub_behind(literal.reference)])
        return literal

    def _literal(self, value: Value) -> Literal:
        if not isinstance(value, Pointer):
            return value
        if value.tag is Tag.VERB:
            return VerbPointer(self._pointed_at[value.offset])
        if value.tag is Tag.STRING:
            return Text(self.machine.memory.text(value._replace(offset=0)), value.offset)
        variable = self._variables[value.base]
        return Address(variable, value.offset - self._starts[variable].offset)

    def _place(self, start: Position) -> Position:
        frames = self._map.backtrace(self.machine.address, self.machine.tasks.stacks.calls[::-1])
        own = [frame.position for frame in frames if not frame.position.source.standard]
        return own[-1] if own else start

    def _link(self, code: list[SourceInstr]) -> int:
        """Append the code, after those of its strings that are new, and give its address."""
        lowered = sized_tries(self._lowering.lowered(map(self._through_stub, code)), {})
        memory = self.machine.memory
        for needed in needs_of(lowered):
            if isinstance(needed, Constant):
                self._placed(needed)
        assembly = Assembly(lowered, self._number, wide=True)
        address = len(memory.code)
        memory.code += assembly.encode(self._number)
        self._map.entries.extend(assembly.entries(address))
        return address

    def _placed(self, constant: Constant) -> int:
        if constant not in self._addresses:
            self._addresses[constant] = len(self.machine.memory.code)
            self.machine.memory.code += constant_bytes(constant, self._number)
        return self._addresses[constant]

    def _through_stub(self, instr: SourceInstr) -> ResolvedInstr:
        if isinstance(instr, Instr):
            return instr
        if isinstance(instr, Use):
            return Call(self._stub(instr.operand, partial(self._enter, instr.operand)), instr.trail)
        if isinstance(instr, Directive):
            return Call(self._stub(instr.operand, partial(self._act, instr.operand)), instr.trail)
        literal = instr.operand
        if isinstance(literal, Text):
            return instr
        if isinstance(literal, Address):
            # No instruction could push the base, by which `_literal` knows the variable again.
            pointer = self._value(literal, instr.position)
            give = partial(self.machine.tasks.stacks.data.append, pointer)
            return self._through_stub(Directive(give, instr.trail))
        return PushPointer(VerbPointer(self._stub_behind(literal.reference)), instr.trail)

    def _stub_behind(self, reference: Reference) -> Verb:
        # All pointers to one name are equal, wherever they were taken.
        key = (
            (reference.name.casefold(), reference.namespace)
            if isinstance(reference, Mention)
            else reference
        )
        stub = self._stub(key, partial(self._enter, reference))
        self._pointed_at[self._addresses[stub]] = reference
        return stub

    def _stub(self, key: object, step: Callable[[], int]) -> Verb:
        stub = self._stubs.get(key)
        if stub is None:
            address = _FIRST_STUB + len(self._stubs)
            stub = self._stubs[key] = Verb("", START, list)
            self._addresses[stub] = address
            self.machine.steps[address] = step, 1
        return stub

    def _act(self, action: Callable[[], None]) -> int:
        action()
        return self._return()

    def _return(self) -> int:
        calls = self.machine.tasks.stacks.calls
        return calls.pop() if calls else self.machine.tasks.end_current()

    def _enter(self, reference: Reference) -> int:
        definition = resolve(reference)
        if isinstance(definition, Variable):
            self._point_into(definition)
            return self._return()
        if self._linked_bodies.get(definition) is not definition.body:
            self._addresses[definition] = self._link(definition.body)
            self._linked_bodies[definition] = definition.body
        return self._addresses[definition]

    def _point_into(self, variable: Variable) -> None:
        stack, limits = self.machine.tasks.stacks.data, variable.limits
        tag, offset, base = self._start_of(variable)
        if limits:
            indexes = [stack.pop(-count) for count in range(len(limits), 0, -1)]
            for axis, index in enumerate([as_int(index) for index in indexes]):
                offset += checked_index(index, limits[axis]) * prod(limits[axis + 1 :])
        stack.append(Pointer(tag, offset, base))


def _is_built_in(variable: Variable) -> bool:
    path = variable.position.source.path
    return path is not None and path.parent == STANDARD_FOLDER / "built_in"


def _stopping(instr: SourceInstr) -> SourceInstr:
    """Stop without ending the main task, whose stack the next line goes on with."""
    return Directive(_stop, instr.trail) if instr.op == "ret" else instr


def _stop() -> None:
    raise Stop(Ended())
