"""Firmware and image as one Intel HEX file, for avrdude or any simulator."""

import io
import os
from pathlib import Path

from earl.toolchain.firmware import build_firmware
from earl_sim.image import Image


def write_hex(image: Image, path: Path) -> None:
    """A failure leaves any earlier file whole."""
    from intelhex import IntelHex

    # The gap is written too: the Mega's bootloader cannot skip pages.
    flash = IntelHex()
    flash.frombytes(build_firmware(image.board).stamped + image.data)
    text = io.StringIO()
    flash.write_hex_file(text)
    draft = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        draft.write_text(text.getvalue())
        draft.replace(path)
    except OSError as error:
        draft.unlink(missing_ok=True)
        raise OSError(error.errno, error.strerror, str(path)) from error
