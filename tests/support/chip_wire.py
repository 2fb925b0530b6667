"""A wire to a chip in this process, whose clock is the chip's: deterministic, and flat out."""

from earl.emulator.chip import Chip

# A USB adapter hands over what it has received once a millisecond.
_USB_FRAME_SECONDS = 0.001


class ChipWire:
    """The chip runs only within `read` and `sleep`. Making the wire does not reset it."""

    def __init__(self, chip: Chip, resets: bool = True) -> None:
        self.chip = chip
        self.name = f"the emulated {chip.board.name}"
        self._resets = resets

    def write(self, data: bytes) -> None:
        self.chip.send(data)

    def read(self, timeout: float) -> bytes:
        left, frame = self._cycles(timeout), self._cycles(_USB_FRAME_SECONDS)
        while not (data := self.chip.receive()) and left > 0:
            self.chip.run(min(left, frame))
            left -= frame
        return data

    def now(self) -> float:
        return self.chip.cycles / self.chip.board.clock_hz

    def sleep(self, seconds: float) -> None:
        self.chip.run(self._cycles(seconds))

    def set_baud(self, baud: int) -> None:
        self.chip.set_baud(baud)

    def reset(self) -> None:
        if self._resets:
            self.chip.reset()

    def close(self) -> None:
        pass

    def _cycles(self, seconds: float) -> int:
        """At least one for any wait, so that a loop up to a deadline ends."""
        return max(1, round(seconds * self.chip.board.clock_hz)) if seconds > 0 else 0
