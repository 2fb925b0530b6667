"""The chip's EEPROM. A write goes on in the background, and the next access waits for it."""

from collections import deque
from collections.abc import Callable

from earl_sim.hardware.part import Part
from earl_sim.spec.boards import Board
from earl_sim.spec.clock import Clock
from earl_sim.spec.faults import Fault, FaultCode

_WRITE_MICROS = 3400


class Eeprom(Part):
    def __init__(self, clock: Clock, board: Board, contents: bytearray) -> None:
        self.data = bytearray(contents)
        self._clock = clock
        self._write_cycles = _WRITE_MICROS * board.cycles_per_microsecond
        self._ready_at = 0
        # When each of the last writes began, its address, and the byte that it replaced.
        self._recent: deque[tuple[int, int, int]] = deque(maxlen=2)

    def read(self, address: int) -> int:
        if not 0 <= address < len(self.data):
            raise Fault(FaultCode.OUT_OF_RANGE, address)
        if self._ready_at > self._clock.cycles:
            self._clock.idle_until(self._ready_at)
            self.charge("held up")
        return self.data[address]

    def write(self, address: int, byte: int) -> None:
        if self.read(address) != byte & 0xFF:
            self.charge("writes")
            self._recent.append((self._clock.cycles, address, self.data[address]))
            self.data[address] = byte & 0xFF
            self._ready_at = self._clock.cycles + self._write_cycles

    def lose_power(self, cycle: int, torn: Callable[[int, int], int]) -> None:
        """The last write may have waited until after this cycle, and then it never began."""
        while self._recent:
            began, address, replaced = self._recent.pop()
            if began >= cycle:
                self.data[address] = replaced
            elif began + self._write_cycles > cycle:
                self.data[address] = torn(address, self.data[address])
        self._ready_at = 0
