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
# Boards that are taken for these, but have another chip.
_UNSUPPORTED_PRODUCTS = {
    **dict.fromkeys((0x0069, 0x0369), "Arduino Uno R4 Minima"),
    **dict.fromkeys((0x1002, 0x006D), "Arduino Uno R4 WiFi"),
    **dict.fromkeys((0x0036, 0x8036), "Arduino Leonardo"),
    **dict.fromkeys((0x0037, 0x8037), "Arduino Micro"),
    **dict.fromkeys((0x003D, 0x003E), "Arduino Due"),
    **dict.fromkeys((0x004D, 0x804D), "Arduino Zero"),
    **dict.fromkeys((0x0057, 0x8057), "Arduino Nano 33 IoT"),
    **dict.fromkeys((0x005A, 0x805A), "Arduino Nano 33 BLE"),
    **dict.fromkeys((0x005E, 0x805E), "Arduino Nano RP2040 Connect"),
    0x0058: "Arduino Nano Every",
    0x0070: "Arduino Nano ESP32",
}
SUPPORTED = "EARL needs an ATmega328P (Uno R3 or older, classic Nano) or an ATmega2560 (Mega)"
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
    is_supported: bool = True

    @property
    def label(self) -> str:
        label = f"{self.product or 'unknown device'} ({self.usb_id})"
        return label if self.is_supported else f"{label}, which EARL does not support"

    def check_supported(self) -> None:
        if not self.is_supported:
            raise BoardError(f"the board on {self.device} is an {self.label}", SUPPORTED)


def usb_ports() -> list[Port]:
    from serial.tools.list_ports import comports

    found = [
        _describe(port.device, port.vid, port.pid)
        for port in comports()
        if port.vid is not None and port.pid is not None
    ]
    return sorted(found, key=lambda port: port.device)


def port_or_auto(name: str) -> Port:
    """For commands that use the simulator unless a port is given. `auto` finds the board."""
    return find_port(None if name == "auto" else name)


def find_port(device: str | None, any_board: bool = False) -> Port:
    """The port of that name, or with None the one port that looks like a board."""
    port = _chosen_port(device)
    if not any_board:
        port.check_supported()
    return port


def _chosen_port(device: str | None) -> Port:
    ports = usb_ports()
    if device is not None:
        same = (p for p in ports if os.path.realpath(p.device) == os.path.realpath(device))
        return next(same, Port(device))
    known = [port for port in ports if port.product]
    boards = [port for port in known if port.is_supported] or known[:1]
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
    usb_id = f"{vendor:04x}:{product:04x}"
    if vendor in _ARDUINO_VENDORS and product in _UNSUPPORTED_PRODUCTS:
        return Port(device, _UNSUPPORTED_PRODUCTS[product], None, usb_id, is_supported=False)
    if vendor in _ARDUINO_VENDORS:
        name, board = _ARDUINO_PRODUCTS.get(product, unknown)
    else:
        name, board = _ADAPTERS.get((vendor, product), unknown)
    return Port(device, name, board, usb_id)


def _listed(ports: list[Port]) -> tuple[str, ...]:
    return tuple(f"{port.device}: {port.label}" for port in ports)
