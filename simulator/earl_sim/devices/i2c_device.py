"""What all devices on the I2C bus share."""

from abc import abstractmethod

from earl_sim.circuit import Device

_USABLE_ADDRESSES = range(0x08, 0x78)


class I2cDevice(Device):
    def __init__(self, address: int) -> None:
        self.address = address

    def connect(self) -> None:
        targets = self.circuit.i2c.targets
        if self.address not in _USABLE_ADDRESSES:
            raise ValueError(f"an I2C address is from 0x08 to 0x77, not 0x{self.address:02X}")
        if self.address in targets:
            raise ValueError(f"another device has the address 0x{self.address:02X}")
        targets[self.address] = self

    def select(self, reading: bool) -> None:
        """Its address has been sent, and a transfer begins."""

    @abstractmethod
    def write(self, byte: int) -> None: ...

    @abstractmethod
    def read(self) -> int: ...
