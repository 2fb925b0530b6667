"""A stepper motor: behind a driver with STEP and DIR, such as the A4988, or behind a ULN2003."""

from typing import Self

from earl_sim.devices.scripted import Change, ScriptedDevice, Steps
from earl_sim.devices.words import Words

# In microseconds. A rotor does not follow the states between two pins that are written in turn.
_SHORTEST_LEVEL, _DIRECTION_SETUP, _INERTIA = 1, 0.2, 100
# The coils that are on, IN1 being bit 0, for each half step.
_HALF_STEPS = (0b0001, 0b0011, 0b0010, 0b0110, 0b0100, 0b1100, 0b1000, 0b1001)


class Stepper(ScriptedDevice):
    kind = "stepper"

    def __init__(self, *pins: int) -> None:
        if len(pins) not in (2, 4) or len(set(pins)) < len(pins):
            raise ValueError("a stepper has two pins, STEP and DIR, or four for its coils")
        self.pins = pins
        self.position = 0.0
        # The steps a second above which it stalls.
        self.limit = float("inf")
        self._edge_at = self._turned_at = self._moved_at = float("-inf")
        self._half_step: int | None = None

    @classmethod
    def from_script(cls, words: Words) -> Self:
        pins = [words.pin("a pin")]
        while words.upcoming:
            pins.append(words.pin("a pin"))
        return cls(*pins)

    def obey(self, words: Words) -> Change:
        words.one_of("something that a stepper has", ("limit",))
        limit = words.integer("a count of steps a second", 1, 1_000_000)
        return lambda: setattr(self, "limit", limit)

    def connect(self) -> None:
        if len(self.pins) == 2:
            self.watch(self.pins[0], self._note_step, answers=False)
            self.watch(self.pins[1], self._note_direction, answers=False)
        else:
            for pin in self.pins:
                self.watch(pin, self._note_coil, answers=False)

    def __str__(self) -> str:
        return f"at {self.position:.1f}".removesuffix(".0")

    def _note_direction(self, level: int) -> None:
        self._turned_at = self.micros

    def _note_step(self, level: int) -> None:
        if self.micros - self._edge_at < _SHORTEST_LEVEL:
            self.complain(f"STEP must stay high, and low, for {_SHORTEST_LEVEL} us")
        elif level and self.micros - self._turned_at < _DIRECTION_SETUP:
            self.complain(f"DIR must be steady for {_DIRECTION_SETUP} us before a step")
        elif level:
            self._move(1 if self.level(self.pins[1]) else -1)
        self._edge_at = self.micros

    def _note_coil(self, level: int) -> None:
        self._edge_at = self.micros
        self.start(self._follow_coils(self._edge_at))

    def _follow_coils(self, edge_at: float) -> Steps:
        yield _INERTIA
        coils = sum(self.level(pin) << place for place, pin in enumerate(self.pins))
        if edge_at != self._edge_at or not coils:
            return
        if coils not in _HALF_STEPS:
            self.complain("opposite coils are on together; are the pins in their order?")
            return
        before, self._half_step = self._half_step, _HALF_STEPS.index(coils)
        halves = 0 if before is None else (self._half_step - before + 4) % 8 - 4
        if abs(halves) > 2:
            self.complain("the coils jumped by more than a step")
        elif halves:
            self._move(halves / 2)

    def _move(self, steps: float) -> None:
        if abs(steps) * 1e6 > self.limit * (self.micros - self._moved_at):
            self.complain(f"it loses steps above {self.limit:g} a second")
        else:
            self.position += steps
            self.report()
        self._moved_at = self.micros
