"""Each form of each instruction as a little program for the portable core's decoder.

A program is a list of tokens. Some make an operand, and the others run a primitive instruction on
the operands made since the last one. So a fused instruction needs no code of its own.
"""

from collections.abc import Iterator
from enum import IntEnum

from earl_sim.spec.encoding import BY_OPCODE, Field, Form
from earl_sim.spec.instructions import OPS, Op, Part

PRIMITIVES = [name for name, op in OPS.items() if not op.parts]


class Token(IntEnum):
    """Below UNSIGNED, a token is twice a primitive's number, plus LAST if it ends the program.

    In the others, the low four bits say which of the operand's bytes come from the code.
    """

    LAST = 0x01
    UNSIGNED = 0xC0
    SIGNED = 0xD0
    # These take the program's next byte: as the first byte that the code does not give,
    CONSTANT = 0xE0
    # or as that less the opcode.
    IN_OPCODE = 0xF0


def _moves_on(op: Op) -> bool:
    """Whether something other than the next instruction may run after it."""
    return op.jumps or op.ends_flow or op.calls or op.yields or op.closes_loop


def _primitive_parts(part: Part) -> Iterator[Part]:
    if not OPS[part.op].parts:
        yield part
    for inner in OPS[part.op].parts:
        yield from _primitive_parts(Part(inner.op, inner.bind(part.operands)))


def _signed_byte(value: int) -> int:
    assert -128 <= value <= 127, f"{value} does not fit the byte that a token has for it"
    return value % 256


def _field_tokens(field: Field, opcode: int) -> list[int]:
    from_code = (1 << field.size) - 1 << field.shift // 8
    if field.size == 0 or field.opcodes > 1:
        return [Token.IN_OPCODE | from_code, (_signed_byte(field.low) - opcode) % 256]
    return [(Token.SIGNED if field.low < 0 else Token.UNSIGNED) | from_code]


def program(form: Form) -> bytes:
    name = form.op.name
    whole = Part(name, tuple(f"${number}" for number in range(len(form.fields))))
    parts = list(_primitive_parts(whole))
    ops = [OPS[part.op] for part in parts]
    assert not any(map(_moves_on, ops[:-1])), f"{name} goes on after a jump"
    # An instruction that waits is run again, and so would be any parts before it.
    assert len(ops) == 1 or not any(op.waits for op in ops), f"{name} would wait"
    used = [operand for part in parts for operand in part.operands if isinstance(operand, str)]
    assert tuple(used) == whole.operands, f"{name} must use its operands once each, in order"
    tokens: list[int] = []
    for count, part in enumerate(parts, 1):
        assert len(part.operands) <= 2, f"{part.op} has too many operands"
        for operand in part.operands:
            if isinstance(operand, int):
                tokens += (Token.CONSTANT, _signed_byte(operand))
            else:
                tokens += _field_tokens(form.fields[int(operand[1:])], form.opcode)
        tokens.append(2 * PRIMITIVES.index(part.op) + Token.LAST * (count == len(parts)))
        assert tokens[-1] < Token.UNSIGNED, "there are too many primitives"
    return bytes(tokens)


def program_table() -> tuple[bytes, list[int]]:
    """All the programs, and where each opcode's starts.

    The first opcodes, which only run the primitive of their own number, are left out.
    """
    code, starts = b"", list[int]()
    for opcode, form in enumerate(BY_OPCODE):
        if starts or program(form) != bytes([2 * opcode % 256 + Token.LAST]):
            starts.append(len(code) if opcode == form.opcode else starts[-1])
            code += program(form) if opcode == form.opcode else b""
    return code, starts
