"""Turn variables and pointers into instructions, and strings and tables into constants."""

from collections.abc import Container, Iterable, Mapping
from math import prod

from earl.compiler.placement import Placement
from earl.ir.code import (
    Address,
    BaseInstr,
    Literal,
    PushPointer,
    Text,
    Variable,
    Verb,
    resolve_verb,
)
from earl.ir.routine import (
    Constant,
    Element,
    IndexArray,
    LinkedInstr,
    PushElement,
    PushString,
    PushVerb,
    ResolvedInstr,
    Tagged,
    UseVariable,
)
from earl.source.position import Position
from earl_sim.spec.values import Tag, float_bits, wrap


class Lowering:
    """Equal strings share one constant, in all the code that one of these lowers."""

    def __init__(
        self,
        placement: Placement,
        tables: Mapping[Variable, dict[int, Literal]],
        listed: Container[Variable] = (),
    ) -> None:
        """`tables` are the `inFlash` variables; `listed` arrays have a place in the array table."""
        self._placement, self._listed = placement, listed
        self._strings: dict[bytes, Constant] = {}
        # All exist before any is filled, since tables can point at each other.
        self._tables = {
            each: Constant(each.position, b"" if each.holds_bytes else []) for each in tables
        }
        for variable, table in self._tables.items():
            values = [tables[variable].get(offset, 0) for offset in range(variable.length)]
            if variable.holds_bytes:
                table.elements = bytes(value for value in values if isinstance(value, int))
            else:
                table.elements = [self._tagged(value, variable.position) for value in values]

    def lowered(self, code: Iterable[ResolvedInstr]) -> list[LinkedInstr]:
        result: list[LinkedInstr] = []
        for instr in code:
            if isinstance(instr, UseVariable):
                result += self._mention(instr, instr.operand)
            elif isinstance(instr, PushPointer):
                result.append(self._push(instr, instr.operand))
            else:
                result.append(instr)
        return result

    def _mention(self, instr: BaseInstr, variable: Variable) -> list[LinkedInstr]:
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
            return [*code, IndexArray(self._placement.storage[variable], instr.trail)]
        check = [instr.becomes("lit", 0), instr.becomes("flatten", limits[0], 1)]
        return [*(code or check), start, instr.becomes("add")]

    def _push(self, instr: BaseInstr, literal: Literal) -> LinkedInstr:
        tag, bits = self._tagged(literal, instr.position)
        if isinstance(bits, Verb):
            return PushVerb(bits, instr.trail)
        if isinstance(bits, Element):
            if tag is Tag.STRING and not bits.offset:
                return PushString(bits.constant, instr.trail)
            return PushElement(bits, instr.trail)
        # The optimiser takes a `cell_lit` to be sound, so a pointer that strays must not be one.
        if tag is Tag.CELL and 0 <= bits < self._placement.cells:
            return instr.becomes("cell_lit", bits)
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
            return Tagged(Tag.VERB, resolve_verb(literal.reference))
        if literal.variable.in_flash:
            table = self._tables[literal.variable]
            # Held to 16 bits, where an offset that does not fit is still a bad pointer.
            offset = literal.offset if 0 <= literal.offset <= 0xFFFF else 0xFFFF
            return Tagged(table.tag, Element(table, offset))
        storage = self._placement.storage[literal.variable]
        return Tagged(storage.tag, wrap(storage.first + literal.offset))
