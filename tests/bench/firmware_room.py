"""The room that each kind of firmware leaves on a Uno, and how soon an edited native verb runs."""

import random
import tempfile
import time
from pathlib import Path

from earl.emulator.server import EmulatedBoard
from earl.toolchain.firmware import build_firmware
from earl.toolchain.flash import flash_for
from earl_sim.spec.boards import UNO
from earl_sim.spec.modules import FIRST_MODULES, QUICK
from support.commands import earl
from support.engines import link_text

FEW = {"analog_input", "pwm", "bounded_pointers"}
EVERY_NATIVE = FIRST_MODULES | {"bounded_pointers"}
KINDS = {
    "Every native, at full speed": EVERY_NATIVE | {*QUICK},
    "Every native, with no fast path": EVERY_NATIVE,
    "Few natives and floats, at full speed": FEW | {"floats", *QUICK},
    "Few natives and floats, with no fast path": FEW | {"floats"},
    "Few natives, at full speed": FEW | {*QUICK},
    "Few natives, with the least fast path": FEW | {QUICK[0]},
}
PROGRAM = """
"step" means {{ x }} x 1103515245 * {0} + .  "step" native
"total" varies.
"setup" means 1000 times total @ step total ! next "ran {0}" % 0 halt .
"""


def room(modules):
    return UNO.end - build_firmware(UNO, modules).lowest_base


def edit_seconds():
    """On the clock, from starting `earl flash --monitor` on an emulated board until it is over."""
    # No cache has seen this verb.
    old, new = random.sample(range(1 << 20, 1 << 30), 2)
    with tempfile.TemporaryDirectory() as folder, EmulatedBoard(UNO) as board:
        with board.paused() as chip:
            chip.load(flash_for(link_text(PROGRAM.format(old)).image, UNO).contents)
        path = Path(folder, "edited.earl")
        path.write_text(PROGRAM.format(new))
        start = time.perf_counter()
        result = earl("flash", path, "--port", board.port, "--monitor")
        seconds = time.perf_counter() - start
    if result.stdout != b"ran %d\n" % new or b"firmware" in result.stderr:
        raise AssertionError(f"the board was not updated as it should be: {result}")
    return seconds


def rows():
    yield (
        "Bytes for an image with few natives, on a Uno",
        room(FEW | {"floats"}),
        "at least",
        20_480,
    )
    yield "The same with every native", room(EVERY_NATIVE), "at least", 15_872 + 512
    yield "Seconds from editing a native verb until it runs", edit_seconds(), "at most", 4


if __name__ == "__main__":
    for kind, modules in KINDS.items():
        print(f"| {kind} | {room(modules):,} |", flush=True)
    print(f"{edit_seconds():.2f} s for an edit")
