"""What all devices on the I2C bus share."""

from abc import abstractmethod

from earl_sim.circuit import Device

_USABLE_ADDRESSES = range(0x08, 0x78)


class I2cDevice(Device):
    was_cut_off = False

    def __init__(self, address: int) -> None:
        self.address = address

    def connect(self) -> None:
        targets = self.circuit.i2c.targets
        if self.address not in _USABLE_ADDRESSES:
            raise ValueError(f"an I2C address is from 0x08 to 0x77, not 0x{self.address:02X}")
        if self.address in targets:
            raise ValueError(f"another device has the address 0x{self.address:02X}")
        targets[self.address] = self

    def complain(self, rule: str) -> None:
        """The program is not to blame for the state in which a glitch left it."""
        if not self.was_cut_off:
            super().complain(rule)

    def select(self, reading: bool) -> None:
        """Its address has been sent, and a transfer begins."""

    @abstractmethod
    def write(self, byte: int) -> None: ...

    @abstractmethod
    def read(self) -> int: ...
