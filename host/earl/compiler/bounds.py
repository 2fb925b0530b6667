"""Give a pointer the bounds of its variable wherever a program can get hold of it.

One that is used at once stays plain, which is shorter and faster and can be fused. This runs after
the optimiser, which brings more pointers to their use.
"""

from collections.abc import Iterator, Sequence
from itertools import zip_longest
from typing import TypeVar

from earl.ir.code import BaseInstr
from earl.ir.routine import IndexArray, IndexBounded, LinkedInstr, PushBounded, PushPlain
from earl.source.messages import EarlError

_I = TypeVar("_I", bound=BaseInstr)
_ACCESSES = ("fetch", "store", "add_to")


class CannotBound(EarlError):
    """What only bounded pointers stand in the way of."""


def with_escapes(code: Sequence[_I]) -> Iterator[tuple[_I, bool]]:
    """Each instruction, and whether a pointer that it gives outlasts the next."""
    for instr, following in zip_longest(code, code[1:]):
        yield instr, following is None or following.op not in _ACCESSES


def bound(code: list[LinkedInstr]) -> list[LinkedInstr]:
    return [_bounded(instr) if escapes else instr for instr, escapes in with_escapes(code)]


def _bounded(instr: LinkedInstr) -> LinkedInstr:
    if isinstance(instr, PushPlain):
        return PushBounded(instr.place, instr.trail)
    return IndexBounded(instr.operand, instr.trail) if isinstance(instr, IndexArray) else instr
