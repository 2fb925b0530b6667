"""Test EARL programs from Python. These three names are the project's whole public API."""

from earl.source.messages import EarlError
from earl.testing.virtual_board import VirtualBoard, load

__all__ = ["EarlError", "VirtualBoard", "load"]
