"""Sleep, timers, the converter and the registers."""

from earl_sim.spec.areas.rows import Module
from earl_sim.spec.instructions import Op

NATIVES: tuple[Op, ...] = ()
MODULES: tuple[Module, ...] = ()
