"""Test EARL programs from Python. These names are the project's whole public API."""

from earl.source.messages import EarlError
from earl.testing.virtual_board import VirtualBoard, load
from earl_sim.devices.scripted import ScriptedDevice as Device
from earl_sim.devices.scripted import ScriptedI2cDevice as I2cDevice
from earl_sim.devices.scripted import ScriptedSpiDevice as SpiDevice
from earl_sim.devices.words import Words

__all__ = ["Device", "EarlError", "I2cDevice", "SpiDevice", "VirtualBoard", "Words", "load"]
