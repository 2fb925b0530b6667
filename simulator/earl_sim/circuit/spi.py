"""The SPI bus. Its bits move on the real pins, so a shift register needs to know nothing of it."""

from typing import Protocol

from earl_sim.circuit.agenda import Process
from earl_sim.circuit.events import Transfer
from earl_sim.circuit.wires import Wires
from earl_sim.spec.native_settings import SPI_HZ, Spi

_SAMPLES_LATE, _IDLES_HIGH = Spi.MODE, 2 * Spi.MODE
# Of the two bits that are on together, this one takes over the pins.
ENABLED = 1 << Spi.ON.bit_length() - 1


class Target(Protocol):
    def exchange(self, byte: int) -> int | None:
        """None unless it is selected."""


class SpiBus:
    def __init__(self, wires: Wires) -> None:
        self.targets: list[Target] = []
        # As `_spiSetup` takes it.
        self.setting = 0
        self._wires = wires

    @property
    def bit(self) -> int:
        """In cycles."""
        return self._wires.board.clock_hz // SPI_HZ[self.setting % len(SPI_HZ)]

    def configure(self, setting: int) -> None:
        self.setting = setting
        wires, enabled = self._wires, setting & ENABLED
        wires.set_override(wires.wiring.sck, int(bool(setting & _IDLES_HIGH)) if enabled else None)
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
        idle, late = int(bool(self.setting & _IDLES_HIGH)), int(bool(self.setting & _SAMPLES_LATE))
        for place in range(8) if self.setting & Spi.LSB_FIRST else reversed(range(8)):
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
