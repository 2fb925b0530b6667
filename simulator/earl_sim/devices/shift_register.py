"""A chain of 74HC595 shift registers, fed by `shiftOut` or by SPI."""

from collections import deque

from earl_sim.circuit import Device
from earl_sim.spec.wiring import digital_pin

_LONGEST_CHAIN = 32
_REMEMBERED = 10_000


class ShiftRegister(Device):
    kind = "hc595"

    def __init__(self, data: int | str, clock: int | str, latch: int | str, chips: int = 1) -> None:
        if not 1 <= chips <= _LONGEST_CHAIN:
            raise ValueError(f"a chain has from 1 to {_LONGEST_CHAIN} chips, not {chips}")
        # The outputs. The bit that was shifted in last is bit 0.
        self.value = 0
        self._pin_names = data, clock, latch
        self.chips, self._bits = chips, 8 * chips
        self._shifted = 0
        self._latched: deque[int] = deque(maxlen=_REMEMBERED)

    def connect(self) -> None:
        pins = [digital_pin(self.circuit.board, name) for name in self._pin_names]
        if len(set(pins)) < len(pins):
            raise ValueError("the data, the clock and the latch need a pin each")
        self._data, clock, latch = (self.circuit.wires[pin] for pin in pins)
        clock.watchers.append(self._note_clock)
        latch.watchers.append(self._note_latch)

    @property
    def latched(self) -> list[int]:
        """Each value that has gone to the outputs."""
        return list(self._latched)

    def __str__(self) -> str:
        return f"{self.value:0{self._bits}b}"

    def _note_clock(self, level: int) -> None:
        if level:
            self._shifted = (self._shifted << 1 | self._data.level) % (1 << self._bits)

    def _note_latch(self, level: int) -> None:
        if level:
            self.value = self._shifted
            self._latched.append(self.value)
            self.report()
