"""A hobby servo, which turns to the angle that the length of its pulses gives."""

from typing import Self

from earl_sim.devices.scripted import ScriptedDevice
from earl_sim.devices.words import Words

# In microseconds: the pulses for 0 and 180 degrees, as Arduino has them.
_USUAL = 544.0, 2400.0
# A servo follows this far beyond those, against its end stop.
_MARGIN = 200
_SHORTEST_PERIOD = 2_500
# A pin that is being set up or reset can give a stray pulse.
_STRAYS_ALLOWED = 2


class Servo(ScriptedDevice):
    kind = "servo"

    def __init__(self, pin: int, shortest: float = _USUAL[0], longest: float = _USUAL[1]) -> None:
        if not 0 < shortest < longest:
            raise ValueError("the pulse for 0 degrees comes first, and is the shorter")
        self.pin, self._shortest, self._longest = pin, shortest, longest
        # None until it has had a pulse.
        self.degrees: int | None = None
        self._rose_at, self._period = float("-inf"), float("inf")
        self._strays = 0

    @classmethod
    def from_script(cls, words: Words) -> Self:
        pin = words.pin("the servo's pin")
        return cls(pin, words.microseconds(), words.microseconds()) if words.upcoming else cls(pin)

    def connect(self) -> None:
        self.watch(self.pin, self._note_edge, answers=False)

    def __str__(self) -> str:
        return "no pulses" if self.degrees is None else f"at {self.degrees}"

    def _note_edge(self, level: int) -> None:
        since_rise = self.micros - self._rose_at
        if level:
            self._rose_at, self._period = self.micros, since_rise
        elif self._period < _SHORTEST_PERIOD:
            self._note_stray(
                "it needs a pulse about every 20 ms, which `analogWrite` does not give"
            )
        elif not self._shortest - _MARGIN <= since_rise <= self._longest + _MARGIN:
            self._note_stray(f"its pulses must last {self._shortest:g} to {self._longest:g} us")
        else:
            share = (since_rise - self._shortest) / (self._longest - self._shortest)
            before, self.degrees = self.degrees, round(180 * min(1, max(0, share)))
            self._strays = 0
            if self.degrees != before:
                self.report()

    def _note_stray(self, rule: str) -> None:
        self._strays += 1
        if self._strays > _STRAYS_ALLOWED:
            self.complain(rule)
