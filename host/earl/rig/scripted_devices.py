"""The lines of a script that belong to a device which reads them itself."""

from collections.abc import Collection
from functools import partial
from pathlib import Path

from earl.rig.device_files import kinds_in_file
from earl.rig.script_line import Line
from earl_sim.devices.kinds import standard_kinds
from earl_sim.devices.scripted import Change, ScriptedDevice
from earl_sim.devices.words import Words
from earl_sim.spec.boards import Board


def make_device(line: Line, board: Board, folder: Path, others: Collection[str]) -> ScriptedDevice:
    """From what follows `attach`. `others` are more kinds, for the hint. ValueError: it cannot."""
    if line.upcoming.strip('"').endswith(".py"):
        kinds = kinds_in_file(folder / line.take("").strip('"'))
        kind = next(iter(kinds)) if len(kinds) == 1 else line.one_of(kinds, "a device of that file")
    else:
        kinds = standard_kinds()
        kind = line.one_of(sorted({*others, *kinds}), "a kind of device")
    return kinds[kind].from_script(Words(line, board))


def change_for(line: Line, device: ScriptedDevice) -> Change:
    """From what follows the device's name."""
    if line.upcoming in ("absent", "present"):
        return partial(device.set_present, line.take("").lower() == "present")
    try:
        return device.obey(Words(line, device.circuit.board))
    except ValueError as error:
        raise line.error(str(error)) from None
