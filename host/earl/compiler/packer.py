"""Lay out an image's body: call table, array table, constants, code, names."""

from collections import Counter
from typing import Any

from earl.compiler.assembler import Assembly
from earl.compiler.constants import constant_bytes, constant_size, in_use
from earl.compiler.fuse import fuse
from earl.ir.routine import Constant, Element, Routine, Storage
from earl.source.messages import EarlError
from earl.symbols.program_map import MapEntry
from earl_sim.spec.boards import Board
from earl_sim.spec.encoding import FORMS
from earl_sim.spec.image import byte_array_flag, header_size, word_size
from earl_sim.spec.name_table import pack_names
from earl_sim.spec.values import Tag, wrap

_MOST_LISTED_CALLS = FORMS["call_listed"][0].opcodes
_NEAR = FORMS["call"][0].fields[0].high
# A place in the call table costs two bytes, and saves at least one at each call.
_WORTH_LISTING = 3
_LONGEST_INSTRUCTION = 10


class Packer:
    def __init__(
        self, board: Board, entry: Routine, exports: dict[str, Routine], optimise: bool
    ) -> None:
        self._board = board
        self._exports = exports
        self.routines, constants = in_use([entry, *exports.values()])
        self.addresses: dict[Routine | Constant, int] = {}
        arrays = Counter(
            instr.operands[0]
            for each in self.routines
            for instr in each.code
            if instr.op == "array"
        )
        self._arrays = {storage: n for n, (storage, _) in enumerate(arrays.most_common())}
        calls = Counter(callee for routine in self.routines for callee in routine.callees())
        self.listed_calls = [
            routine
            for routine, count in calls.most_common(_MOST_LISTED_CALLS if optimise else 0)
            if count >= _WORTH_LISTING
        ]
        if optimise:
            self._shorten_code()
        words = len(self.listed_calls) + 2 * len(self._arrays)
        self._end = header_size(board) + words * word_size(board)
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
        words = [self.addresses[routine] for routine in self.listed_calls]
        for storage in self._arrays:
            flag = byte_array_flag(self._board) if storage.tag is Tag.BYTE else 0
            words += [storage.first | flag, storage.length]
        return b"".join(
            [
                *(word.to_bytes(word_size(self._board), "little") for word in words),
                *(constant_bytes(constant, self._number) for constant in self._constants),
                *(assembly.encode(self._number) for assembly in self._assemblies.values()),
                self._names(),
            ]
        )

    def entries(self) -> list[MapEntry]:
        return [
            entry
            for routine, assembly in self._assemblies.items()
            for entry in assembly.entries(self.addresses[routine])
        ]

    def _shorten_code(self) -> None:
        listed = {routine: number for number, routine in enumerate(self.listed_calls)}
        for routine in self.routines:
            routine.code = [
                instr.becomes("call_listed", listed[instr.operands[0]])
                if instr.op == "call" and instr.operands[0] in listed
                else instr
                for instr in fuse(routine.code, self._arrays)
            ]

    def _place_routines(self) -> None:
        """Those with most calls for their length go first, within reach of the short call."""
        calls = Counter(callee for routine in self.routines for callee in routine.callees())
        self.routines.sort(key=lambda routine: -calls[routine] / len(routine.code))
        longest = self._end + _LONGEST_INSTRUCTION * sum(len(each.code) for each in self.routines)
        self._far = longest if self._board.wide and longest > 0xFFFF else 0xFFFF
        self._near: set[Routine] = set()
        near, latest = set(), self._end
        for routine in self.routines:
            if latest > _NEAR or not calls[routine]:
                break
            near.add(routine)
            latest += self._assemble(routine).size
        self._near = near
        self._assemblies = {routine: self._assemble(routine) for routine in self.routines}
        for routine, assembly in self._assemblies.items():
            self._place(routine, assembly.size)

    def _assemble(self, routine: Routine) -> Assembly:
        return Assembly(routine.code, self._stand_in, self._board.wide)

    def _place(self, item: Routine | Constant, size: int) -> None:
        self.addresses[item] = self._end
        self._end += size

    def _names(self) -> bytes:
        addresses = {name: self.addresses[routine] for name, routine in self._exports.items()}
        return pack_names(addresses) if addresses else b""

    def _stand_in(self, operand: Any) -> int:
        if isinstance(operand, Routine):
            return 0 if operand in self._near else self._far
        if not self._board.wide and self._end > 0xFFFF:
            # Far too large for the board; only the size is wanted, to say by how much.
            return 0
        return self._number(operand)

    def _number(self, operand: Routine | Constant | Element | Storage) -> int:
        if isinstance(operand, Storage):
            return self._arrays[operand]
        if not isinstance(operand, Element):
            return self.addresses[operand]
        address = self.addresses[operand.constant]
        if address > 0xFFFF:
            raise EarlError(
                "tables, and the strings that they point at, must lie in the first 64 KB",
                operand.constant.position,
                "keep less in flash",
            )
        return wrap(address << 16 | operand.offset)
