"""The firmware on the emulated chip, in its circuit, as the debugger's target."""

from collections.abc import Sequence

from earl.building.builds import Build
from earl.debugger.target import Halt, Span, TaskState
from earl.debugging.firmware_target import FirmwareTarget
from earl.emulator.stoppable import StoppableChipEngine
from earl.rig.power import run_through_cuts
from earl.rig.script import Player
from earl.rig.views import View, Viewer
from earl.source.position import Source
from earl_sim.circuit import Circuit
from earl_sim.spec.clock import NEVER
from earl_sim.spec.outcome import Faulted

# The emulator is about as fast as the chip.
_SLICES_A_SECOND = 100


class ChipTarget(FirmwareTarget):
    def __init__(self, built: Build, script: Source | None = None) -> None:
        self.circuit = circuit = Circuit(built.image.board)
        self._viewer, self._player = Viewer(circuit), Player(circuit)
        if script:
            self._player.play(script)
        self.warnings = self._player.warnings
        self._engine = StoppableChipEngine(built.image, built.map, circuit)
        self._player.started = True
        super().__init__(built, _Chip(self._engine, circuit))

    def tasks(self) -> Sequence[TaskState]:
        return super().tasks() if self.circuit.power.is_on else []

    def run(self, addresses: frozenset[int], watched: Sequence[Span], until: int) -> Halt | None:
        power, longest = self.circuit.power, self.circuit.board.clock_hz // _SLICES_A_SECOND
        until = min(until, self.cycles + longest, power.next_change)
        awaits_power = not power.is_on or (self.outcome and power.next_change != NEVER)
        if not (awaits_power or power.has_change_by(self.cycles)):
            return super().run(addresses, watched, until)
        self._engine.linger_until(until)
        if power.has_change_by(self.cycles):
            run_through_cuts(self._engine, self.circuit, power.next_change, lambda cycle: None)
            self._start_afresh()
        return None

    def picture(self) -> View:
        return self._viewer.frame()

    def play(self, script: str) -> None:
        self._player.play(Source("script", script))
        self.linger(0)

    def linger(self, cycle: int) -> None:
        """Bring the circuit up to date. If the program is over, time passes up to this cycle."""
        is_over = self.outcome or not self.circuit.power.is_on
        until = min(cycle, self.circuit.power.next_change) if is_over else 0
        self._engine.linger_until(until)

    def feed(self, data: bytes, is_all: bool) -> None:
        """As standard input, which waits on the PC until the program asks for it."""
        self._engine.serial.feed(data)
        self._engine.serial.input_ended = is_all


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
