"""How an engine is started in a circuit, and the simulator's way."""

from collections.abc import Callable

from earl.building.builds import Build
from earl.engine.interface import WiredEngine
from earl.engine.simulated import SimulatedEngine
from earl_sim.circuit import Circuit
from earl_sim.hardware import Hardware
from earl_sim.spec.machine_code import CLOSED, Outside
from earl_sim.vm.machine import Machine

StartEngine = Callable[[Build, Circuit, Outside], WiredEngine]


def start_simulator(built: Build, circuit: Circuit, outside: Outside = CLOSED) -> SimulatedEngine:
    image, native = built.image, None
    if image.is_native or image.has_native_verbs:
        # The analysis is slow to import, and most programs do without it.
        from earl.native.timing import native_costs

        native = native_costs(image, outside)
    return SimulatedEngine(Machine(image, Hardware(circuit.board, circuit), native))
