"""All of a board's flash as one Intel HEX file, for avrdude or any simulator."""

import io

from intelhex import IntelHex

from earl.toolchain.flash import Flash


def hex_text(flash: Flash) -> bytes:
    # The gap is written too: the Mega's bootloader cannot skip pages.
    records = IntelHex()
    records.frombytes(flash.contents)
    text = io.StringIO()
    records.write_hex_file(text)
    return text.getvalue().encode()
