"""How long a short line at the live prompt takes, in the board's own time."""

import os
import sys
import tempfile
from itertools import pairwise
from pathlib import Path
from unittest import mock

sys.path.insert(0, str(Path(__file__).parents[1]))

from earl.building.builds import build
from earl.toolchain.firmware import build_firmware
from earl_sim.spec.boards import UNO, Board
from support.bootloading import chip_with
from support.chip_wire import ChipWire
from support.live import talk

TARGET_SECONDS = 0.05
LINES = ("1 2 + %", '"triple" means 3 * .', "2 triple %", '"age" varies.', "21 age ! age @ %")


def measure(board: Board = UNO) -> float:
    """Seconds that the slowest of LINES takes, from Enter until the next prompt."""
    wire = ChipWire(chip_with(build_firmware(board), build(None, board).image))
    times = []
    script = [each for line in LINES for each in (line, lambda: times.append(wire.now()))]
    with tempfile.TemporaryDirectory() as state, mock.patch.dict(os.environ, XDG_STATE_HOME=state):
        result = talk(wire, lambda: times.append(wire.now()), *script)
    if result.output != "3\n6\n21\n":
        raise AssertionError(f"the prompt answered {result}")
    return max(after - before for before, after in pairwise(times))


if __name__ == "__main__":
    seconds = measure()
    print(f"the slowest line takes {1000 * seconds:.1f} ms")
    sys.exit(seconds > TARGET_SECONDS)
