"""Strips of WS2812B and SK6812 pixels, which read the waveform on a pin and check its timing."""

from collections import deque

from earl_sim.circuit import Device
from earl_sim.circuit.agenda import Process
from earl_sim.spec.wiring import digital_pin

# Older pixels are reported to take a pause of 6 for the end of the frame.
_LONGEST_PAUSE_MICROS = 5
_LONGEST_STRIP = 4096
_REMEMBERED = 1000
_SHOWN = 8


class NeoPixels(Device):
    kind = "neopixel"
    # For a 0 and for a 1, in nanoseconds.
    high_times, shortest_low = ((250, 550), (650, 950)), (700, 300)
    reset_micros, pixel_bits = 50, 24

    def __init__(self, pin: int | str, count: int, is_ring: bool = False) -> None:
        if not 1 <= count <= _LONGEST_STRIP:
            raise ValueError(f"a strip has from 1 to {_LONGEST_STRIP} pixels, not {count}")
        # As 0xRRGGBB, with any white above.
        self.colors = [0] * count
        # Only its picture differs.
        self.is_ring = is_ring
        # The longest that the line has rested inside a frame.
        self.longest_pause_us = 0.0
        self._pin_name = pin
        self._frames: deque[list[int]] = deque(maxlen=_REMEMBERED)
        self._incoming: list[int] = []
        self._bits = self._bit_count = self._last_edge = 0

    def connect(self) -> None:
        self._wire = self.circuit.wires[digital_pin(self.circuit.board, self._pin_name)]
        self._wire.watchers.append(self._note_edge)

    @property
    def frames(self) -> list[list[int]]:
        """The colors after each update."""
        return list(self._frames)

    def __str__(self) -> str:
        shown = " ".join(f"{color:0{self.pixel_bits // 4}X}" for color in self.colors[:_SHOWN])
        return shown + " ..." * (len(self.colors) > _SHOWN)

    def _note_edge(self, level: int) -> None:
        nanoseconds = (self.circuit.now - self._last_edge) * 1e9 / self.circuit.board.clock_hz
        self._last_edge = self.circuit.now
        if not level:
            self._take_bit(nanoseconds)
        elif self._bit_count:
            self.longest_pause_us = max(self.longest_pause_us, nanoseconds / 1000)
            if nanoseconds > 1000 * _LONGEST_PAUSE_MICROS:
                self.complain(
                    f"a frame paused for over {_LONGEST_PAUSE_MICROS} us, which older pixels take "
                    "for its end"
                )
            if nanoseconds < self.shortest_low[self._bits & 1]:
                self.complain("the line was not low for long enough after a bit")

    def _take_bit(self, nanoseconds: float) -> None:
        bit = int(nanoseconds > self.high_times[0][1])
        shortest, longest = self.high_times[bit]
        if not shortest <= nanoseconds <= longest:
            zero, one = (f"{least} to {most} ns" for least, most in self.high_times)
            self.complain(f"a bit must be high for {zero}, or for {one}")
        if not self._bit_count:
            self.circuit.start(self._await_reset())
        self._bits = (self._bits << 1 | bit) % (1 << self.pixel_bits)
        self._bit_count += 1
        if self._bit_count % self.pixel_bits == 0 and len(self._incoming) < len(self.colors):
            green, red, blue, *white = self._bits.to_bytes(self.pixel_bits // 8)
            self._incoming.append(int.from_bytes([*white, red, green, blue]))

    def _await_reset(self) -> Process:
        rest = self.reset_micros * self.circuit.board.cycles_per_microsecond
        while (left := self._last_edge + rest - self.circuit.now) > 0:
            yield left
        if self._bit_count % self.pixel_bits:
            self.complain("a frame ended in the middle of a pixel")
        self.colors = self._incoming + self.colors[len(self._incoming) :]
        self._frames.append(self.colors)
        self._incoming, self._bit_count = [], 0
        self.report()


class RgbwPixels(NeoPixels):
    """With the times of the SK6812 family's later datasheets."""

    high_times, shortest_low = ((200, 400), (580, 1000)), (800, 200)
    reset_micros, pixel_bits = 80, 32
