"""One run of a program under the debugger, kept to the pace of the wall clock."""

import time
from typing import Protocol

from earl.building.builds import Build
from earl.debugger.session import Debugger
from earl.debugger.simulated import SimulatedTarget
from earl.debugger.target import Target
from earl.lab.pipe import Json
from earl.lab.transcript import Transcript
from earl.lab.waves import Waves
from earl.source.messages import EarlError
from earl.source.position import Source
from earl_sim.circuit import Circuit
from earl_sim.spec.clock import NEVER

# A program that falls further behind than this does not hurry to make up for it.
_LONGEST_CATCH_UP_SECONDS = 0.05
_MOST_INPUTS = 100_000


class WiredTarget(Target, Protocol):
    """A target in a circuit."""

    @property
    def circuit(self) -> Circuit: ...

    def picture(self) -> Json: ...

    def play(self, line: str) -> None: ...

    def linger(self, cycle: int) -> None: ...


class Run:
    def __init__(self, built: Build, script: Source, engine: str, printed: bytes) -> None:
        """`printed` is what the build printed, which comes before the program's own output."""
        self.target = _target(built, script, engine)
        self.debugger = Debugger(built, self.target)
        self.waves = Waves(self.target.circuit)
        self.hertz = built.image.board.clock_hz
        # The script's lines that were played, with their times in seconds.
        self.inputs: list[tuple[float, str]] = []
        # How often it has stopped, and how often the user has changed something in it.
        self.stops = self.changes = 0
        self._transcript, self._printed_early = Transcript(), len(printed)
        self._transcript.add(printed)
        self._picture: Json | None = None
        self._looked_at = time.monotonic()
        self._allowed = 0.0
        self._is_backwards = False

    @property
    def history(self) -> SimulatedTarget | None:
        return self.target if isinstance(self.target, SimulatedTarget) else None

    @property
    def is_in_past(self) -> bool:
        return bool(self.history and self.history.is_in_past)

    @property
    def now(self) -> int:
        """The cycle in view. A circuit goes on after its program has ended."""
        return max(self.target.cycles, self.target.circuit.now * self._lingers)

    @property
    def is_moving(self) -> bool:
        return self.debugger.is_moving or self._lingers

    @property
    def _lingers(self) -> bool:
        stop = self.debugger.stop
        return bool(stop and stop.reason == "end" and not self.is_in_past)

    def set_off(self, backwards: bool = False) -> None:
        """Call it once the debugger has been told how to move."""
        self._is_backwards = backwards
        self._looked_at, self._allowed = time.monotonic(), self.now

    def advance(self, speed: float | None) -> bool:
        """Do a slice of the motion, and say whether more is due at once. None is flat out."""
        if self._is_backwards and self.debugger.is_moving:
            speed = None
        elif self._lingers:
            speed = speed or 1
        until = NEVER if speed is None else self._due(speed)
        if self._lingers:
            self.target.linger(until)
        elif self.debugger.advance(until):
            self.stops += 1
            self.set_off()
        self._transcript.add(self.target.take_output())
        return self.debugger.is_moving and self.now < until

    def to_present(self) -> None:
        self.debugger.to_present()
        self.stops += 1
        self.set_off()

    def play(self, line: str) -> None:
        """The past cannot be changed, so this leaves it."""
        if self.is_in_past:
            self.to_present()
        self.target.play(line)
        self.changes += 1
        if len(self.inputs) < _MOST_INPUTS:
            self.inputs.append((self.target.circuit.now / self.hertz, line))

    def state(self) -> Json:
        stop = self.debugger.stop
        return {
            "stop": stop and {"reason": stop.reason, "text": stop.text},
            "isBackwards": self._is_backwards,
            "isInPast": self.is_in_past,
            "seconds": self.now / self.hertz,
            "stops": self.stops,
            "changes": self.changes,
        }

    def news(self) -> Json:
        """The output and the circuit's picture, if they have changed since the last call."""
        history, picture = self.history, self.target.picture()
        self._transcript.add(self.target.take_output())
        length = self._printed_early + history.output_count if history else len(self._transcript)
        found = {
            "output": self._transcript.news(length),
            "picture": picture if picture != self._picture else None,
        }
        self._picture = picture
        return {name: value for name, value in found.items() if value}

    def _due(self, speed: float) -> int:
        wall, rate = time.monotonic(), speed * self.hertz
        most = self.now + _LONGEST_CATCH_UP_SECONDS * rate
        # A run flat out has left the allowance far behind.
        first = self._allowed if self._allowed > self.now - self.hertz else self.now
        self._allowed = min(most, first + (wall - self._looked_at) * rate)
        self._looked_at = wall
        return int(self._allowed)


def _target(built: Build, script: Source, engine: str) -> WiredTarget:
    if engine == "sim":
        return SimulatedTarget(built, script)
    raise EarlError("the debugger cannot run the emulated chip")
