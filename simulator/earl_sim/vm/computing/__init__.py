"""The computing natives, which spec/natives.py lists.

Each is a function of a Site and its inputs, whose integers have been checked. It gives None, its
one result or a tuple, and adds its own time to the clock.
"""

from collections.abc import Callable
from typing import Any

from earl_sim.spec.instructions import Op
from earl_sim.spec.values import as_int
from earl_sim.vm.computing import bigints, blocks, cells, long_numbers
from earl_sim.vm.computing.timing import timed
from earl_sim.vm.site import Site, Step

_HOMES = (long_numbers, cells, blocks, bigints)


def function_of(name: str, is_wide: bool) -> Callable[..., Any]:
    """`is_wide` is for an image of the board `pc`."""
    function: Callable[..., Any] = next(getattr(m, name) for m in _HOMES if name in m.__all__)
    return timed(name, function, is_wide)


def computing_step(op: Op, site: Site) -> Step:
    stack, following = site.stack, site.following
    function = function_of(op.name, site.memory.image.board.wide)
    takes, gives = op.takes, op.gives
    integers = [place for place, name in enumerate(op.effect.split()[:takes]) if name[0] == "n"]

    def step() -> int:
        site.charge(op.name)
        values = [stack.pop(-count) for count in range(takes, 0, -1)]
        for place in integers:
            as_int(values[place])
        results = function(site, *values)
        if gives:
            stack.extend(results if gives > 1 else (results,))
        return following

    return step
