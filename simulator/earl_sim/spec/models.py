"""The boards that can be emulated, by name."""

from earl_sim.spec.boards import REAL_BOARDS

MODELS = REAL_BOARDS
