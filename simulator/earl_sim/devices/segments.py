"""Seven-segment digits, and a matrix of LEDs, on the board's own pins, as an eye sees them."""

from collections import deque
from collections.abc import Sequence
from typing import Self

from earl_sim.devices.display import GLANCE_MICROS, Display
from earl_sim.devices.seven_segments import read_digits
from earl_sim.devices.words import Words

_SEGMENTS = ("A", "B", "C", "D", "E", "F", "G", "DP")
_MOST_DIGITS = 4
# A segment looks lit if it was on for this share of the brightest one's time.
_VISIBLE = 0.05


class Segments(Display):
    """A digit that is lit too seldom goes dark, and one that is switched late blurs."""

    kind = "segments"

    def __init__(self, segments: Sequence[int], digits: Sequence[int], anode: bool = False) -> None:
        if len({*segments, *digits}) < len(segments) + len(digits):
            raise ValueError("each segment and each digit needs a pin of its own")
        self._segments, self._digits, self._lights = segments, digits, int(not anode)
        # Times, and the shapes that were on from then.
        self._history: deque[tuple[float, list[int]]] = deque()

    @classmethod
    def from_script(cls, words: Words) -> Self:
        segments = [words.pin(f"the pin of segment {name}") for name in _SEGMENTS]
        digits: list[int] = []
        while words.upcoming not in ("", "anode") and len(digits) < _MOST_DIGITS:
            digits.append(words.pin("a digit's pin"))
        return cls(segments, digits, words.skip("anode"))

    def connect(self) -> None:
        for pin in (*self._segments, *self._digits):
            self.watch(pin, self._note_edge, answers=False)

    def __str__(self) -> str:
        return read_digits(self.shapes)

    @property
    def is_moving(self) -> bool:
        """What was lit before the last edge takes a glance to fade."""
        return bool(self._history) and self.micros - self._history[-1][0] < GLANCE_MICROS

    @property
    def shapes(self) -> list[int]:
        now = self.micros
        times = [[0.0] * len(_SEGMENTS) for _ in range(len(self._digits) or 1)]
        until = now
        for since, shapes in reversed(self._history if self.is_present else ()):
            lasted, until = max(0, until - max(since, now - GLANCE_MICROS)), since
            for digit, shape in zip(times, shapes, strict=True):
                for place in range(shape.bit_length()):
                    digit[place] += lasted * (shape >> place & 1)
        least = _VISIBLE * max(map(max, times))
        return [sum((time > least) << place for place, time in enumerate(digit)) for digit in times]

    def _drives(self, pin: int, level: int) -> bool:
        wire = self.circuit.wires[pin]
        return wire.output and wire.level == level

    def _note_edge(self, level: int) -> None:
        shape = sum(self._drives(pin, self._lights) << n for n, pin in enumerate(self._segments))
        shapes = [shape * self._drives(pin, 1 - self._lights) for pin in self._digits] or [shape]
        history, now = self._history, self.micros
        history.append((now, shapes))
        while len(history) > 1 and history[1][0] < now - GLANCE_MICROS:
            history.popleft()
        self.note_change()


class Matrix(Segments):
    """A dot shines while its row is high and its column low. Each row is one of the `shapes`."""

    kind = "matrix"

    @classmethod
    def from_script(cls, words: Words) -> Self:
        rows, columns = (
            [words.pin(f"the pin of {line} {n}") for n in range(1, 9)] for line in ("row", "column")
        )
        if len({*rows, *columns}) < len(rows) + len(columns):
            raise ValueError("the rows and the columns need a pin each")
        # The leftmost dot is bit 7, as on a MAX7219.
        return cls(columns[::-1], rows, anode=True)

    def __str__(self) -> str:
        return bytes(self.shapes).hex(" ").upper()
