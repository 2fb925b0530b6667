"""Steps for arithmetic, bits and tests."""

import operator
from collections.abc import Callable
from functools import partial

from earl_sim.arithmetic import BINARY, UNARY
from earl_sim.costs import extra_cost
from earl_sim.steps.site import Makers, Site, Step
from earl_sim.values import INT_MAX, INT_MIN, Value

MAKERS = Makers()

# For two integers these give the full answer whenever it fits 32 bits.
_QUICK: dict[str, Callable[[int, int], int]] = {
    "add": operator.add,
    "subtract": operator.sub,
    "multiply": operator.mul,
    "bit_and": operator.and_,
    "bit_or": operator.or_,
    "bit_xor": operator.xor,
    "equal": lambda a, b: 1 if a == b else 0,
    "less": lambda a, b: 1 if a < b else 0,
    "greater": lambda a, b: 1 if a > b else 0,
}


def _binary(name: str, site: Site) -> Step:
    stack, clock, following = site.stack, site.hardware.clock, site.following
    general, quick = BINARY[name], _QUICK.get(name)
    on_floats, on_mixed = extra_cost(name, "float"), extra_cost(name, "mixed")
    on_pointers, per_bit = extra_cost(name, "pointer"), extra_cost(name, "bit")
    per_byte = extra_cost(name, "byte")

    def surcharge(a: Value, b: Value) -> int:
        if isinstance(a, int) and isinstance(b, int):
            return per_bit * (b & 7) + per_byte * (b >> 3 & 3)
        if isinstance(a, float) and isinstance(b, float):
            return on_floats
        return on_mixed if isinstance(a, float) or isinstance(b, float) else on_pointers

    def step() -> int:
        b = stack.pop()
        a = stack[-1]
        if quick and type(a) is int and type(b) is int:
            result = quick(a, b)
            if INT_MIN <= result <= INT_MAX:
                stack[-1] = result
                return following
        stack[-1] = general(a, b)
        clock.cycles += surcharge(a, b)
        return following

    return step


def _unary(name: str, site: Site) -> Step:
    stack, clock, following = site.stack, site.hardware.clock, site.following
    compute, on_floats = UNARY[name], extra_cost(name, "float")

    def step() -> int:
        a = stack[-1]
        stack[-1] = compute(a)
        if type(a) is float:
            clock.cycles += on_floats
        return following

    return step


MAKERS.update({name: partial(_binary, name) for name in BINARY})
MAKERS.update({name: partial(_unary, name) for name in UNARY})
