"""How long a changed program of 1 KB takes to reach a board, in the board's own time."""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))

from earl.board.programmer import Programmer
from earl.toolchain.firmware import build_firmware
from earl_sim.spec.boards import MEGA, NANO, NANO_OLD, UNO, Board
from support.bootloading import chip_with, filler_image
from support.chip_wire import ChipWire

TARGET_SECONDS = 1.5
PROGRAM_BYTES = 1024


def measure(board: Board = UNO, firmware_in_place: bool = True) -> float:
    """Seconds from opening the port until every page is written and verified.

    Every page of the program differs from the one before.
    """
    firmware = build_firmware(board)
    chip = chip_with(firmware, filler_image(board, PROGRAM_BYTES, seed=1))
    if not firmware_in_place:
        chip.load(b"\xff" * board.image_base)
    image = filler_image(board, PROGRAM_BYTES, seed=2)
    wire = ChipWire(chip)
    times = []
    flashed = Programmer(wire, likely=board).flash(image, lambda *_: times.append(wire.now()))
    stored = chip.flash[: board.image_base + PROGRAM_BYTES]
    if stored != firmware.stamped + image.data or flashed.firmware_written == firmware_in_place:
        raise AssertionError(f"the {board.name} was not updated as it should be")
    return times[-1]


if __name__ == "__main__":
    for each in (UNO, NANO, NANO_OLD, MEGA):
        print(f"{each.name:9} {measure(each):5.2f} s; with firmware {measure(each, False):5.2f} s")
    sys.exit(measure() > TARGET_SECONDS)
