"""A program among virtual parts, on either engine: input scripts, traces, plots and the `Rig`."""

from earl.rig.history import Wave
from earl.rig.rig import Rig

__all__ = ["Rig", "Wave"]
