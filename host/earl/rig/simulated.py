"""The Python simulator, plugged into a circuit."""

from earl.building.builds import Build
from earl_sim.circuit import Circuit
from earl_sim.hardware import Hardware
from earl_sim.spec.outcome import Outcome
from earl_sim.vm.machine import Machine


class SimulatedEngine:
    def __init__(self, built: Build, circuit: Circuit) -> None:
        self.machine = Machine(built.image, Hardware(circuit.board, circuit))
        self.outcome: Outcome | None = None

    @property
    def eeprom(self) -> bytes:
        return bytes(self.machine.hardware.eeprom)

    def take_output(self) -> bytes:
        return self.machine.hardware.serial.take_output()

    def run_until(self, cycle: int) -> None:
        hardware = self.machine.hardware
        hardware.take_typed(cycle)
        while self.outcome is None and hardware.clock.cycles < cycle:
            self.outcome = self.machine.run(cycle)
        hardware.circuit.advance(hardware.clock.cycles)

    def linger_until(self, cycle: int) -> None:
        self.machine.hardware.circuit.advance(cycle)
