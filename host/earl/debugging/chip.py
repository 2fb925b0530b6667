"""The firmware on the emulated chip, in its circuit, as the debugger's target."""

from collections.abc import Sequence
from functools import partial

from earl.building.builds import Build
from earl.debugger.target import Halt, Span, TaskState
from earl.debugging.firmware_target import FirmwareTarget
from earl.emulator.stoppable import StoppableChipEngine
from earl.rig.power import run_through_cuts
from earl.rig.scripted_run import ScriptedRun
from earl.rig.views import View, Viewer
from earl.source.position import Source
from earl_sim.circuit import Circuit
from earl_sim.spec.clock import NEVER
from earl_sim.spec.outcome import Faulted

# The emulator is about as fast as the chip.
_SLICES_A_SECOND = 100


class ChipTarget(FirmwareTarget, ScriptedRun):
    engine: StoppableChipEngine

    def __init__(self, built: Build, script: Source | None = None) -> None:
        circuit = Circuit(built.image.board)
        self._viewer = Viewer(circuit)
        start = partial(StoppableChipEngine, built.image, built.map)
        ScriptedRun.__init__(self, circuit, script, start)
        FirmwareTarget.__init__(self, built, _Chip(self.engine, circuit))

    def tasks(self) -> Sequence[TaskState]:
        return super().tasks() if self.circuit.power.is_on else []

    def run(self, addresses: frozenset[int], watched: Sequence[Span], until: int) -> Halt | None:
        power, longest = self.circuit.power, self.circuit.board.clock_hz // _SLICES_A_SECOND
        until = min(until, self.cycles + longest, power.next_change)
        awaits_power = not power.is_on or (self.outcome and power.next_change != NEVER)
        if not (awaits_power or power.has_change_by(self.cycles)):
            return super().run(addresses, watched, until)
        self.engine.linger_until(until)
        if power.has_change_by(self.cycles):
            run_through_cuts(self.engine, self.circuit, power.next_change, lambda cycle: None)
            self._start_afresh()
        return None

    def picture(self) -> View:
        return self._viewer.frame()

    @property
    def _has_ended(self) -> bool:
        # The debugger reads that from the chip's RAM, and may know it before the engine does.
        return self.outcome is not None


class _Chip:
    def __init__(self, engine: StoppableChipEngine, circuit: Circuit) -> None:
        self._engine, self._circuit = engine, circuit
        self.faults: list[Faulted] = []
        engine.on_fault = self.faults.append

    @property
    def cycles(self) -> int:
        return self._engine.cycles

    def read(self, offset: int, count: int) -> bytes:
        return self._engine.machine[offset : offset + count].tobytes()

    def write(self, offset: int, data: bytes) -> None:
        self._engine.machine[offset : offset + len(data)] = data

    def go(self, stops: bytes) -> None:
        self._engine.go(stops)

    def wait(self, until: int) -> bool:
        self._engine.run(max(until, self.cycles + 1))
        self._engine.linger_until(0)
        return self._engine.is_at_stop or self._engine.outcome is not None

    def take_output(self) -> bytes:
        return self._engine.serial.take_output()

    def send(self, data: bytes) -> None:
        self._circuit.type_in(self.cycles, data)
