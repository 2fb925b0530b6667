"""Whatever is at the other end of one of the Mega's serial ports."""

from collections import deque

from earl_sim.circuit.surroundings import Circuit, Device

# Between two ends, beyond which the last bits of a byte are misread.
_RATE_TOLERANCE = 0.045
_MOST_KEPT = 4096


class Uart(Device):
    """It sends what it is told to, and shows what it has received. With no `baud` any will do."""

    kind = "uart"

    def __init__(self, port: int, baud: int | None = None) -> None:
        self.port, self.baud = port, baud
        self.received = bytearray()
        # What the engine has yet to take, each with the cycle at which it starts on its way.
        self.unsent: deque[tuple[int, bytes]] = deque()

    def connect(self) -> None:
        board = self.circuit.board
        if not 1 <= self.port <= board.uarts:
            raise ValueError(
                f"the {board.name} has no serial port {self.port}; only a Mega has ports 1, 2 and 3"
            )
        if other := uarts_on(self.circuit).get(self.port):
            raise ValueError(f"`{other.name}` is on serial port {self.port} already")

    def __str__(self) -> str:
        text = self.received.decode(errors="backslashreplace")
        return text.replace("\r", "\\r").replace("\n", "\\n")

    def send(self, data: bytes) -> None:
        self.unsent.append((self.circuit.now, data))

    def receive(self, data: bytes) -> None:
        self.received += data
        del self.received[:-_MOST_KEPT]
        self.report()

    def check_rate(self, byte_cycles: int) -> None:
        """For an engine to call when bytes pass, with the time that the chip takes for one."""
        chip_baud = 10 * self.circuit.board.clock_hz / byte_cycles
        if self.baud and abs(chip_baud / self.baud - 1) > _RATE_TOLERANCE:
            self.complain(f"it runs at {self.baud} baud, but port {self.port} at {chip_baud:.0f}")


def uarts_on(circuit: Circuit) -> dict[int, Uart]:
    return {each.port: each for each in circuit.devices.values() if isinstance(each, Uart)}
