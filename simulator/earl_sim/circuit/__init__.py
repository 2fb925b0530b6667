"""The world outside the chip: wires, buses and time. Both engines plug into the same one."""

from earl_sim.circuit.surroundings import Circuit, Device

__all__ = ["Circuit", "Device"]
