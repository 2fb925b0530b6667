"""Programs on a Rig, from text."""

import tempfile
from functools import cache
from pathlib import Path

from earl.building.builds import build
from earl.rig.rig import Rig
from earl.symbols.fault_report import ProgramFault
from earl_sim.spec.boards import BOARDS
from earl_sim.spec.outcome import Ended, Faulted
from support.engines import ENGINES

LIBRARIES = ("servo", "i2c", "spi", "eeprom", "events", "neopixel")


@cache
def built(source, board):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "program.earl")
        path.write_text(source, encoding="utf-8")
        return build(path, BOARDS[board], libraries=LIBRARIES)


def start(source, engine, board="uno", script="", **options):
    """Source without a `setup` is taken as the body of one."""
    if '"setup" means' not in source:
        source = f'"setup" means {source} .'
    rig = Rig(built(source, board), ENGINES[engine].start_wired, **options)
    rig.map = built(source, board).map
    rig.play(script)
    return rig


def printed(rig):
    """The numbers that a program prints before it ends."""
    assert rig.finish() == Ended(), rig.outcome
    return [float(word) if b"." in word else int(word) for word in rig.output.split()]


def fault_of(rig):
    """The message for the fault that the program must meet, from its line and column on."""
    assert isinstance(rig.finish(1), Faulted), rig.outcome
    return str(ProgramFault(rig.outcome, rig.map)).partition("program.earl:")[2]
