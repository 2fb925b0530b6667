"""A rotary encoder with four edges to a click, on a module that has the pull-ups."""

from typing import Self

from earl_sim.devices.finger import PRESSES, Finger
from earl_sim.devices.scripted import Change, QueuingDevice, Steps
from earl_sim.devices.words import Words

# In microseconds.
_USUAL_CLICK, _SHORTEST_CLICK = 20_000, 40
_BOUNCES = 4


class Encoder(QueuingDevice):
    """Both pins rest high. Clockwise, A changes first. Its switch leads to GND."""

    kind = "encoder"

    def __init__(self, a: int, b: int, switch: int | None = None) -> None:
        if a == b:
            raise ValueError("A and B need a pin each")
        if switch in (a, b):
            raise ValueError("the switch needs a pin of its own")
        self.pins, self.clicks, self.bounce = (a, b), 0, 0.0
        self.switch, self.finger = switch, Finger(self, self._follow_finger)

    @classmethod
    def from_script(cls, words: Words) -> Self:
        a, b = words.pin("pin A"), words.pin("pin B")
        return cls(a, b, words.pin("pin SW") if words.upcoming else None)

    def obey(self, words: Words) -> Change:
        presses = () if self.switch is None else PRESSES
        action = words.one_of("something that an encoder does", ("turn", "bounce", *presses))
        if action in presses:
            return self.finger.obey(action, words)
        if action == "bounce":
            bounce = words.microseconds()
            return lambda: setattr(self, "bounce", bounce)
        clicks = words.integer("a count of clicks", -1_000_000, 1_000_000)
        each = words.microseconds() / max(abs(clicks), 1) if words.skip("over") else _USUAL_CLICK
        if each < _SHORTEST_CLICK:
            raise ValueError(f"a click takes {_SHORTEST_CLICK}us at the least")
        return lambda: self.queue(self._turn(clicks, each / 4))

    def connect(self) -> None:
        for pin in self.pins:
            self.drive(pin, 1)

    def __str__(self) -> str:
        return f"at {self.clicks}"

    def _follow_finger(self) -> None:
        if self.switch is not None:
            self.drive(self.switch, 0 if self.finger.is_down else None)

    def _turn(self, clicks: int, between_edges: float) -> Steps:
        first, second = self.pins if clicks > 0 else reversed(self.pins)
        for _ in range(abs(clicks)):
            for pin, level in ((first, 0), (second, 0), (first, 1), (second, 1)):
                bounce = min(self.bounce, between_edges / 2)
                for count in range(_BOUNCES if bounce else 0):
                    self.drive(pin, level ^ count & 1)
                    yield bounce / _BOUNCES
                self.drive(pin, level)
                yield between_edges - bounce
            self.clicks += 1 if clicks > 0 else -1
            self.report()
