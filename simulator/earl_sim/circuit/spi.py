"""The SPI bus. Its bits move on the real pins, so a shift register needs to know nothing of it."""

from typing import Protocol

from earl_sim.circuit.agenda import Process
from earl_sim.circuit.events import Transfer
from earl_sim.circuit.wires import Wires

# The bits of a setting, which are those of an AVR's SPCR. The lowest two choose the divider.
ENABLED, LSB_FIRST, IDLES_HIGH, SAMPLES_LATE = 0x40, 0x20, 0x08, 0x04
_DIVIDERS = (4, 16, 64, 128)


class Target(Protocol):
    def exchange(self, byte: int) -> int | None:
        """None unless it is selected."""


class SpiBus:
    def __init__(self, wires: Wires) -> None:
        self.targets: list[Target] = []
        self.setting = 0
        self._wires = wires

    @property
    def bit(self) -> int:
        """In cycles."""
        return _DIVIDERS[self.setting & 3]

    def configure(self, setting: int) -> None:
        self.setting = setting
        wires, enabled = self._wires, setting & ENABLED
        wires.set_override(wires.wiring.sck, int(bool(setting & IDLES_HIGH)) if enabled else None)
        if not enabled:
            wires.set_override(wires.wiring.mosi, None)

    def exchange(self, byte: int) -> int:
        wires = self._wires
        replies = [target.exchange(byte) for target in self.targets]
        reply = next((reply for reply in replies if reply is not None), None)
        answer = 0xFF * wires.wires[wires.wiring.miso].level if reply is None else reply
        wires.emit(Transfer(wires.now, "spi", "exchange", byte, answer))
        wires.start(self._clock_out(byte, reply))
        return answer

    def _clock_out(self, byte: int, reply: int | None) -> Process:
        wires, wiring, half = self._wires, self._wires.wiring, self.bit // 2
        idle, late = int(bool(self.setting & IDLES_HIGH)), int(bool(self.setting & SAMPLES_LATE))
        for place in range(8) if self.setting & LSB_FIRST else reversed(range(8)):
            wires.set_override(wiring.sck, idle ^ late)
            wires.set_override(wiring.mosi, byte >> place & 1)
            if reply is not None:
                wires.drive(wiring.miso, reply >> place & 1)
            yield half
            wires.set_override(wiring.sck, idle ^ late ^ 1)
            yield half
        wires.set_override(wiring.sck, idle)
        if reply is not None:
            wires.drive(wiring.miso, None)
