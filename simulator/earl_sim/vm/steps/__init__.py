"""Each instruction as a step: a closure that does its work and gives the next address.

An instruction is decoded into its step the first time it runs. A step that finds too few values
lets the list's IndexError through, which the machine reports as an underflow.
"""

from earl_sim.spec.instructions import OPS
from earl_sim.vm.site import Maker, Site, Step
from earl_sim.vm.steps import computing, control, data, system

_MAKERS: dict[str, Maker] = {
    **computing.MAKERS,
    **control.MAKERS,
    **data.MAKERS,
    **system.MAKERS,
}


def make_step(site: Site, name: str, operands: tuple[int, ...]) -> Step:
    if name in _MAKERS:
        return _MAKERS[name](site, *operands)
    *leading, last = (make_step(site, part.op, part.bind(operands)) for part in OPS[name].parts)

    def fused() -> int:
        for step in leading:
            step()
        return last()

    return fused
