"""A built program on a virtual board that runs only when told to. The same on any engine."""

from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import Any, TypeVar

from earl.building.builds import Build
from earl.engine.loop import run_engine
from earl.rig.history import History
from earl.rig.power import run_through_cuts
from earl.rig.scripted_run import ScriptedRun
from earl.rig.simulated import StartEngine, start_simulator
from earl.source.position import Source
from earl.source.reading import read_source
from earl_sim.circuit import Circuit, Device
from earl_sim.circuit.events import Transfer
from earl_sim.circuit.waves import Wave
from earl_sim.circuit.wires import FULL_SCALE
from earl_sim.spec.clock import NEVER
from earl_sim.spec.machine_code import CLOSED, Outside
from earl_sim.spec.outcome import Faulted, Outcome
from earl_sim.spec.wiring import analog_channel, digital_pin

_D = TypeVar("_D", bound=Device)
# A number, or a name such as "A0" or "SDA".
Pin = int | str


class Rig:
    """Times are in seconds. A pin that the board lacks is a ValueError."""

    def __init__(
        self,
        built: Build,
        start: StartEngine = start_simulator,
        inputs: Path | None = None,
        eeprom: bytes = b"",
        millis: int = 0,
        outside: Outside = CLOSED,
        keeps_power: bool = False,
    ) -> None:
        self.board = board = built.image.board
        if len(eeprom) > board.eeprom:
            raise ValueError(f"the EEPROM of the {board.name} has {board.eeprom} bytes")
        self.circuit = circuit = Circuit(board)
        circuit.first_eeprom[: len(eeprom)] = eeprom
        circuit.first_millis = millis % (1 << 32)
        self._history = History(board)
        circuit.listeners.append(self._history.note)
        script = read_source(inputs) if inputs else None
        run = ScriptedRun(circuit, script, lambda it: start(built, it, outside), keeps_power)
        self.engine, self._player = run.engine, run.player
        # Those after which the fault verb ran, or the power was cut.
        self.faults: list[Faulted] = []
        self.engine.on_fault = self.faults.append
        self._cycle = 0
        self._output = bytearray()
        self._output_taken = 0
        self._settle()

    @property
    def now(self) -> float:
        return self._cycle / self.board.clock_hz

    @property
    def outcome(self) -> Outcome | None:
        """None while the program can go on."""
        return self.engine.outcome

    def advance(self, seconds: float) -> Outcome | None:
        """Let this much time pass, even if the program stops meanwhile."""
        self._cycle += self._cycles(seconds)
        self._run(self._cycle)
        self.engine.linger_until(self._cycle)
        return self.outcome

    def finish(self, limit: float = 10.0) -> Outcome | None:
        """Run until the program stops, or for `limit` at most."""
        end = self._cycle + self._cycles(limit)
        self._run(end)
        self.engine.linger_until(self.engine.cycles)
        self._cycle = max(self._cycle, min(end, self.circuit.now))
        return self.outcome

    def set_pin(self, pin: Pin, level: int | None) -> None:
        """Hold a pin high or low from outside, or let go of it with None."""
        if level not in (0, 1, None):
            raise ValueError(f"a level is 0, 1 or None, not {level!r}")
        self._player.hold(digital_pin(self.board, pin), None if level is None else int(level))
        self._settle()

    def set_analog(self, pin: Pin, reading: int) -> None:
        if not isinstance(reading, int) or not 0 <= reading <= FULL_SCALE:
            raise ValueError(f"a reading is a whole number from 0 to {FULL_SCALE}, not {reading}")
        self._player.apply(analog_channel(self.board, pin), reading)
        self._settle()

    def send(self, data: str | bytes) -> None:
        """Type on the serial line, at its own rate."""
        self.circuit.type_in(self._cycle, data.encode() if isinstance(data, str) else data)

    def play(self, script: str | Source) -> None:
        """Act on lines of an input script, whose times count from now."""
        self._player.play(Source("script", script) if isinstance(script, str) else script)
        self._settle()

    def attach(self, device: _D, name: str | None = None) -> _D:
        self.circuit.attach(device, name)
        return device

    def device(self, name: str) -> Any:
        """By its kind, such as "lcd", unless it was given a name."""
        if name not in self.circuit.devices:
            raise ValueError(f"no device called `{name}` is attached")
        return self.circuit.devices[name]

    def pin(self, pin: Pin) -> int:
        return self.circuit.wires[digital_pin(self.board, pin)].level

    def is_output(self, pin: Pin) -> bool:
        return self.circuit.wires[digital_pin(self.board, pin)].output

    def edges(self, pin: Pin) -> list[tuple[float, int]]:
        """When the pin changed, and to what. The last 100,000 are kept."""
        edges = self._history.edges[digital_pin(self.board, pin)]
        return [(edge.cycle / self.board.clock_hz, edge.level) for edge in edges]

    def pulses(self, pin: Pin) -> list[float]:
        """How long each finished high pulse lasted."""
        return [end - start for (start, level), (end, _) in pairwise(self.edges(pin)) if level]

    def wave(self, pin: Pin) -> Wave | None:
        """The PWM, tone or servo signal on a pin, measured once it has risen twice."""
        return self._history.wave(digital_pin(self.board, pin), self.circuit.now)

    @property
    def transfers(self) -> list[Transfer]:
        return list(self._history.transfers)

    @property
    def problems(self) -> list[str]:
        """The rules of their datasheets that the devices have seen broken."""
        return list(self.circuit.problems)

    @property
    def eeprom(self) -> bytes:
        return self.engine.eeprom

    @property
    def output(self) -> bytes:
        """All that the program has printed."""
        self._output += self.engine.serial.take_output()
        return bytes(self._output)

    def take_output(self) -> bytes:
        """What it has printed since the last call."""
        self._output += self.engine.serial.take_output()
        start, self._output_taken = self._output_taken, len(self._output)
        return bytes(self._output[start:])

    def _run(self, until: int) -> None:
        run_through_cuts(self.engine, self.circuit, until, partial(run_engine, self.engine))

    def _settle(self) -> None:
        if self.circuit.power.has_change_by(self.circuit.now):
            self._run(self.circuit.now)
        self.circuit.advance(self.circuit.now)

    def _cycles(self, seconds: float) -> int:
        if not 0 <= seconds < NEVER / self.board.clock_hz:
            raise ValueError(f"{seconds} seconds cannot pass")
        return round(seconds * self.board.clock_hz)
