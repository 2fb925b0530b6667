"""Lay out an image's body: call table, array table, constants, code, names."""

from collections import Counter
from collections.abc import Sequence

from earl.compiler.assembler import Assembly
from earl.compiler.bounds import CannotBound
from earl.compiler.constants import (
    constant_bytes,
    constant_size,
    has_narrow_elements,
    in_use,
    places_in,
)
from earl.compiler.fuse import fuse
from earl.compiler.numbering import numbering
from earl.ir.call_graph import callees
from earl.ir.code import Instr, Verb
from earl.ir.routine import (
    Addressed,
    Call,
    FinalInstr,
    IndexArray,
    LinkedInstr,
    LinkedRoutines,
    Place,
    Symbol,
)
from earl.symbols.program_map import MapEntry
from earl_sim.spec.boards import Board
from earl_sim.spec.encoding import FORMS
from earl_sim.spec.image import header_size
from earl_sim.spec.name_table import pack_names
from earl_sim.spec.tables import words
from earl_sim.spec.values import Tag

_MOST_LISTED_CALLS = FORMS["call_listed"][0].opcodes
_NEAR = FORMS["call"][0].fields[0].high
# A place in the call table costs two bytes, and saves at least one at each call.
_WORTH_LISTING = 3
_LONGEST_INSTRUCTION = 10
# Pointers have 16 bits for the address of an extent, and of the constants that follow.
_MOST_TABLE_BYTES = 0x8000


class Packer:
    """Making it settles every address, so that the size can be checked before there are bytes."""

    def __init__(
        self,
        board: Board,
        routines: LinkedRoutines,
        entry: Verb,
        exports: dict[str, Verb],
        optimise: bool,
    ) -> None:
        self._board = board
        self._exports = exports
        self.verbs, constants = in_use([entry, *exports.values()], routines)
        self.addresses: dict[Addressed, int] = {}
        code = [instr for verb in self.verbs for instr in routines[verb]]
        symbolic = [instr for instr in code if not isinstance(instr, Instr)]
        arrays = Counter(instr.operand for instr in symbolic if isinstance(instr, IndexArray))
        self._arrays = {storage: n for n, (storage, _) in enumerate(arrays.most_common())}
        places = places_in([symbolic, *constants])
        self.has_bounded = bool(places) or any(instr.op == "bounded" for instr in code)
        self.has_bounded |= has_narrow_elements([symbolic, *constants])
        # Those that only pointers lead to come last, since they need no number.
        self._extents = list(dict.fromkeys([*self._arrays, *(each.storage for each in places)]))
        self._far_places = {each: 0 for each in places if each.is_far}
        self._near_number = numbering(self.addresses.__getitem__, self._arrays)
        calls = Counter(callees(symbolic)).most_common(_MOST_LISTED_CALLS if optimise else 0)
        often_called = (verb for verb, count in calls if count >= _WORTH_LISTING)
        self.listed_calls = {verb: number for number, verb in enumerate(often_called)}
        self._code: dict[Verb, Sequence[FinalInstr]] = {
            verb: self._shortened(routines[verb]) if optimise else routines[verb]
            for verb in self.verbs
        }
        self._end = header_size(board) + len(self.listed_calls) * board.address_bytes
        for storage in self._extents:
            self._place(storage, 2 * board.address_bytes)
        for place in self._far_places:
            self._far_places[place] = self._end
            self._end += 2 * board.address_bytes
        if self.has_bounded and self._end > _MOST_TABLE_BYTES:
            raise CannotBound("it points into too many variables", None, "gather them in arrays")
        # Short strings first, so that most have one-byte addresses.
        self._constants = sorted(
            constants, key=lambda c: (c.tag is Tag.STRING and board.wide, constant_size(c))
        )
        for constant in self._constants:
            self._place(constant, constant_size(constant))
        self._place_routines()

    @property
    def size(self) -> int:
        return self._end + len(self._names())

    def body(self) -> bytes:
        board, addresses = self._board, self.addresses
        return b"".join(
            [
                words(board, *(addresses[verb] for verb in self.listed_calls)),
                *(each.extent(board) for each in self._extents),
                *(words(board, addresses[each.storage], each.offset) for each in self._far_places),
                *(constant_bytes(constant, self._number) for constant in self._constants),
                *(assembly.encode(self._number) for assembly in self._assemblies.values()),
                self._names(),
            ]
        )

    def entries(self) -> list[MapEntry]:
        return [
            entry
            for verb, assembly in self._assemblies.items()
            for entry in assembly.entries(self.addresses[verb])
        ]

    def _shortened(self, code: list[LinkedInstr]) -> list[FinalInstr]:
        return [
            instr.becomes("call_listed", self.listed_calls[instr.operand])
            if type(instr) is Call and instr.operand in self.listed_calls
            else instr
            for instr in fuse(code, self._arrays)
        ]

    def _place_routines(self) -> None:
        """Those with most calls for their length go first, within reach of the short call."""
        calls = Counter(callee for code in self._code.values() for callee in callees(code))
        self.verbs.sort(key=lambda verb: -calls[verb] / len(self._code[verb]))
        longest = self._end + _LONGEST_INSTRUCTION * sum(map(len, self._code.values()))
        self._far = longest if self._board.wide and longest > 0xFFFF else 0xFFFF
        self._near: set[Verb] = set()
        near, latest = set(), self._end
        for verb in self.verbs:
            if latest > _NEAR or not calls[verb]:
                break
            near.add(verb)
            latest += self._assemble(verb).size
        self._near = near
        self._assemblies = {verb: self._assemble(verb) for verb in self.verbs}
        for verb, assembly in self._assemblies.items():
            self._place(verb, assembly.size)

    def _assemble(self, verb: Verb) -> Assembly:
        return Assembly(self._code[verb], self._stand_in, self._board.wide)

    def _place(self, item: Addressed, size: int) -> None:
        self.addresses[item] = self._end
        self._end += size

    def _names(self) -> bytes:
        addresses = {name: self.addresses[verb] for name, verb in self._exports.items()}
        return pack_names(addresses) if addresses else b""

    def _number(self, symbol: Symbol) -> int:
        if isinstance(symbol, Place) and symbol.is_far:
            return self._far_places[symbol]
        return self._near_number(symbol)

    def _stand_in(self, operand: Symbol) -> int:
        if isinstance(operand, Verb):
            return 0 if operand in self._near else self._far
        if not self._board.wide and self._end > 0xFFFF:
            # Far too large for the board; only the size is wanted, to say by how much.
            return 0
        return self._number(operand)
