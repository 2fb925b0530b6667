"""Steps of native verbs whose time depends on more than the interpreter's does."""

from collections.abc import Callable

from earl_sim.vm.site import Site, Step


def _division(site: Site, divide: Step) -> Step:
    """Numbers of 16 bits take a third of the time."""
    stack = site.stack

    def step() -> int:
        a, b = stack[-2], stack[-1]
        if type(a) is int and type(b) is int and (a | b) >> 16:
            site.charge("long")
        return divide()

    return step


WRAPPERS: dict[str, Callable[[Site, Step], Step]] = {
    "divide": _division,
    "modulo": _division,
}


def entering(site: Site, enter: Step, inputs: int) -> Step:
    """With fewer values than the machine code was made for, the byte code runs."""
    stack, following = site.stack, site.following
    return lambda: enter() if len(stack) >= inputs else following
