"""Strings and tables as the bytes that stand for them in flash."""

from collections.abc import Iterable, Iterator

from earl.compiler.assembler import Numbering
from earl.ir.routine import Constant, Element, Routine
from earl_sim.spec.image import CELL_BYTES
from earl_sim.vm.memory import constant_prefix


def constant_size(constant: Constant) -> int:
    count = len(constant.elements)
    each = 1 if isinstance(constant.elements, bytes) else CELL_BYTES
    return len(constant_prefix(count)) + each * count


def constant_bytes(constant: Constant, number: Numbering) -> bytes:
    prefix = constant_prefix(len(constant.elements))
    if isinstance(constant.elements, bytes):
        return prefix + constant.elements
    return prefix + b"".join(
        ((bits if isinstance(bits, int) else number(bits)) & 0xFFFFFFFF).to_bytes(4, "little")
        + bytes([tag])
        for tag, bits in constant.elements
    )


def in_use(roots: Iterable[Routine]) -> tuple[list[Routine], list[Constant]]:
    """What the roots still reach, now that the optimiser has been through."""
    found: list[Routine | Constant] = list(dict.fromkeys(roots))
    seen = set(found)
    for user in found:
        for operand in _operands(user):
            used = operand.constant if isinstance(operand, Element) else operand
            if isinstance(used, Routine | Constant) and used not in seen:
                seen.add(used)
                found.append(used)
    return (
        [each for each in found if isinstance(each, Routine)],
        [each for each in found if isinstance(each, Constant)],
    )


def _operands(user: Routine | Constant) -> Iterator[object]:
    if isinstance(user, Routine):
        return (operand for instr in user.code for operand in instr.operands)
    return iter(()) if isinstance(user.elements, bytes) else (bits for _, bits in user.elements)
