"""What can be seen to happen in a circuit. Listeners get these in the order of their cycles."""

from typing import Literal, NamedTuple


class Edge(NamedTuple):
    cycle: int
    pin: int
    level: int


class Voltage(NamedTuple):
    cycle: int
    channel: int
    reading: int


class Transfer(NamedTuple):
    """One step on a bus. On I2C, `address` is the byte after a start, with its read bit."""

    cycle: int
    bus: Literal["i2c", "spi"]
    kind: Literal["start", "address", "write", "read", "stop", "exchange"]
    byte: int = 0
    # On I2C, 1 if the byte was acknowledged; on SPI, the byte that came back.
    answer: int = 0

    def __str__(self) -> str:
        if self.kind in ("start", "stop"):
            return self.kind
        if self.kind == "exchange":
            return f"{self.byte:02X}/{self.answer:02X}"
        refusal = "" if self.answer else "-nak"
        if self.kind == "address":
            return f"{self.byte >> 1:02X}{'wr'[self.byte & 1]}{refusal}"
        return f"{self.byte:02X}{refusal}"


class Report(NamedTuple):
    """A device shows, or has been set to, something new."""

    cycle: int
    device: str
    text: str


Event = Edge | Voltage | Transfer | Report
