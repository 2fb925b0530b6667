"""The lines of a script that press something: `press`, `down` and `up`."""

from collections.abc import Callable

from earl_sim.devices.scripted import Change, ScriptedDevice, Steps
from earl_sim.devices.words import Words

PRESSES = ("press", "down", "up")
# In microseconds.
_USUAL_PRESS, _SHORTEST_REPEAT = 100_000, 10


class Finger:
    """Each line ends what the one before was still doing."""

    def __init__(self, device: ScriptedDevice, on_move: Callable[[], None]) -> None:
        self.is_down = False
        self._device, self._on_move = device, on_move
        self._lines = 0

    def obey(self, action: str, words: Words) -> Change:
        if action != "press":
            return lambda: self._begin(action == "down")
        length = words.microseconds() if words.skip("for") else _USUAL_PRESS
        period = words.microseconds() if words.skip("every") else None
        if period is not None and period <= length:
            raise ValueError(f"`every` must be longer than the press, which is {length / 1e3:g}ms")
        if period is not None and period < _SHORTEST_REPEAT:
            raise ValueError(f"presses can repeat every {_SHORTEST_REPEAT}us at the fastest")
        return lambda: self._device.start(self._press(self._begin(True), length, period))

    def _begin(self, is_down: bool) -> int:
        self._lines += 1
        self._move(is_down)
        return self._lines

    def _press(self, line: int, length: float, period: float | None) -> Steps:
        while True:
            yield length if self.is_down or period is None else period - length
            if line != self._lines:
                return
            self._move(not self.is_down)
            self._device.report()
            if period is None:
                return

    def _move(self, is_down: bool) -> None:
        if is_down != self.is_down:
            self.is_down = is_down
            self._on_move()
