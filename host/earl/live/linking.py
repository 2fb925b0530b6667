"""Link a line against what is on the board already, and say what must be sent for it to run."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from earl.compiler.assembler import Assembly
from earl.compiler.constants import constant_bytes, constant_size, in_use
from earl.compiler.fuse import fuse
from earl.compiler.guards import place_guards
from earl.compiler.placement import Placement
from earl.compiler.simplify import simplify
from earl.ir.code import Instr, Label, Literal, Variable, Verb, resolve_verb
from earl.ir.reach import Reach
from earl.ir.routine import Constant, Element, Routine, Storage
from earl.ir.startup import HERE, START
from earl.live.heap import Block, Heap
from earl.live.residents import Resident, Residents
from earl.outer.lexer import name_key
from earl.outer.scope import Scope
from earl.source.messages import EarlError
from earl_sim.spec.encoding import FORMS
from earl_sim.spec.image import CALL_BYTES
from earl_sim.spec.values import wrap

_FAR = 0xFFFF
_DOOR_FORMS = [FORMS[name][-1] for name in ("guard", "call", "ret")]
_DOOR_SIZE = sum(form.size for form in _DOOR_FORMS)


class Door(NamedTuple):
    """A guard and a call. Pointers to a verb lead here, so they can follow its redefinition."""

    block: Block
    verb: Verb
    leads_to: int | None


@dataclass
class Holdings:
    """What the board holds, besides its verbs."""

    heap: Heap
    storage: dict[Variable, Storage]
    cells: int
    byte_count: int
    constants: dict[Hashable, Block] = field(default_factory=dict)
    # By the name that the prompt knows the verb by, or else by the verb.
    doors: dict[str | Verb, Door] = field(default_factory=dict)

    def copy(self) -> "Holdings":
        heap = Heap(self.heap.end, self.heap.blocks)
        return Holdings(
            heap, {**self.storage}, self.cells, self.byte_count, {**self.constants}, {**self.doors}
        )

    def keep_only(self, addresses: set[int]) -> None:
        self.heap.keep_only(addresses)
        kept = set(self.heap.blocks)
        self.constants = {key: block for key, block in self.constants.items() if block in kept}
        self.doors = {key: door for key, door in self.doors.items() if door.block in kept}


@dataclass(frozen=True)
class Surroundings:
    scope: Scope
    image: bytes
    residents: Residents
    contents: Callable[[Variable], dict[int, Literal]]


class Patch:
    """One line, linked. Nothing that it was given changes until `encode`."""

    def __init__(
        self, code: list[Instr], around: Surroundings, holdings: Holdings, mend_doors: bool
    ) -> None:
        self.holdings = holdings.copy()
        self._around = around
        self._reach = reach = Reach(around.contents)
        self._placed: dict[Routine | Constant, Block] = {}
        self._in_flash: dict[Routine | Constant, int] = {}
        self._doors: dict[str | Verb, Routine] = {}
        self._assemblies: dict[Routine, Assembly] = {}
        self._new_constants: list[Constant] = []
        for verb, resident in around.residents.verbs.items():
            routine = reach.routines[verb] = Routine(
                verb.name, verb.position, growth=resident.growth
            )
            if resident.block:
                self._placed[routine] = resident.block
            else:
                self._in_flash[routine] = resident.address
        line = Routine("", START, reach.resolved(_ending_in_halt(code)))
        if mend_doors:
            self._find_outdated_doors()
        reach.complete()
        # First values go in on their own, so that they are stored even if the line faults.
        first = Routine("", START, _ending_in_halt([*reach.first_values, HERE]))
        self._lines = [first, line] if reach.first_values else [line]
        self._verbs = {routine: verb for verb, routine in reach.routines.items()}
        self._lower([*self._lines, *(each for each in self._verbs if each.code)])
        self._allocate()

    @property
    def lines(self) -> list[Block]:
        """To be run in turn, and then freed."""
        return [self._placed[line] for line in self._lines]

    @property
    def stack_bytes(self) -> int:
        return max(line.growth.peak for line in self._lines)

    @property
    def task_bytes(self) -> int:
        return CALL_BYTES + max((each.growth.peak for each in self._doors.values()), default=0)

    @property
    def spawns(self) -> bool:
        return any(instr.op == "spawn" for routine in self._assemblies for instr in routine.code)

    @property
    def calls_flash(self) -> bool:
        return any(routine in self._in_flash for routine in self._used)

    @property
    def adds_for_good(self) -> bool:
        return bool(self._new_constants) or len(self._assemblies) > len(self._lines)

    def encode(self) -> dict[int, bytes]:
        """The bytes to send, by their offset in RAM. The new verbs are resident from now on."""
        sent: dict[Block, bytes] = {}
        for constant in self._new_constants:
            block = self._placed[constant]
            sent[block] = constant_bytes(constant, self._numbering(block, self._door_or_constant))
        for routine, assembly in self._assemblies.items():
            block = self._placed[routine]
            sent[block] = assembly.encode(self._numbering(block, self._operand))
            block.entries = list(assembly.entries(block.address))
        for key, routine in self._doors.items():
            door = self.holdings.doors[key]
            door.block.needs = []
            address = self._numbering(door.block, self._operand)(routine)
            if address != door.leads_to:
                operands = [(CALL_BYTES + routine.growth.peak,), (address,), ()]
                pairs = zip(_DOOR_FORMS, operands, strict=True)
                sent[door.block] = b"".join(form.encode(each) for form, each in pairs)
            self.holdings.doors[key] = Door(door.block, self._verbs[routine], address)
        self._around.residents.add(
            {
                verb: Resident(block.address, routine.growth, block=block)
                for routine, verb in self._verbs.items()
                if routine in self._assemblies and (block := self._placed[routine])
            }
        )
        return {block.offset: data for block, data in sent.items()}

    def _find_outdated_doors(self) -> None:
        for key, door in self.holdings.doors.items():
            named = self._around.scope.find(key) if isinstance(key, str) else None
            verb = resolve_verb(named or door.verb)
            resident = self._around.residents.verbs.get(verb)
            if resident is None or resident.address != door.leads_to:
                self._doors[key] = self._reach.routine(verb)

    def _lower(self, routines: list[Routine]) -> None:
        holdings, placement = self.holdings, Placement(self._reach, list_arrays=False)
        placement.storage = holdings.storage
        placement.cells, placement.byte_count = holdings.cells, holdings.byte_count
        placement.place_variables()
        holdings.cells, holdings.byte_count = placement.cells, placement.byte_count
        for routine in routines:
            # Its door has the guard.
            routine.pointed_at = False
            routine.code = placement.lowered(routine.code)
        place_guards(routines)
        for routine in routines:
            routine.code = simplify(routine.code)

    def _allocate(self) -> None:
        self._used, constants = in_use([*self._doors.values(), *self._lines])
        for constant in constants:
            self._place_constant(constant)
        # The lines go last, so that they leave no gap behind.
        for routine in sorted(self._used, key=lambda routine: routine in self._lines):
            if routine.code:
                routine.code = fuse([self._through_door(instr) for instr in routine.code])
                self._assemblies[routine] = Assembly(routine.code, self._stand_in, wide=False)
        for routine, assembly in self._assemblies.items():
            self._placed[routine] = self.holdings.heap.allocate(assembly.size)

    def _place_constant(self, constant: Constant) -> None:
        elements = [] if isinstance(constant.elements, bytes) else constant.elements
        symbols = [bits for _, bits in elements if not isinstance(bits, int)]
        key: Hashable = constant.position if symbols else constant_bytes(constant, int)
        if isinstance(key, bytes) and (found := self._around.image.find(key)) >= 0:
            self._in_flash[constant] = found
            return
        if key not in self.holdings.constants:
            self.holdings.constants[key] = self.holdings.heap.allocate(constant_size(constant))
            self._new_constants.append(constant)
        self._placed[constant] = self.holdings.constants[key]
        for symbol in symbols:
            if isinstance(symbol, Routine):
                self._door_or_constant(symbol)

    def _through_door(self, instr: Instr) -> Instr:
        if instr.op != "tagged_lit" or not isinstance(instr.operands[1], Routine):
            return instr
        door = self._door_or_constant(instr.operands[1])
        return instr.becomes("tagged_lit", instr.operands[0], door)

    def _door_or_constant(self, operand: Routine | Element) -> Block | int:
        if isinstance(operand, Element):
            return self._operand(operand)
        verb = self._verbs[operand]
        named = self._around.scope.find(verb.name)
        key = name_key(verb.name) if named and resolve_verb(named) is verb else verb
        if key not in self.holdings.doors:
            resident = self._around.residents.verbs.get(verb)
            if resident and resident.pointed_at:
                # The same pointer as the flashed code has.
                return resident.address
            self.holdings.doors[key] = Door(self.holdings.heap.allocate(_DOOR_SIZE), verb, None)
        self._doors[key] = operand
        return self.holdings.doors[key].block

    def _operand(self, operand: Routine | Constant | Element | Block) -> Block | int:
        if isinstance(operand, Block):
            return operand
        item = operand.constant if isinstance(operand, Element) else operand
        return self._placed.get(item) or self._in_flash[item]

    def _stand_in(self, operand: Any) -> int:
        if isinstance(operand, Routine) and operand.code:
            return _FAR
        return _number(operand, self._operand(operand))

    def _numbering(self, user: Block, find: Callable[[Any], Block | int]) -> Callable[[Any], int]:
        def number(operand: Any) -> int:
            place = find(operand)
            if isinstance(place, Block):
                user.needs.append(place)
            return _number(operand, place)

        return number


def _number(operand: object, place: Block | int) -> int:
    address = max(0, place.address) if isinstance(place, Block) else place
    return wrap(address << 16 | operand.offset) if isinstance(operand, Element) else address


def _ending_in_halt(code: list[Instr]) -> list[Instr]:
    """Stop without ending the main task, whose stack the next line goes on with."""
    end = Label()
    for instr in code:
        if instr.op == "directive":
            raise EarlError(
                f"on a board, `{instr.position.word}` cannot stand inside a loop or an `if`",
                instr.position,
                "put it on a line of its own",
            )
    body = [instr.becomes("jump", target=end) if instr.op == "ret" else instr for instr in code]
    return [*body, HERE.becomes("label", target=end), HERE.becomes("lit", 0), HERE.becomes("halt")]
