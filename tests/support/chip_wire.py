"""A wire to a chip in this process, whose clock is the chip's: deterministic, and flat out."""

from earl.emulator.chip import Chip
from earl_sim.spec.boards import CYCLES_PER_SECOND

# A USB adapter hands over what it has received once a millisecond.
_USB_FRAME = CYCLES_PER_SECOND // 1000


class ChipWire:
    """The chip runs only within `read` and `sleep`. Making the wire does not reset it."""

    def __init__(self, chip: Chip, resets: bool = True) -> None:
        self.chip = chip
        self.name = f"the emulated {chip.board.name}"
        self._resets = resets

    def write(self, data: bytes) -> None:
        self.chip.send(data)

    def read(self, timeout: float) -> bytes:
        left = _cycles(timeout)
        while not (data := self.chip.receive()) and left > 0:
            self.chip.run(min(left, _USB_FRAME))
            left -= _USB_FRAME
        return data

    def now(self) -> float:
        return self.chip.cycles / CYCLES_PER_SECOND

    def sleep(self, seconds: float) -> None:
        self.chip.run(_cycles(seconds))

    def set_baud(self, baud: int) -> None:
        self.chip.set_baud(baud)

    def reset(self) -> None:
        if self._resets:
            self.chip.reset()

    def close(self) -> None:
        pass


def _cycles(seconds: float) -> int:
    """At least one for any wait, so that a loop up to a deadline ends."""
    return max(1, round(seconds * CYCLES_PER_SECOND)) if seconds > 0 else 0
