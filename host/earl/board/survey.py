"""Finds out what is on a port: which board, and what it holds."""

from earl.board.ports import Port
from earl.board.programmer import Programmer
from earl.board.wire import SerialWire
from earl.toolchain.stamp import Kind


def survey(port: Port) -> str:
    """Asking the bootloader restarts the board."""
    with SerialWire(port.device) as wire:
        programmer = Programmer(wire, likely=port.likely_board)
        board = programmer.identify()
        holding, image = programmer.holding(), programmer.read_image()
        programmer.leave()
    name = "uno or nano" if programmer.is_guess else board.name
    if holding and holding.kind is Kind.STANDALONE:
        return f"{name}, with an EARL program that was compiled with --native"
    if image is None:
        return f"{name}, with no EARL program"
    return f"{name}, with an EARL program of {len(image.data):,} bytes"
