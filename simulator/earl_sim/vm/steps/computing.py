"""Steps for arithmetic, bits and tests."""

import operator
from collections.abc import Callable
from functools import partial

from earl_sim.spec.arithmetic import BINARY, UNARY
from earl_sim.spec.values import INT_MAX, INT_MIN
from earl_sim.vm.extras import extra_for
from earl_sim.vm.site import Makers, Site, Step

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
    stack, following = site.stack, site.following
    general, quick = site.memory.binary(name), _QUICK.get(name)
    clock, extra = site.hardware.clock, extra_for(name, site.cases)

    def step() -> int:
        b = stack.pop()
        a = stack[-1]
        if quick and type(a) is int and type(b) is int:
            result = quick(a, b)
            if INT_MIN <= result <= INT_MAX:
                stack[-1] = result
                return following
        stack[-1] = general(a, b)
        clock.cycles += extra(a, b)
        return following

    return step


def _unary(name: str, site: Site) -> Step:
    stack, following, compute = site.stack, site.following, UNARY[name]
    clock, extra = site.hardware.clock, extra_for(name, site.cases)

    def step() -> int:
        a = stack[-1]
        stack[-1] = compute(a)
        clock.cycles += extra(a)
        return following

    return step


MAKERS.update({name: partial(_binary, name) for name in BINARY})
MAKERS.update({name: partial(_unary, name) for name in UNARY})
