"""Steps of native verbs whose time depends on more than the interpreter's does."""

from collections.abc import Callable

from earl_sim.vm.steps.site import Site, Step

# Deeper than this is rare, and each depth is a case of its own.
_DEEPEST_PICK = 255


def _division(site: Site, divide: Step) -> Step:
    """Numbers of 16 bits take a third of the time."""
    stack = site.stack

    def step() -> int:
        a, b = stack[-2], stack[-1]
        if type(a) is int and type(b) is int and (a | b) >> 16:
            site.charge("long")
        return divide()

    return step


def _pick(site: Site, pick: Step) -> Step:
    stack = site.stack

    def step() -> int:
        if type(depth := stack[-1]) is int and depth > 0:
            site.charge(f"{min(depth, _DEEPEST_PICK)} deep")
        return pick()

    return step


WRAPPERS: dict[str, Callable[[Site, Step], Step]] = {
    "divide": _division,
    "modulo": _division,
    "pick": _pick,
}


def entering(site: Site, enter: Step, inputs: int) -> Step:
    """With fewer values than the machine code was made for, the byte code runs."""
    stack, following = site.stack, site.following
    return lambda: enter() if len(stack) >= inputs else following
