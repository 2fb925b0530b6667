"""Turn variables and pointers into instructions, and strings and tables into constants."""

from collections.abc import Container, Iterable, Mapping
from enum import Enum, auto
from math import prod

from earl.compiler.bounds import CannotBound, escapes
from earl.compiler.expanding import expanded
from earl.compiler.placement import Placement
from earl.ir.code import (
    Address,
    BaseInstr,
    Instr,
    Literal,
    PushPointer,
    PushUnbounded,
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
    Place,
    PushBounded,
    PushElement,
    PushPlain,
    PushString,
    PushVerb,
    ResolvedInstr,
    Tagged,
    UseVariable,
)
from earl.source.position import Position
from earl_sim.spec.values import Tag, float_bits, wrap


class Pointers(Enum):
    """The kind that a program gets to its variables."""

    # As release 1.0.0 made them, and as its firmware needs them.
    PLAIN = auto()
    BOUNDED = auto()
    # On `pc`, where they can be moved any distance.
    WIDE = auto()


class Lowering:
    """Equal strings share one constant, in all the code that one of these lowers."""

    def __init__(
        self,
        placement: Placement,
        tables: Mapping[Variable, dict[int, Literal]],
        listed: Container[Variable] = (),
        pointers: Pointers = Pointers.PLAIN,
    ) -> None:
        """`tables` are the `inFlash` variables; `listed` arrays have a place in the array table."""
        self._placement, self._listed, self._pointers = placement, listed, pointers
        self._strings: dict[bytes, Constant] = {}
        # All exist before any is filled, since tables can point at each other.
        self._tables = {
            each: Constant(each.position, b"" if _is_of_bytes(each) else [], each.is_short, each)
            for each in tables
        }
        # A string serves as well, unless a 0 must end the text or its end must be checked.
        self._byte_tables = {
            each
            for each, values in tables.items()
            if _is_of_bytes(each)
            and (each.values or (pointers is not Pointers.PLAIN and len(values) < each.length))
        }
        for variable, table in self._tables.items():
            values = [tables[variable].get(offset, 0) for offset in range(variable.length)]
            if _is_of_bytes(variable):
                table.elements = bytes(value for value in values if isinstance(value, int))
            else:
                table.elements = [self._tagged(value, variable.position) for value in values]

    def lowered(self, code: Iterable[ResolvedInstr]) -> list[LinkedInstr]:
        result: list[LinkedInstr] = []
        for place, instr in enumerate(code := expanded(code)):
            if type(instr) is Instr:
                result.append(instr)
            elif isinstance(instr, UseVariable):
                result += self._mention(instr, instr.operand, escapes(code, place))
            elif isinstance(instr, PushPointer):
                is_own = isinstance(instr, PushUnbounded)
                result += self._push(instr, instr.operand, escapes(code, place) and not is_own)
            else:
                result.append(instr)
        return result

    def string(self, data: bytes, position: Position) -> Constant:
        return self._strings.setdefault(data, Constant(position, data))

    def _mention(self, instr: BaseInstr, variable: Variable, escapes: bool) -> list[LinkedInstr]:
        limits = variable.limits
        start = self._push(instr, Address(variable), escapes)
        if not limits:
            return start
        code = [
            instr.becomes("flatten", limits[axis], prod(limits[axis + 1 :]))
            for axis in reversed(range(len(limits) - 1))
        ]
        if variable.in_flash:
            return [*code, *start, instr.becomes("element")]
        if variable in self._listed:
            return [*code, IndexArray(self._placement.storage[variable], instr.trail)]
        check = [instr.becomes("lit", 0), instr.becomes("flatten", limits[0], 1)]
        return [*(code or check), *start, instr.becomes("add")]

    def _push(self, instr: BaseInstr, literal: Literal, escapes: bool) -> list[LinkedInstr]:
        tag, bits = self._tagged(literal, instr.position)
        if isinstance(bits, Verb):
            return [PushVerb(bits, instr.trail)]
        if isinstance(bits, Element):
            if bits.is_in_array and not (escapes or bits.offset):
                tag = Tag.STRING
            if tag is Tag.STRING and not bits.offset:
                return [PushString(bits.constant, instr.trail)]
            return [PushElement(bits, instr.trail)]
        if isinstance(bits, int):
            return [self._push_plain(instr, tag, bits)]
        storage = bits.storage
        can_be_plain = 0 <= bits.offset < storage.length and not storage.is_short
        if can_be_plain and not (escapes and bits.is_far):
            plain = self._push_plain(instr, storage.tag, storage.first + bits.offset)
            return [
                PushPlain(plain.op, plain.operands, plain.trail, place=bits) if escapes else plain
            ]
        if not bits.is_far:
            return [PushBounded(bits, instr.trail)]
        start = PushBounded(Place(storage), instr.trail)
        return [start, instr.becomes("lit", bits.offset), instr.becomes("add")]

    def _push_plain(self, instr: BaseInstr, tag: Tag, number: int) -> Instr:
        # The optimiser takes a `cell_lit` to be sound, so a pointer that strays must not be one.
        if tag is Tag.CELL and 0 <= number < self._placement.cells:
            return instr.becomes("cell_lit", number)
        return instr.becomes("tagged_lit", int(tag), number)

    def _tagged(self, literal: Literal, position: Position) -> Tagged:
        if isinstance(literal, int):
            return Tagged(Tag.INT, literal)
        if isinstance(literal, float):
            return Tagged(Tag.FLOAT, float_bits(literal))
        if isinstance(literal, Text):
            return Tagged(Tag.STRING, Element(self.string(literal.data, position), literal.offset))
        if not isinstance(literal, Address):
            return Tagged(Tag.VERB, resolve_verb(literal.reference))
        if literal.variable.in_flash:
            table = self._tables[literal.variable]
            # Held to 16 bits, where an offset that does not fit is still a bad pointer.
            offset = literal.offset if 0 <= literal.offset <= 0xFFFF else 0xFFFF
            element = Element(table, offset, literal.variable in self._byte_tables)
            return Tagged(element.tag, element)
        storage = self._placement.storage[literal.variable]
        if (self._pointers is Pointers.PLAIN or storage.is_unbounded) and not storage.is_short:
            return Tagged(storage.tag, wrap(storage.first + literal.offset))
        place = Place(storage, literal.offset)
        # An array that is so long itself is refused for its RAM.
        is_inside = 0 <= place.offset < storage.count
        if place.is_far and not is_inside and self._pointers is not Pointers.WIDE:
            raise CannotBound(
                f"a pointer into `{literal.variable.name}` was moved by {place.offset} elements, "
                "which is more than a board can hold",
                literal.variable.position,
                "keep an index in its place",
            )
        return Tagged(place.tag, place)


def _is_of_bytes(variable: Variable) -> bool:
    return variable.holds_bytes and not variable.is_short
