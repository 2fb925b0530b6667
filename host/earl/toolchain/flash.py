"""All that goes into a board's flash for one image: firmware, byte code and machine code."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING

from earl.toolchain.firmware import ERASED, Firmware, build_firmware
from earl_sim.spec.boards import Board
from earl_sim.spec.image import Image
from earl_sim.spec.machine_code import CLOSED, Outside

if TYPE_CHECKING:
    from earl.toolchain.machine_code import MachineCode

_firmware = cache(build_firmware)


@dataclass(frozen=True)
class Flash:
    # From address 0.
    contents: bytes
    # Byte addresses of the variables and functions.
    symbols: Mapping[str, int]
    # None for a program that is compiled whole.
    firmware: Firmware | None
    machine_code: "MachineCode | None" = None


def flash_for(image: Image, board: Board, outside: Outside = CLOSED) -> Flash:
    if not (image.is_native or image.has_native_verbs):
        firmware = _firmware(board)
        return Flash(firmware.stamped + image.data, firmware.symbols(), firmware)
    # The compiler is slow to import, and most programs do without it.
    from earl.toolchain.machine_code import compile_image, link_beside, link_standalone

    compiled = compile_image(image, outside)
    if image.is_native:
        code = link_standalone(compiled)
        return Flash(code.flash, code.symbols, None, code)
    firmware = _firmware(board, with_machine_code=True)
    below = firmware.stamped + image.data + ERASED * (len(image.data) % 2)
    code = link_beside(compiled, firmware, len(below))
    return Flash(below + code.flash, firmware.symbols(), firmware, code)
