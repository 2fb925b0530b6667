"""Bytes behind an address pointer: a memory chip, or a stand-in for any sensor's registers."""

from earl_sim.devices.i2c_device import I2cDevice

_LARGEST = 1 << 16
_SHOWN = 16


class I2cMemory(I2cDevice):
    """A write begins with the pointer: one byte, or two (high first) above 256 bytes."""

    kind = "memory"
    forgets = False

    def __init__(self, address: int = 0x50, size: int = 256) -> None:
        if not 1 <= size <= _LARGEST:
            raise ValueError(f"a memory has from 1 to {_LARGEST} bytes, not {size}")
        super().__init__(address)
        self.data = bytearray(b"\xff" * size)
        self.pointer = 0
        self._pointer_bytes_due = 0

    def select(self, reading: bool) -> None:
        self._pointer_bytes_due = 1 if len(self.data) <= 256 else 2

    def write(self, byte: int) -> None:
        if self._pointer_bytes_due == 2:
            self.pointer = byte << 8
        elif self._pointer_bytes_due == 1:
            self.pointer = self.pointer & 0xFF00 | byte
        else:
            self.data[self._step()] = byte
        self._pointer_bytes_due = max(0, self._pointer_bytes_due - 1)

    def read(self) -> int:
        return self.data[self._step()]

    def __str__(self) -> str:
        return self.data[:_SHOWN].hex(" ").upper() + " ..." * (len(self.data) > _SHOWN)

    def _step(self) -> int:
        place = self.pointer % len(self.data)
        self.pointer = (place + 1) % len(self.data)
        return place
