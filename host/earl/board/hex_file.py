"""Firmware and image as one Intel HEX file, for avrdude or any simulator."""

import io
from pathlib import Path

from intelhex import IntelHex

from earl.building import write_whole
from earl.toolchain.firmware import build_firmware
from earl_sim.image import Image


def write_hex(image: Image, path: Path) -> None:
    # The gap is written too: the Mega's bootloader cannot skip pages.
    flash = IntelHex()
    flash.frombytes(build_firmware(image.board).stamped + image.data)
    text = io.StringIO()
    flash.write_hex_file(text)
    write_whole(path, text.getvalue().encode())
