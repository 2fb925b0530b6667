"""Firmware and image as one Intel HEX file, for avrdude or any simulator."""

import io

from intelhex import IntelHex

from earl.toolchain.firmware import build_firmware
from earl_sim.spec.image import Image


def hex_text(image: Image) -> bytes:
    # The gap is written too: the Mega's bootloader cannot skip pages.
    flash = IntelHex()
    flash.frombytes(build_firmware(image.board).stamped + image.data)
    text = io.StringIO()
    flash.write_hex_file(text)
    return text.getvalue().encode()
