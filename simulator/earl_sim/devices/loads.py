"""What a pin feeds: LEDs, a buzzer, a relay and a motor."""

from collections import deque
from collections.abc import Sequence
from typing import Self

from earl_sim.circuit.waves import Load
from earl_sim.devices.display import Display
from earl_sim.devices.words import Words

COLORS = ("red", "green", "blue", "yellow", "orange", "white")
_ACTIVE_BUZZER_HZ = 2300
_LOWEST_HZ = 20
# A relay is given so many edges, which on average must leave it so long.
_RELAY_EDGES, _RELAY_MICROS = 20, 5_000


class _Fed(Display):
    def __init__(self, pins: Sequence[int], active: int = 1) -> None:
        if len(set(pins)) < len(pins):
            raise ValueError("its connections need a pin each")
        self._pins, self._active = pins, active

    def connect(self) -> None:
        self.loads = [Load(self.circuit, pin, self._active) for pin in self._pins]
        for pin in self._pins:
            self.watch(pin, lambda level: self.note_change(), answers=False)

    @property
    def is_moving(self) -> bool:
        """A wave's end has no edge to tell of it."""
        return any(load.wave for load in self.loads)

    @property
    def powers(self) -> list[float]:
        return [load.power * self.is_present for load in self.loads]


class Led(_Fed):
    """With its resistor. It leads to GND, or with `low` from 5 V."""

    kind = "led"

    def __init__(self, pin: int, color: str = "red", low: bool = False) -> None:
        super().__init__([pin], int(not low))
        self.color, self.is_low = color, low

    @classmethod
    def from_script(cls, words: Words) -> Self:
        pin = words.pin("the LED's pin")
        color = "red" if words.upcoming in ("", "low") else words.one_of("a color", COLORS)
        return cls(pin, color, words.skip("low"))

    @property
    def brightness(self) -> float:
        return self.powers[0]

    def __str__(self) -> str:
        brightness = self.brightness
        return f"{brightness:.0%}" if 0 < brightness < 1 else "on" if brightness else "off"


class RgbLed(_Fed):
    kind = "rgbled"

    def __init__(self, pins: Sequence[int], anode: bool = False) -> None:
        super().__init__(pins, int(not anode))
        self.is_low = anode

    @classmethod
    def from_script(cls, words: Words) -> Self:
        return cls([words.pin(f"the {color} pin") for color in COLORS[:3]], words.skip("anode"))

    def __str__(self) -> str:
        return bytes(round(255 * power) for power in self.powers).hex().upper()


class Buzzer(_Fed):
    """A passive one sounds the wave on its pin. An active one has a pitch of its own."""

    kind = "buzzer"

    def __init__(self, pin: int, is_active: bool = False) -> None:
        super().__init__([pin])
        self._is_active = is_active

    @classmethod
    def from_script(cls, words: Words) -> Self:
        return cls(words.pin("the buzzer's pin"), words.skip("active"))

    @property
    def hertz(self) -> int:
        """0 while it is silent."""
        if self._is_active:
            return _ACTIVE_BUZZER_HZ * (self.powers[0] > 0.25)
        wave = self.loads[0].wave if self.is_present else None
        return round(wave.frequency) if wave and wave.frequency >= _LOWEST_HZ else 0

    def __str__(self) -> str:
        return f"{hertz} Hz" if (hertz := self.hertz) else "silent"


class Relay(_Fed):
    """A module, with its transistor and diode."""

    kind = "relay"

    @classmethod
    def from_script(cls, words: Words) -> Self:
        return cls([words.pin("the relay's pin")], int(not words.skip("low")))

    def connect(self) -> None:
        super().connect()
        self._edges: deque[float] = deque(maxlen=_RELAY_EDGES)
        self.watch(self._pins[0], self._note_edge, answers=False)

    @property
    def is_on(self) -> bool:
        return self.powers[0] > 0.5

    def __str__(self) -> str:
        return "on" if self.is_on else "off"

    def _note_edge(self, level: int) -> None:
        self._edges.append(self.micros)
        is_full = len(self._edges) == _RELAY_EDGES
        if is_full and self.micros - self._edges[0] < _RELAY_EDGES * _RELAY_MICROS:
            self.complain("its contacts cannot follow PWM: they take 5 ms to move")


class Motor(_Fed):
    """A DC motor behind a transistor or, with two more pins, an H-bridge such as the L293D."""

    kind = "motor"

    @classmethod
    def from_script(cls, words: Words) -> Self:
        pins = [words.pin("the speed pin")]
        if words.upcoming:
            pins += words.pin("pin IN1"), words.pin("pin IN2")
        return cls(pins)

    @property
    def speed(self) -> float:
        """From -1 to 1."""
        enable, *bridge = self.powers
        return enable * (bridge[0] - bridge[1] if bridge else 1)

    def __str__(self) -> str:
        percent = round(100 * self.speed)
        return f"{'forward' if percent > 0 else 'back'} {abs(percent)}%" if percent else "stopped"
