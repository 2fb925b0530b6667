"""Both ends of the NEC infrared code: a remote control with its receiver, and an LED's watcher."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Self

from earl_sim.devices.scripted import Change, QueuingDevice, ScriptedDevice, Steps
from earl_sim.devices.words import Words

# In microseconds. All times of the code are multiples of the first.
_UNIT, _FRAME_PERIOD = 562.5, 108_000
# A receiver's output stays low for a little longer than the burst.
_LAG = 60
_CARRIER_HZ, _CARRIER_TOLERANCE, _TOLERANCE = 38_000, 0.05, 0.2
# A burst is over after this long without an edge, and a frame after this long.
_BURST_GAP, _FRAME_GAP = 150, 6_000
_REPEAT = [16, 4, 1]
_SHOWN = 8


def _units_of(data: bytes) -> list[int]:
    """Bursts and gaps by turns."""
    bits = [byte >> place & 1 for byte in data for place in range(8)]
    return [16, 8, *(units for bit in bits for units in (1, 1 + 2 * bit)), 1]


class Remote(QueuingDevice):
    kind = "remote"

    def __init__(self, pin: int) -> None:
        self.pin, self.health, self._last = pin, "sound", "no key pressed"

    @classmethod
    def from_script(cls, words: Words) -> Self:
        return cls(words.pin("the receiver's pin"))

    def obey(self, words: Words) -> Change:
        word = words.one_of("something that a remote does", ("press", "garbled", "cut", "sound"))
        if word != "press":
            return lambda: setattr(self, "health", word)
        address = words.integer("an address", 0, 0xFFFF)
        command = words.integer("a command", 0, 0xFF)
        repeats = int(words.microseconds() // _FRAME_PERIOD) if words.skip("for") else 0
        return lambda: self.queue(self._press(address, command, repeats))

    def connect(self) -> None:
        self.drive(self.pin, 1)

    def __str__(self) -> str:
        return self._last

    def _press(self, address: int, command: int, repeats: int) -> Steps:
        self._last = f"{address:02X}:{command:02X}"
        self.report()
        check = command ^ 0xFF ^ (self.health == "garbled")
        units = _units_of(bytes([address & 0xFF, address >> 8 or address ^ 0xFF, command, check]))
        yield from self._show(units[:41] if self.health == "cut" else units)
        for _ in range(repeats):
            yield from self._show(_REPEAT)

    def _show(self, units: list[int]) -> Iterator[float]:
        for place, count in enumerate(units):
            self.drive(self.pin, place & 1)
            yield count * _UNIT + (-_LAG if place & 1 else _LAG)
        self.drive(self.pin, 1)
        yield _FRAME_PERIOD - sum(units) * _UNIT - _LAG


class InfraredLed(ScriptedDevice):
    """It shows the last frames that the LED sent, as an appliance would take them."""

    kind = "irled"

    def __init__(self, pin: int) -> None:
        self.pin = pin
        self.frames: list[str] = []
        # Of the frame under way: when its bursts began and ended, and the edges in the first.
        self._times: list[float] = []
        self._leader_edges = 0

    @classmethod
    def from_script(cls, words: Words) -> Self:
        return cls(words.pin("the LED's pin"))

    def connect(self) -> None:
        self.watch(self.pin, self._note_edge, answers=False)

    def __str__(self) -> str:
        return " ".join(self.frames) or "nothing sent"

    def _note_edge(self, level: int) -> None:
        now, times = self.micros, self._times
        if not times:
            self._leader_edges = 0
            self.start(self._await_end())
        if not times or now - times[-1] > _BURST_GAP:
            times += now, now
        times[-1] = now
        self._leader_edges += len(times) == 2

    def _await_end(self) -> Steps:
        while (quiet := self.micros - self._times[-1]) < _FRAME_GAP:
            yield _FRAME_GAP - quiet
        times, self._times = self._times, []
        if frame := self._decoded(times):
            self.frames = [*self.frames, frame][-_SHOWN:]
            self.report()

    def _decoded(self, times: list[float]) -> str | None:
        lengths = [(end - start) / _UNIT for start, end in pairwise(times)]
        cycles = _CARRIER_HZ * (times[1] - times[0]) / 1e6
        if not abs((self._leader_edges - 1) / 2 - cycles) < _CARRIER_TOLERANCE * cycles:
            self.complain(f"the carrier must be within 5% of {_CARRIER_HZ // 1000} kHz")
            return None
        bits = sum((gap > 2) << place for place, gap in enumerate(lengths[3:67:2]))
        low, high, command, check = data = bits.to_bytes(4, "little")
        wanted = _REPEAT if len(lengths) == len(_REPEAT) else _units_of(data)
        if len(lengths) != len(wanted) or any(
            abs(length - units) > _TOLERANCE * units
            for length, units in zip(lengths, wanted, strict=True)
        ):
            self.complain("the bursts and gaps must be within 20% of the NEC code's")
        elif wanted is _REPEAT:
            return "repeat"
        elif command ^ check != 0xFF:
            self.complain("the command must be followed by its inverse")
        else:
            return f"{low if low ^ high == 0xFF else high << 8 | low:02X}:{command:02X}"
        return None
