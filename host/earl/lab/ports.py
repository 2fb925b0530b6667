"""The ports that the Flash button offers, and those that it takes. Listing them opens none."""

import os
import re
from pathlib import Path

from earl.board.ports import Port, find_port, usb_ports
from earl.source.messages import BoardError

_SERIAL_PORT = re.compile(r"/dev/(tty[^/]+|cu\.[^/]+|rfcomm\d+|pts/\d+)")
_WINDOWS_PORT = re.compile(r"COM\d+", re.IGNORECASE)


def offered_ports(folder: Path) -> list[dict[str, str]]:
    """Those on USB, and the links that `earl emulate` has made in the project's folder."""
    links = [path for path in sorted(folder.iterdir()) if path.is_symlink() and _is_port(path)]
    return [
        *({"device": port.device, "label": port.label} for port in usb_ports()),
        *({"device": link.name, "label": "a link to a port"} for link in links),
    ]


def picked_port(device: str) -> Port:
    """The lab writes to nothing outside the project but a serial port."""
    is_windows = os.name == "nt" and _WINDOWS_PORT.fullmatch(device)
    if not (device.isprintable() and (is_windows or _is_port(Path(device)))):
        hint = "plug a board in, or make one with `earl emulate --link board`"
        raise BoardError(f"`{device}` is not a serial port", hint)
    return find_port(device)


def _is_port(path: Path) -> bool:
    real = os.path.realpath(path)
    return bool(_SERIAL_PORT.fullmatch(real)) and os.path.exists(real)
