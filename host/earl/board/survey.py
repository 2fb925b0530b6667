"""Finds out what is on a port: which board, and what it holds."""

from earl.board.ports import Port
from earl.board.programmer import Programmer
from earl.board.wire import SerialWire


def survey(port: Port) -> str:
    """Asking the bootloader restarts the board."""
    with SerialWire(port.device) as wire:
        programmer = Programmer(wire, likely=port.likely_board)
        board = programmer.identify()
        # A cut upload can leave the old image behind, with no firmware to run it.
        image = programmer.read_image() if programmer.has_any_firmware() else None
        programmer.leave()
    name = "uno or nano" if programmer.is_guess else board.name
    if image is None:
        return f"{name}, with no EARL program"
    return f"{name}, with an EARL program of {len(image.data):,} bytes"
