"""Instructions to bytes and back, worked out from the forms in the instruction table."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from earl_sim.spec.faults import Fault, FaultCode
from earl_sim.spec.instructions import OPS, Op


@dataclass(frozen=True, eq=False)
class Field:
    """How one operand is stored: `opcodes` values in the opcode, above `size` bytes."""

    kind: str
    low: int
    high: int
    size: int
    opcodes: int = 1
    relative: bool = False
    shift: int = 0

    def holds(self, value: int) -> bool:
        return self.low <= value >> self.shift <= self.high and not value % (1 << self.shift)


@dataclass(frozen=True, eq=False)
class Form:
    op: Op
    opcode: int
    fields: tuple[Field, ...]
    size: int
    wide: bool = False

    @property
    def opcodes(self) -> int:
        return self.fields[0].opcodes if self.fields else 1

    def holds(self, operands: Sequence[int]) -> bool:
        return all(map(Field.holds, self.fields, operands))

    def encode(self, operands: Sequence[int]) -> bytes:
        """A relative operand is given as the distance from the end of the instruction."""
        opcode, tail = self.opcode, b""
        for field, value in zip(self.fields, operands, strict=True):
            if field.opcodes > 1:
                opcode += (value - field.low) >> 8 * field.size
            stored = (value >> field.shift) % (1 << 8 * field.size)
            tail += stored.to_bytes(field.size, "little")
        return bytes([_WIDE, opcode] if self.wide else [opcode]) + tail


class Decoded(NamedTuple):
    form: Form
    # Jump targets are addresses here, no longer distances.
    operands: tuple[int, ...]


def _field(kind: str) -> Field:
    if ".." in kind:
        low, high = map(int, kind.split(".."))
        return Field(kind, low, high, 0, high - low + 1, relative=kind.startswith("+"))
    size, spare_bits = divmod(int(kind[1:]), 8)
    span = 1 << int(kind[1:])
    low = 0 if kind[0] == "u" else -span // 2
    shift = 16 if kind[0] == "h" else 0
    return Field(kind, low, low + span - 1, size, 1 << spare_bits, kind[0] == "r", shift)


def _number_forms() -> list[Form]:
    by_opcode: list[Form] = []
    for op in OPS.values():
        for text in op.forms:
            fields = tuple(map(_field, text.split()))
            form = Form(op, len(by_opcode), fields, 1 + sum(field.size for field in fields))
            by_opcode += [form] * form.opcodes
    assert len(by_opcode) <= 255, "opcode 255 stays free, since erased flash reads as that"
    return by_opcode


def _widened(form: Form) -> Form:
    fields = tuple(_field("r32" if field.relative else "i32") for field in form.fields)
    return Form(form.op, form.opcode, fields, 2 + 4 * len(fields), wide=True)


BY_OPCODE = _number_forms()
# Each instruction's forms, shortest first.
FORMS: dict[str, list[Form]] = {name: [] for name in OPS}
for _opcode, _form in enumerate(BY_OPCODE):
    if _form.opcode == _opcode:
        FORMS[_form.op.name].append(_form)
WIDE_FORMS = {name: _widened(forms[-1]) for name, forms in FORMS.items() if forms[-1].size > 1}
_WIDE = FORMS["wide"][0].opcode
# Most instructions are one byte that means the same wherever it stands.
_OF_ONE_BYTE = {
    opcode: Decoded(form, tuple(field.low + opcode - form.opcode for field in form.fields))
    for opcode, form in enumerate(BY_OPCODE)
    if form.size == 1 and opcode != _WIDE and not form.op.jumps
}


def decode(code: bytes | bytearray, address: int, allow_wide: bool = False) -> Decoded:
    if 0 <= address < len(code) and code[address] in _OF_ONE_BYTE:
        return _OF_ONE_BYTE[code[address]]
    wide = allow_wide and 0 <= address < len(code) and code[address] == _WIDE
    at = address + wide
    if not 0 <= at < len(code) or code[at] >= len(BY_OPCODE) or code[at] == _WIDE:
        raise Fault(FaultCode.BAD_CODE)
    form = BY_OPCODE[code[at]]
    in_opcode = 0 if wide else code[at] - form.opcode
    if wide:
        form = WIDE_FORMS.get(form.op.name, form)
    if form.wide != wide or address + form.size > len(code):
        raise Fault(FaultCode.BAD_CODE)
    operands = []
    at += 1
    for field in form.fields:
        value = int.from_bytes(code[at : at + field.size], "little", signed=field.low < 0)
        if field.size == 0 or field.opcodes > 1:
            value += field.low + (in_opcode << 8 * field.size)
        value <<= field.shift
        operands.append(value + address + form.size if field.relative else value)
        at += field.size
    return Decoded(form, tuple(operands))
