"""Finds attached boards by their USB ids."""

import os
from dataclasses import dataclass

from earl.source.messages import BoardError
from earl_sim.spec.boards import MEGA, NANO, UNO, Board

_ARDUINO_VENDORS = (0x2341, 0x2A03)
_ARDUINO_PRODUCTS = {
    **dict.fromkeys((0x0001, 0x0043, 0x0243, 0x006A), ("Arduino Uno", UNO)),
    **dict.fromkeys((0x0010, 0x0042, 0x0210, 0x0242), ("Arduino Mega 2560", MEGA)),
}
# General USB-to-serial chips. Arduino's own Nano has the FT232R; clones may have any.
_ADAPTERS: dict[tuple[int, int], tuple[str, Board | None]] = {
    (0x0403, 0x6001): ("FTDI FT232R", NANO),
    (0x0403, 0x6015): ("FTDI FT231X", None),
    (0x1A86, 0x7523): ("CH340", None),
    (0x1A86, 0x7522): ("CH340K", None),
    (0x1A86, 0x5523): ("CH341", None),
    (0x1A86, 0x55D3): ("CH343", None),
    (0x1A86, 0x55D4): ("CH9102", None),
    (0x10C4, 0xEA60): ("CP210x", None),
}


@dataclass(frozen=True)
class Port:
    device: str
    # What its USB id says it is; empty when the id is not one that these boards have.
    product: str = ""
    likely_board: Board | None = None
    usb_id: str = ""

    @property
    def label(self) -> str:
        return f"{self.product or 'unknown device'} ({self.usb_id})"


def usb_ports() -> list[Port]:
    from serial.tools.list_ports import comports

    found = [
        _describe(port.device, port.vid, port.pid)
        for port in comports()
        if port.vid is not None and port.pid is not None
    ]
    return sorted(found, key=lambda port: port.device)


def find_port(device: str | None) -> Port:
    """The port of that name, or with None the one port that looks like a board."""
    ports = usb_ports()
    if device is not None:
        same = (p for p in ports if os.path.realpath(p.device) == os.path.realpath(device))
        return next(same, Port(device))
    boards = [port for port in ports if port.product]
    if len(boards) == 1:
        return boards[0]
    if boards:
        raise BoardError("several boards are attached", "choose one with --port", _listed(boards))
    raise BoardError(
        "no board is attached",
        "plug one in with a cable that carries data, or name its port with --port; "
        "`earl emulate` makes a board without hardware",
        _listed(ports),
    )


def _describe(device: str, vendor: int, product: int) -> Port:
    unknown = ("", None)
    if vendor in _ARDUINO_VENDORS:
        name, board = _ARDUINO_PRODUCTS.get(product, unknown)
    else:
        name, board = _ADAPTERS.get((vendor, product), unknown)
    return Port(device, name, board, f"{vendor:04x}:{product:04x}")


def _listed(ports: list[Port]) -> tuple[str, ...]:
    return tuple(f"{port.device}: {port.label}" for port in ports)
