"""One run of a program under the debugger, kept to the pace of the wall clock."""

import time
from functools import partial

from earl.building.builds import Build
from earl.debugger.session import Debugger
from earl.debugger.simulated import SimulatedTarget
from earl.debugger.target import Target
from earl.lab.pipe import Json
from earl.lab.targets import Wired
from earl.lab.transcript import Transcript
from earl.lab.waves import Waves
from earl.source.messages import EarlError
from earl_sim.spec.clock import NEVER
from earl_sim.spec.frames import RING_SIZE
from earl_sim.spec.outcome import Ended

# A program that falls further behind than this does not hurry to make up for it.
_LONGEST_CATCH_UP_SECONDS = 0.25
# It makes up in slices no longer than this, so that a press need not wait.
_SLICE_SECONDS = 0.02
# A debounced program would miss a shorter click. It is the board's time, since a busy PC can
# deliver a press and its release together.
_SHORTEST_PRESS_SECONDS = 0.08
_MOST_INPUTS = 100_000
# The nearest that a script has to the reset button.
_RESET = "power off for 50ms"
_ESCAPES = {"\n": "\\n", "\r": "\\r", '"': '\\"', "\\": "\\\\"}


class Run:
    def __init__(self, built: Build, target: Target, printed: bytes) -> None:
        """`printed` is what the build printed, which comes before the program's own output."""
        self.target, self.debugger = target, Debugger(built, target)
        # These two are None on a live board.
        self.wired = target if isinstance(target, Wired) else None
        self.waves = Waves(self.wired.circuit) if self.wired else None
        self.hertz = built.image.board.clock_hz
        # The script's lines that were played, with their times in seconds.
        self.inputs: list[tuple[float, str]] = []
        # How often the user has changed something in the program, and how often it has stopped.
        self.changes = self._stops = 0
        self._history = target if isinstance(target, SimulatedTarget) else None
        self._transcript, self._printed_early = Transcript(), len(printed)
        self._transcript.add(printed)
        self._picture: Json | None = None
        # The line that ends a click, and the cycle that it waits for.
        self._release, self._release_at = "", NEVER
        self.set_off()

    @property
    def now(self) -> int:
        """The cycle in view. A circuit goes on after its program has ended."""
        return self.wired.circuit.now if self.wired and self._lingers else self.target.cycles

    @property
    def is_moving(self) -> bool:
        return self.debugger.is_moving or self._lingers

    def set_off(self, backwards: bool = False) -> None:
        """Call it once the debugger has been told how to move."""
        self._is_backwards = backwards
        self._looked_at, self._allowed = time.monotonic(), float(self.now)

    def keep_pace_afresh(self) -> None:
        """Call it when the speed changes."""
        self.set_off(self._is_backwards)

    def advance(self, speed: float | None) -> bool:
        """Do a slice of the motion, and say whether more is due at once. None is flat out."""
        if self.wired and self._lingers:
            self.wired.linger(self._due(min(speed or 1, 1)))
            return False
        due = until = NEVER
        if speed and self.wired and not self._is_backwards:
            due = self._due(speed)
            until = min(due, self.now + round(_SLICE_SECONDS * speed * self.hertz))
        if not (self._is_backwards or self._is_in_past):
            until = min(until, self._release_at)
        if self.debugger.advance(until):
            self._stops += 1
            self.set_off()
        if not self._is_in_past and (self.now >= self._release_at or not self.debugger.is_moving):
            self._let_go()
        self._transcript.add(self.target.take_output())
        return self.debugger.is_moving and self.now < due

    def to_present(self) -> None:
        self.debugger.to_present()
        self._stops += 1
        self.set_off()

    def play(self, line: str) -> None:
        self._to_work()
        self._let_go()
        last_at, last = self.inputs[-1] if self.inputs else (0, "")
        ends_press = line.endswith(" up") and last.startswith(line.removesuffix("up") + "down")
        earliest = round((last_at + _SHORTEST_PRESS_SECONDS) * self.hertz)
        if ends_press and self.debugger.is_moving and self.now < earliest:
            self._release, self._release_at = line, earliest
        else:
            self._play_now(line)

    def send(self, data: bytes) -> None:
        """Where it can, as a line of a script, so that a recording has it too."""
        if not self.wired:
            self.target.send(data)
        elif data:
            self.play(f'serial "{"".join(map(_spelt, data))}"')
            self.wired.feed(b"", is_all=False)

    def end_input(self) -> None:
        """Once all that was sent has arrived, and until more is."""
        wired = self._to_work()
        circuit = wired.circuit
        last = max([circuit.now, *(cycle for cycle, _ in circuit.typed)])
        # An emulated chip may have as much as a full buffer on its way.
        count = RING_SIZE + sum(len(data) for _, data in circuit.typed)
        arrived = last + count * circuit.board.cycles_per_serial_byte
        circuit.at(arrived, partial(wired.feed, b"", is_all=True))

    def reset(self) -> None:
        self.play(_RESET)
        self._to_work().feed(b"", is_all=False)

    def state(self) -> Json:
        stop = self.debugger.stop
        is_plain_end = stop and stop.reason == "end" and self.target.outcome == Ended()
        return {
            "stop": stop and {"reason": stop.reason, "text": "" if is_plain_end else stop.text},
            "isBackwards": self._is_backwards,
            "isInPast": self._is_in_past,
            "wantsInput": self._wants_input,
            "seconds": self.now / self.hertz,
            "stops": self._stops,
            "changes": self.changes,
        }

    def news(self) -> Json:
        """The output and the circuit's picture, if they have changed since the last call."""
        history, picture = self._history, self.wired.picture() if self.wired else None
        self._transcript.add(self.target.take_output())
        length = self._printed_early + history.output_count if history else len(self._transcript)
        found = {
            "output": self._transcript.news(length),
            "picture": picture if picture != self._picture else None,
        }
        self._picture = picture
        return {name: value for name, value in found.items() if value}

    @property
    def _is_in_past(self) -> bool:
        return bool(self._history and self._history.is_in_past)

    @property
    def _wants_input(self) -> bool:
        target = self._history
        return bool(target and target.circuit.power.is_on and target.waits_for_input)

    @property
    def _lingers(self) -> bool:
        stop = self.debugger.stop
        return bool(self.wired and stop and stop.reason == "end" and not self._is_in_past)

    def _let_go(self) -> None:
        line, self._release, self._release_at = self._release, "", NEVER
        if line:
            self._play_now(line)

    def _play_now(self, line: str) -> None:
        wired = self._to_work()
        wired.play(line)
        self.changes += 1
        if len(self.inputs) < _MOST_INPUTS:
            self.inputs.append((wired.circuit.now / self.hertz, line))

    def _to_work(self) -> Wired:
        """The past cannot be changed, so this leaves it."""
        if not self.wired:
            raise EarlError("the program runs on a live board, so work the parts that are on that")
        if self._is_in_past:
            self.to_present()
        return self.wired

    def _due(self, speed: float) -> int:
        wall, rate = time.monotonic(), speed * self.hertz
        most = self.now + _LONGEST_CATCH_UP_SECONDS * rate
        self._allowed = min(most, self._allowed + (wall - self._looked_at) * rate)
        self._looked_at = wall
        return int(self._allowed)


def _spelt(byte: int) -> str:
    """As a script writes it between quotes."""
    return _ESCAPES.get(chr(byte)) or (chr(byte) if 32 <= byte < 127 else f"\\x{byte:02x}")
