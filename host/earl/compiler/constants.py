"""Strings and tables as the bytes that stand for them in flash."""

from collections.abc import Iterable, Iterator

from earl.compiler.numbering import Numbering
from earl.ir.code import Instr, Verb
from earl.ir.routine import Addressed, Constant, Element, FinalInstr, LinkedRoutines, Place, Storage
from earl_sim.spec.tables import FAR_TAG, STRIDES, constant_prefix
from earl_sim.spec.values import NARROW_TAGS, to_shorts


def constant_size(constant: Constant) -> int:
    count = len(constant.elements)
    return len(constant_prefix(count)) + STRIDES[constant.tag] * count


def constant_bytes(constant: Constant, number: Numbering) -> bytes:
    prefix = constant_prefix(len(constant.elements))
    if isinstance(constant.elements, bytes):
        return prefix + constant.elements
    if constant.is_short:
        return prefix + to_shorts([bits for _, bits in constant.elements if isinstance(bits, int)])
    return prefix + b"".join(
        ((bits if isinstance(bits, int) else number(bits)) & 0xFFFFFFFF).to_bytes(4, "little")
        + bytes([FAR_TAG if isinstance(bits, Place) and bits.is_far else tag])
        for tag, bits in constant.elements
    )


def in_use(roots: Iterable[Verb], routines: LinkedRoutines) -> tuple[list[Verb], list[Constant]]:
    """What the roots still reach, now that the optimiser has been through; residents too."""
    found: list[Verb | Constant] = list(dict.fromkeys(roots))
    seen = set(found)
    for user in found:
        for used in needs_of(user if isinstance(user, Constant) else routines.get(user, ())):
            if used not in seen and not isinstance(used, Storage):
                seen.add(used)
                found.append(used)
    return (
        [each for each in found if isinstance(each, Verb)],
        [each for each in found if isinstance(each, Constant)],
    )


def needs_of(user: Constant | Iterable[FinalInstr]) -> Iterator[Addressed]:
    """What a constant or some code holds the address of."""
    for operand in _symbols_in(user):
        if isinstance(operand, Element):
            yield operand.constant
        elif isinstance(operand, Place):
            yield operand.storage
        elif isinstance(operand, Verb | Constant):
            yield operand


def places_in(users: Iterable[Constant | Iterable[FinalInstr]]) -> list[Place]:
    """Those of their bounded pointers, each once."""
    symbols = (each for user in users for each in _symbols_in(user))
    return list(dict.fromkeys(each for each in symbols if isinstance(each, Place)))


def has_narrow_elements(users: Iterable[Constant | Iterable[FinalInstr]]) -> bool:
    """Whether they lead to elements of a kind that release 1.0.0 lacked."""
    return any(
        each.is_short if isinstance(each, Storage) else each.tag in NARROW_TAGS
        for user in users
        for each in _symbols_in(user)
        if isinstance(each, Storage | Element | Place)
    )


def _symbols_in(user: Constant | Iterable[FinalInstr]) -> Iterable[object]:
    if isinstance(user, Constant):
        return () if isinstance(user.elements, bytes) else (bits for _, bits in user.elements)
    return [each for instr in user if not isinstance(instr, Instr) for each in instr.operands]
