"""A stand-in for any SPI device: it keeps what it is sent, and answers from a list."""

from collections.abc import Iterable
from itertools import cycle

from earl_sim.circuit import Device
from earl_sim.spec.wiring import digital_pin

_REMEMBERED = 1 << 16
_SHOWN = 16


class SpiDevice(Device):
    """It listens while its select pin is low. The replies repeat."""

    kind = "spi"
    forgets = False

    def __init__(self, select: int | str, replies: Iterable[int] = ()) -> None:
        self.received = bytearray()
        self._select_name = select
        self._replies = cycle(bytes(replies) or b"\0")

    def connect(self) -> None:
        self._select = self.circuit.wires[digital_pin(self.circuit.board, self._select_name)]
        self.circuit.spi.targets.append(self)

    def exchange(self, byte: int) -> int | None:
        if self._select.level or not self._select.output:
            return None
        self.received.append(byte)
        del self.received[:-_REMEMBERED]
        return next(self._replies)

    def __str__(self) -> str:
        last = self.received[-_SHOWN:].hex(" ").upper() or "nothing received"
        return "... " * (len(self.received) > _SHOWN) + last
