"""What a hand closes or touches: a push button, a switch and a piece of foil."""

from abc import abstractmethod
from typing import Self

from earl_sim.devices.finger import PRESSES, Finger
from earl_sim.devices.scripted import Change, ScriptedDevice, Steps
from earl_sim.devices.words import Words

# The level that a contact gives when it is open, and when it is closed.
_LEVELS = {"": (None, 0), "pullup": (1, 0), "pulldown": (0, 1)}
# How long foil takes to charge through 1 megohm, in microseconds.
_UNTOUCHED, _TOUCHED = 10, 150


class _Contact(ScriptedDevice):
    """It leads to GND, but to 5 V if its resistor is a `pulldown`."""

    def __init__(self, pin: int, resistor: str = "") -> None:
        self.pin, self.resistor = pin, resistor
        self._floated = False

    @classmethod
    def from_script(cls, words: Words) -> Self:
        pin = words.pin(f"the {cls.kind}'s pin")
        return cls(
            pin, words.one_of("a resistor", ("pullup", "pulldown")) if words.upcoming else ""
        )

    @property
    @abstractmethod
    def is_closed(self) -> bool: ...

    def connect(self) -> None:
        self.drive(self.pin, _LEVELS[self.resistor][False])

    def _follow(self) -> None:
        wire, level = self.circuit.wires[self.pin], _LEVELS[self.resistor][self.is_closed]
        self.drive(self.pin, level)
        if not self.is_present:
            return
        if self.is_closed and wire.output and wire.level != level:
            self.complain("it shorts its pin, which is an output")
        # At both ends of a press, since one may begin before the program has set its pins up.
        floats = not (self.resistor or wire.output or wire.latch)
        if floats and self._floated and not self.is_closed:
            self.complain("its pin floats without `INPUT_PULLUP`, or a resistor in the circuit")
        self._floated = floats


class Button(_Contact):
    kind = "button"

    def __init__(self, pin: int, resistor: str = "") -> None:
        super().__init__(pin, resistor)
        self._finger = Finger(self, self._follow)

    @property
    def is_closed(self) -> bool:
        return self._finger.is_down

    def obey(self, words: Words) -> Change:
        return self._finger.obey(words.one_of("something that a button does", PRESSES), words)

    def __str__(self) -> str:
        return "down" if self.is_closed else "up"


class Switch(_Contact):
    kind = "switch"
    _is_on = False

    @property
    def is_closed(self) -> bool:
        return self._is_on

    def obey(self, words: Words) -> Change:
        is_on = words.one_of("a switch's position", ("on", "off")) == "on"

        def flip() -> None:
            if is_on != self._is_on:
                self._is_on = is_on
                self._follow()

        return flip

    def __str__(self) -> str:
        return "on" if self._is_on else "off"


class Foil(ScriptedDevice):
    """Its pin follows the sending pin through a resistor, and later when it is touched."""

    kind = "touch"

    def __init__(self, send: int, foil: int) -> None:
        if send == foil:
            raise ValueError("the resistor and the foil need a pin each")
        self._send, self._foil = send, foil
        self.finger = Finger(self, lambda: None)

    @classmethod
    def from_script(cls, words: Words) -> Self:
        return cls(words.pin("the sending pin"), words.pin("the foil's pin"))

    def obey(self, words: Words) -> Change:
        return self.finger.obey(words.one_of("something that a finger does", PRESSES), words)

    def connect(self) -> None:
        self.watch(self._send, lambda level: self.start(self._charge(level)))

    def __str__(self) -> str:
        return "touched" if self.finger.is_down else "untouched"

    def _charge(self, level: int) -> Steps:
        if level:
            yield _TOUCHED if self.finger.is_down else _UNTOUCHED
        self.drive(self._foil, self.level(self._send))
