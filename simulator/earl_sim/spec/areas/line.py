"""The serial ports."""

from earl_sim.spec.areas.rows import Module
from earl_sim.spec.instructions import Op

NATIVES: tuple[Op, ...] = ()
MODULES: tuple[Module, ...] = ()
