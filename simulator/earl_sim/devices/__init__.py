"""Virtual devices, written from their datasheets. They attach to either engine's circuit."""

from earl_sim.devices.ds1307 import Ds1307, Ds3231
from earl_sim.devices.i2c_memory import I2cMemory
from earl_sim.devices.lcd import Lcd, LcdOnPins
from earl_sim.devices.neopixels import NeoPixels
from earl_sim.devices.shift_register import ShiftRegister
from earl_sim.devices.sonar import Sonar
from earl_sim.devices.spi_device import SpiDevice

__all__ = [
    "Ds1307",
    "Ds3231",
    "I2cMemory",
    "Lcd",
    "LcdOnPins",
    "NeoPixels",
    "ShiftRegister",
    "Sonar",
    "SpiDevice",
]
