"""Link a line against what is on the board already, and say what must be sent for it to run.

The line, and the verbs and constants that it needs and the board lacks, go into blocks of the
heap. Nothing is inlined, so that redefining a verb outdates no more than its callers.
"""

from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

from earl.compiler.assembler import Assembly
from earl.compiler.bounds import bound
from earl.compiler.constants import constant_bytes, constant_size, in_use, needs_of, places_in
from earl.compiler.fuse import fuse
from earl.compiler.heap import Block, Heap
from earl.compiler.linker import link_code
from earl.compiler.lowering import Pointers
from earl.compiler.numbering import numbering
from earl.compiler.placement import Placement
from earl.compiler.residents import Resident, Residents
from earl.compiler.simplify import simplify
from earl.compiler.task_room import spawns
from earl.ir.code import (
    Definition,
    Directive,
    Label,
    Literal,
    SourceInstr,
    Variable,
    Verb,
    resolve_verb,
)
from earl.ir.reach import Reach
from earl.ir.routine import Addressed, Constant, LinkedInstr, LinkedRoutines, PushVerb, Storage
from earl.ir.startup import HERE, START
from earl.source.messages import EarlError
from earl_sim.spec.boards import UNO
from earl_sim.spec.encoding import FORMS
from earl_sim.spec.image import CALL_BYTES

# Every board that has a prompt has the Uno's size of word.
_ANY_BOARD = UNO
# Stands for a new verb's address while sizes are settled: RAM is beyond the short call's reach.
_FAR = 0xFFFF
# The longest forms, so that a trampoline can be rewritten in place for any verb.
_TRAMPOLINE_FORMS = [FORMS[name][-1] for name in ("guard", "call", "ret")]
_TRAMPOLINE_SIZE = sum(form.size for form in _TRAMPOLINE_FORMS)
# A `ret` would end the main task, whose stack the next line goes on with.
_HALT = (HERE.becomes("lit", 0), HERE.becomes("halt"))


class Names(Protocol):
    words: dict[str, Definition]

    def find(self, name: str) -> Definition | None: ...

    def key_of(self, verb: Verb) -> str | None:
        """The name that leads to this verb now, if one does."""


class Trampoline(NamedTuple):
    """A guard and a call. Pointers to a verb lead here, so they can follow its redefinition.

    The pointers themselves cannot be updated: they are values, anywhere in the board's RAM.
    """

    block: Block
    verb: Verb
    # None until its bytes have been made.
    leads_to: int | None


@dataclass
class RamContents:
    """What the prompt has in the board's RAM, besides the verbs in `Residents`."""

    heap: Heap
    placement: Placement
    # By their bytes, or by its variable for a table that holds pointers.
    constants: dict[Hashable, Block] = field(default_factory=dict)
    # By the name that the prompt knows the verb by, or else by the verb.
    trampolines: dict[str | Verb, Trampoline] = field(default_factory=dict)
    # What bounded pointers lead to, for the variables that have no extent in the image.
    extents: dict[Storage, Block] = field(default_factory=dict)

    def copy(self) -> "RamContents":
        heap = Heap(self.heap.end, self.heap.blocks)
        return RamContents(
            heap, self.placement, {**self.constants}, {**self.trampolines}, {**self.extents}
        )

    @property
    def pointer_tables(self) -> list[Block]:
        return [block for key, block in self.constants.items() if not isinstance(key, bytes)]

    def extent_address(self, storage: Storage) -> int | None:
        return self.extents[storage].address if storage in self.extents else storage.extent_at

    def keep_only(self, addresses: set[int]) -> None:
        self.heap.keep_only(addresses)
        kept = set(self.heap.blocks)
        self.constants = {key: block for key, block in self.constants.items() if block in kept}
        self.extents = {key: block for key, block in self.extents.items() if block in kept}
        self.trampolines = {
            key: each for key, each in self.trampolines.items() if each.block in kept
        }


@dataclass(frozen=True)
class LineContext:
    """What every line of one session is linked against."""

    names: Names
    image: bytes
    residents: Residents
    # The values that the board must be given when a line first mentions the variable.
    contents: Callable[[Variable], dict[int, Literal]]
    # Whether the board's firmware has the module `bounded_pointers`.
    bounded: bool = False

    def verb_behind(self, key: str | Verb, trampoline: Trampoline) -> Definition:
        """What a pointer to the trampoline should mean now."""
        return (self.names.find(key) if isinstance(key, str) else None) or trampoline.verb


class LinkedLine:
    """Nothing that it was given changes until `encode`, so one that does not fit can be dropped."""

    def __init__(
        self,
        code: list[SourceInstr],
        context: LineContext,
        ram: RamContents,
        update_trampolines: bool,
    ) -> None:
        self.ram = ram.copy()
        self._context = context
        residents = context.residents.verbs
        # A block of the heap, or an address in flash.
        self._places: dict[Addressed, Block | int] = {
            verb: each.block or each.address for verb, each in residents.items()
        }
        self._blocks: dict[Verb, Block] = {}
        self._assemblies: dict[Verb, Assembly] = {}
        self._new_constants: dict[Constant, Block] = {}
        self._extent_bytes: dict[Block, bytes] = {}
        # What each trampoline that this line touches must lead to.
        self._trampoline_targets: dict[str | Verb, Verb] = {}

        reach = Reach(context.contents, resident=residents)
        line = reach.resolved(ending_in_halt(code))
        if update_trampolines:
            self._trampoline_targets = self._outdated_trampolines()
            for verb in self._trampoline_targets.values():
                reach.add(verb)
        reach.complete()
        # First values go in on their own, so that they are stored even if the line faults.
        first = [[*reach.first_values, *_HALT]] if reach.first_values else []
        entries = {Verb("", START, list): each for each in (*first, line)}
        self._entries = list(entries)
        pointers = Pointers.BOUNDED if context.bounded else Pointers.PLAIN
        routines, self._growths, self.ram.placement = link_code(
            reach, entries, residents, ram.placement, False, pointers, ram.heap.floor
        )
        self._empty_replaced_extents()
        self._allocate({verb: bound(simplify(each)) for verb, each in routines.items()})

    @property
    def entries(self) -> list[Block]:
        """To be run in turn, and then freed."""
        return [self._blocks[entry] for entry in self._entries]

    @property
    def stack_bytes(self) -> int:
        return max(self._growths[entry].peak for entry in self._entries)

    @property
    def task_bytes(self) -> int:
        """Enough stack for any verb that the line points at, since it may spawn that."""
        peaks = (self._growths[verb].peak for verb in self._trampoline_targets.values())
        return CALL_BYTES + max(peaks, default=0)

    @property
    def adds_for_good(self) -> bool:
        """Whether any of its blocks stay when the line is over."""
        return bool(self._new_constants or self._extent_bytes) or len(self._assemblies) > len(
            self._entries
        )

    def encode(self) -> dict[int, bytes]:
        """The bytes to send, by their offset in RAM. The new verbs are resident from now on."""
        sent = dict(self._extent_bytes)
        for constant, block in self._new_constants.items():
            block.needs = _blocks(map(self._pointer_place, needs_of(constant)))
            number = numbering(lambda item: _address(self._pointer_place(item)))
            sent[block] = constant_bytes(constant, number)
        for verb, assembly in self._assemblies.items():
            block = self._blocks[verb]
            block.needs = _blocks(self._places[each] for each in self._needs[verb])
            sent[block] = assembly.encode(numbering(lambda item: _address(self._places[item])))
            block.entries = list(assembly.entries(block.address))
        for key, verb in self._trampoline_targets.items():
            block, _, led_to = self.ram.trampolines[key]
            block.needs, address = _blocks([self._places[verb]]), _address(self._places[verb])
            if address != led_to:
                operands = [(CALL_BYTES + self._growths[verb].peak,), (address,), ()]
                pairs = zip(_TRAMPOLINE_FORMS, operands, strict=True)
                sent[block] = b"".join(form.encode(each) for form, each in pairs)
            self.ram.trampolines[key] = Trampoline(block, verb, address)
        self._context.residents.add(
            {
                verb: Resident(block.address, self._growths[verb], block=block)
                for verb, block in self._blocks.items()
                if verb not in self._entries
            }
        )
        return {block.offset: data for block, data in sent.items()}

    def _outdated_trampolines(self) -> dict[str | Verb, Verb]:
        """The line may `execute` any stored pointer, so each must lead to today's meaning."""
        outdated = {}
        for key, trampoline in self.ram.trampolines.items():
            verb = resolve_verb(self._context.verb_behind(key, trampoline))
            resident = self._context.residents.verbs.get(verb)
            if resident is None or resident.address != trampoline.leads_to:
                outdated[key] = verb
        return outdated

    def _allocate(self, routines: LinkedRoutines) -> None:
        used, constants = in_use([*self._trampoline_targets.values(), *self._entries], routines)
        self.calls_flash = any(isinstance(self._places.get(verb), int) for verb in used)
        places = places_in([*constants, *(routines.get(verb, ()) for verb in used)])
        for place in places:
            self._place_extent(place.storage)
        for constant in constants:
            self._place_constant(constant)
        # The entries go last, so that they leave no gap behind.
        new = {
            verb: [self._through_trampoline(instr) for instr in routines[verb]]
            for verb in sorted(used, key=lambda verb: verb in self._entries)
            if verb in routines
        }
        self.spawns = spawns(new) > 0
        self._needs = {verb: list(needs_of(code)) for verb, code in new.items()}
        stand_in = numbering(lambda item: _FAR if item in new else _address(self._places[item]))
        for verb, code in new.items():
            assembly = self._assemblies[verb] = Assembly(fuse(code), stand_in, wide=False)
            self._places[verb] = self._blocks[verb] = self.ram.heap.allocate(assembly.size)

    def _place_extent(self, storage: Storage) -> None:
        if storage.extent_at is None and storage not in self.ram.extents:
            entry = storage.extent(_ANY_BOARD)
            block = self.ram.extents[storage] = self.ram.heap.allocate(len(entry))
            self._extent_bytes[block] = entry
        self._places[storage] = storage.extent_at or self.ram.extents[storage]

    def _empty_replaced_extents(self) -> None:
        """A variable that is declared again may take the old one's RAM. Old pointers then fault."""
        owners = {(each.tag, each.first): each for each in self.ram.placement.storage.values()}
        for storage in list(self.ram.extents):
            if owners.get((storage.tag, storage.first)) is not storage:
                self._extent_bytes[self.ram.extents.pop(storage)] = storage.extent(
                    _ANY_BOARD, is_emptied=True
                )

    def _place_constant(self, constant: Constant) -> None:
        pointed_at = list(needs_of(constant))
        # The bytes of a table of pointers are not known yet.
        key = constant.table if pointed_at else constant_bytes(constant, lambda symbol: 0)
        # Any bytes in flash that read the same will do, and they cost no RAM.
        if isinstance(key, bytes) and (found := self._context.image.find(key)) >= 0:
            self._places[constant] = found
            return
        if key not in self.ram.constants:
            block = self.ram.heap.allocate(constant_size(constant))
            self.ram.constants[key] = self._new_constants[constant] = block
        self._places[constant] = self.ram.constants[key]
        for item in pointed_at:
            if isinstance(item, Verb):
                self._pointer_place(item)

    def _through_trampoline(self, instr: LinkedInstr) -> LinkedInstr:
        if not isinstance(instr, PushVerb):
            return instr
        # To the assembler, a trampoline is one more resident verb.
        trampoline = Verb(instr.operand.name, START, list)
        self._places[trampoline] = self._pointer_place(instr.operand)
        return PushVerb(trampoline, instr.trail)

    def _pointer_place(self, item: Addressed) -> Block | int:
        """Where a pointer to it leads. A verb gets a trampoline if it needs one."""
        if not isinstance(item, Verb):
            return self._places[item]
        key = self._context.names.key_of(item) or item
        if key not in self.ram.trampolines:
            resident = self._context.residents.verbs.get(item)
            if resident and resident.pointed_at:
                # The same pointer as the flashed code has, so that `=` and `stopTask` work.
                return resident.address
            block = self.ram.heap.allocate(_TRAMPOLINE_SIZE)
            self.ram.trampolines[key] = Trampoline(block, item, None)
        self._trampoline_targets[key] = item
        return self.ram.trampolines[key].block


def _address(place: Block | int) -> int:
    # A block that lies below the RAM is never sent, but must be measured, to say by how much.
    return max(0, place.address) if isinstance(place, Block) else place


def _blocks(places: Iterable[Block | int]) -> list[Block]:
    return [place for place in places if isinstance(place, Block)]


def ending_in_halt(code: list[SourceInstr]) -> list[SourceInstr]:
    end = Label()
    for instr in code:
        if isinstance(instr, Directive):
            raise EarlError(
                f"on a board, `{instr.position.word}` cannot stand inside a loop or an `if`",
                instr.position,
                "put it on a line of its own",
            )
    body = [instr.becomes("jump", target=end) if instr.op == "ret" else instr for instr in code]
    return [*body, HERE.becomes("label", target=end), *_HALT]
