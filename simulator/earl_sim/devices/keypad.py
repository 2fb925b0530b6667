"""A matrix keypad without diodes: each key joins its row to its column."""

from collections.abc import Sequence
from typing import Self

from earl_sim.devices.scripted import Change, QueuingDevice, Steps
from earl_sim.devices.words import Words

_LAYOUTS = {"4x4": ("123A", "456B", "789C", "*0#D"), "4x3": ("123", "456", "789", "*0#")}
# In microseconds.
_USUAL_PRESS, _BETWEEN_PRESSES = 50_000, 50_000
_BOUNCES = 4


class Keypad(QueuingDevice):
    """A wire tells only of new levels, so each rests at 1, for a low output to be noticed."""

    kind = "keypad"

    def __init__(self, layout: Sequence[str], pins: Sequence[int]) -> None:
        if len(set(pins)) < len(pins):
            raise ValueError("the rows and the columns need a pin each")
        self.layout, self.pins, self.bounce = layout, pins, 0.0
        self.down: set[str] = set()
        self._joins = {
            key: {pins[row], pins[len(layout) + column]}
            for row, keys in enumerate(layout)
            for column, key in enumerate(keys)
        }
        self._is_settling = False

    @classmethod
    def from_script(cls, words: Words) -> Self:
        layout = _LAYOUTS[words.one_of("a keypad's size", _LAYOUTS)]
        roles = ["a row's pin"] * len(layout) + ["a column's pin"] * len(layout[0])
        return cls(layout, [words.pin(role) for role in roles])

    def obey(self, words: Words) -> Change:
        actions = ("press", "hold", "down", "up", "bounce")
        action = words.one_of("something that a keypad does", actions)
        if action == "up":
            return lambda: self.queue(self._move(set()))
        if action == "bounce":
            bounce = words.microseconds()
            return lambda: setattr(self, "bounce", bounce)
        keys = words.text().decode(errors="replace").upper()
        if strange := set(keys) - set(self._joins):
            raise ValueError(f"this keypad has no key `{min(strange)}`")
        if action == "down":
            return lambda: self.queue(self._put_down(keys))
        each = words.microseconds() if words.skip("for") else _USUAL_PRESS
        return lambda: self.queue(self._press([keys] if action == "hold" else keys, each))

    def connect(self) -> None:
        self._settle()
        for pin in self.pins:
            self.watch(pin, lambda level: self._settle())

    def __str__(self) -> str:
        return "".join(sorted(self.down)) or "no key"

    def _press(self, chords: Sequence[str], each: float) -> Steps:
        held = self.down
        for chord in chords:
            for keys, micros in ((held | set(chord), each), (held, _BETWEEN_PRESSES)):
                yield from self._move(keys)
                yield micros

    def _put_down(self, keys: str) -> Steps:
        yield from self._move(self.down | set(keys))

    def _move(self, after: set[str]) -> Steps:
        before = self.down
        for count in range(_BOUNCES if self.bounce else 0):
            self.down = before if count & 1 else after
            self._settle()
            yield self.bounce / _BOUNCES
        self.down = after
        self._settle()
        self.report()

    def _settle(self) -> None:
        if self._is_settling:
            return
        self._is_settling = True
        wires = self.circuit.wires
        joins = [self._joins[key] for key in self.down] if self.is_present else []
        sinks = {pin for pin in self.pins if wires[pin].output and not wires[pin].level}
        low = set(sinks)
        for _ in joins:
            low.update(*(join for join in joins if join & low))
        for pin in self.pins:
            if (level := int(wires[pin].output or pin not in low)) != self._driven.get(pin):
                self.drive(pin, level)
        if any(wires[pin].output for pin in low - sinks):
            self.complain("its keys join a high output to a low one")
        read = (wires[pin] for join in joins if join & sinks for pin in join)
        if any(not wire.output and not wire.latch for wire in read):
            self.complain("a pin that reads a key needs its pull-up")
        self._is_settling = False
