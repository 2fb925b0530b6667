"""How an engine is started in a circuit, and the simulator's way."""

from collections.abc import Callable

from earl.building.builds import Build
from earl.engine.interface import WiredEngine
from earl.engine.simulated import SimulatedEngine
from earl_sim.circuit import Circuit
from earl_sim.hardware import Hardware
from earl_sim.vm.machine import Machine

StartEngine = Callable[[Build, Circuit], WiredEngine]


def start_simulator(built: Build, circuit: Circuit) -> SimulatedEngine:
    return SimulatedEngine(Machine(built.image, Hardware(circuit.board, circuit)))
