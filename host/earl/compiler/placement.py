"""Give each variable and constant its place, and turn their mentions into instructions."""

from math import prod

from earl.ir.code import Address, Instr, Literal, Text, Variable, resolve_verb
from earl.ir.reach import Reach
from earl.ir.routine import Constant, Element, Storage, Tagged
from earl.source.position import Position
from earl_sim.spec.image import CELL_BYTES
from earl_sim.spec.values import Tag, float_bits, wrap

_MOST_LISTED_ARRAYS = 256


class Placement:
    def __init__(self, reach: Reach, list_arrays: bool = True) -> None:
        self.cells = 0
        self.byte_count = 0
        self.storage: dict[Variable, Storage] = {}
        self._reach = reach
        self._room_in_list = _MOST_LISTED_ARRAYS if list_arrays else 0
        self._listed: set[Variable] = set()
        self._strings: dict[bytes, Constant] = {}
        self._tables: dict[Variable, Constant] = {}

    @property
    def variable_bytes(self) -> int:
        return CELL_BYTES * self.cells + self.byte_count

    def place_variables(self) -> None:
        """The most used come first, since the lowest cell numbers have the shortest forms."""
        by_use = [variable for variable, _ in self._reach.uses.most_common()]
        for variable in sorted(by_use, key=lambda variable: bool(variable.limits)):
            if variable.in_flash:
                self._tables[variable] = Constant(
                    variable.position, b"" if variable.holds_bytes else []
                )
            elif variable not in self.storage:
                self._allocate(variable)
        for variable, table in self._tables.items():
            contents = self._reach.tables[variable]
            values = [contents.get(offset, 0) for offset in range(variable.length)]
            if variable.holds_bytes:
                table.elements = bytes(value for value in values if isinstance(value, int))
            else:
                table.elements = [self._tagged(value, variable.position) for value in values]

    def lowered(self, code: list[Instr]) -> list[Instr]:
        result = []
        for instr in code:
            if instr.op == "mention":
                result += self._mention(instr, instr.operands[0])
            elif instr.op == "pointer":
                result.append(self._push(instr, instr.operands[0]))
            else:
                result.append(instr)
        return result

    def _allocate(self, variable: Variable) -> None:
        if variable.holds_bytes:
            self.storage[variable] = Storage(Tag.BYTE, self.byte_count, variable.length)
            self.byte_count += variable.length
        else:
            self.storage[variable] = Storage(Tag.CELL, self.cells, variable.length)
            self.cells += variable.length
        if variable.limits and len(self._listed) < self._room_in_list:
            self._listed.add(variable)

    def _mention(self, instr: Instr, variable: Variable) -> list[Instr]:
        limits = variable.limits
        start = self._push(instr, Address(variable))
        if not limits:
            return [start]
        code = [
            instr.becomes("flatten", limits[axis], prod(limits[axis + 1 :]))
            for axis in reversed(range(len(limits) - 1))
        ]
        if variable.in_flash:
            return [*code, start, instr.becomes("element")]
        if variable in self._listed:
            return [*code, instr.becomes("array", self.storage[variable])]
        check = [instr.becomes("lit", 0), instr.becomes("flatten", limits[0], 1)]
        return [*(code or check), start, instr.becomes("add")]

    def _push(self, instr: Instr, literal: Literal) -> Instr:
        tag, bits = self._tagged(literal, instr.position)
        # The optimiser takes a `cell_lit` to be sound, so a pointer that strays must not be one.
        if tag is Tag.CELL and isinstance(bits, int) and 0 <= bits < self.cells:
            return instr.becomes("cell_lit", bits)
        if tag is Tag.STRING and isinstance(bits, Element) and not bits.offset:
            return instr.becomes("string_lit", bits.constant)
        return instr.becomes("tagged_lit", int(tag), bits)

    def _tagged(self, literal: Literal, position: Position) -> Tagged:
        if isinstance(literal, int):
            return Tagged(Tag.INT, literal)
        if isinstance(literal, float):
            return Tagged(Tag.FLOAT, float_bits(literal))
        if isinstance(literal, Text):
            string = self._strings.setdefault(literal.data, Constant(position, literal.data))
            return Tagged(Tag.STRING, Element(string, literal.offset))
        if not isinstance(literal, Address):
            return Tagged(Tag.VERB, self._reach.routines[resolve_verb(literal.reference)])
        if literal.variable.in_flash:
            table = self._tables[literal.variable]
            # Held to 16 bits, where an offset that does not fit is still a bad pointer.
            offset = literal.offset if 0 <= literal.offset <= 0xFFFF else 0xFFFF
            return Tagged(table.tag, Element(table, offset))
        storage = self.storage[literal.variable]
        return Tagged(storage.tag, wrap(storage.first + literal.offset))
