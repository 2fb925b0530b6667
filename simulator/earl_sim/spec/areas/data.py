"""Kinds of data."""

from earl_sim.spec.areas.rows import Module, core
from earl_sim.spec.instructions import Op
from earl_sim.spec.values import NARROW_TAGS

NATIVES: tuple[Op, ...] = (
    core(
        "size",
        "size",
        "pointer:p -- count:n",
        "The elements from here to the end of the array or string.",
    ),
)
MODULES: tuple[Module, ...] = (
    Module(
        "elements", "16-bit elements, and bytes in flash", ("size",), NARROW_TAGS, is_portable=True
    ),
)
