"""The other end of a serial line on two ordinary pins: 8 bits, no parity, one stop bit."""

from typing import Self

from earl_sim.devices.scripted import Change, QueuingDevice, Steps
from earl_sim.devices.words import Words

# In bits. A receiver votes on three of sixteen samples, around the middle of each bit.
_EDGE_TOLERANCE = 6 / 16
_REMEMBERED, _SHOWN = 1 << 16, 64


class SerialModule(QueuingDevice):
    kind = "softserial"

    def __init__(self, receive: int, send: int, baud: int = 9600) -> None:
        """The pins are named as the board sees them."""
        if receive == send:
            raise ValueError("receiving and sending need a pin each")
        self.receive_pin, self.send_pin, self.baud = receive, send, baud
        self.received = bytearray()
        self._started_at: float | None = None

    @classmethod
    def from_script(cls, words: Words) -> Self:
        pins = words.pin("the board's receiving pin"), words.pin("the board's sending pin")
        return cls(*pins, words.integer("a baud rate", 50, 250_000) if words.upcoming else 9600)

    def obey(self, words: Words) -> Change:
        if words.skip("baud"):
            baud = words.integer("a baud rate", 50, 250_000)
            return lambda: setattr(self, "baud", baud)
        data = words.text()
        return lambda: self.queue(self._send(data))

    def connect(self) -> None:
        self.drive(self.receive_pin, 1)
        # Its input has a pull-up, so a pin that is not yet an output sends nothing.
        self.drive(self.send_pin, 1)
        self.watch(self.send_pin, self._note_edge, answers=False)

    def __str__(self) -> str:
        return repr(bytes(self.received[-_SHOWN:]))[2:-1] or "nothing received"

    def _send(self, data: bytes) -> Steps:
        for byte in data:
            for place in range(10):
                self.drive(self.receive_pin, (0x100 | byte) << 1 >> place & 1)
                yield 1e6 / self.baud

    def _note_edge(self, level: int) -> None:
        if self._started_at is not None:
            bits = (self.micros - self._started_at) * self.baud / 1e6
            if abs(bits - round(bits)) > _EDGE_TOLERANCE:
                self.complain(f"an edge came in the middle of a bit, at {self.baud} baud")
        elif not level:
            self._started_at = self.micros
            self.start(self._receive(1e6 / self.baud))

    def _receive(self, bit: float) -> Steps:
        yield bit / 2
        if not self.level(self.send_pin):
            frame = 0
            for place in range(9):
                yield bit
                frame |= self.level(self.send_pin) << place
            if frame >> 8:
                self.received.append(frame & 0xFF)
                del self.received[:-_REMEMBERED]
                self.report()
            else:
                self.complain(f"a byte had no stop bit, at {self.baud} baud")
        self._started_at = None
