"""Give a pointer the bounds of its variable wherever a program can get hold of it.

One that is used at once stays plain, which is shorter and faster and can be fused. This runs after
the optimiser, which brings more pointers to their use.
"""

from collections.abc import Sequence

from earl.ir.code import BaseInstr
from earl.ir.routine import IndexArray, IndexBounded, LinkedInstr, PushBounded, PushPlain
from earl.source.messages import EarlError

_ACCESSES = ("fetch", "store", "add_to")


class CannotBound(EarlError):
    """What only bounded pointers stand in the way of."""


def escapes(code: Sequence[BaseInstr], place: int) -> bool:
    """Whether a pointer that the instruction there gives outlasts the next."""
    return place + 1 == len(code) or code[place + 1].op not in _ACCESSES


def bound(code: list[LinkedInstr]) -> list[LinkedInstr]:
    result = list(code)
    for place, instr in enumerate(code):
        if type(instr) is PushPlain and escapes(code, place):
            result[place] = PushBounded(instr.place, instr.trail)
        elif type(instr) is IndexArray and escapes(code, place):
            result[place] = IndexBounded(instr.operand, instr.trail)
    return result
