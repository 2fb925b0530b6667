"""The measured layers of cycles, and which of them add up to an instruction's on some firmware.

tests/bench/calibrate.py measures them on the emulated chip. The layer `uno` is the usual firmware
on a Uno, and each other holds what some other firmware adds to those before it. A layer has a table
of cases for each form, in which "" is the form's own cost.
"""

import json
from collections.abc import Mapping, Sequence, Set
from functools import cache
from pathlib import Path

from earl_sim.spec.modules import MODULES, QUICK, USUAL

Layer = Mapping[str, Mapping[str, int]]

PATH = Path(__file__).with_name("costs.json")
# The layers for the firmwares that make room for a large image, which few programs need read.
TRIMMED_PATH = PATH.with_name("trimmed_costs.json")
# The modules that slow other code down, each with a layer of its name.
SLOWING = ("elements", "handlers")
# The usual modules without which the portable core has less to check.
CHECKED = ("floats", "bounded_pointers")
# Trimmed firmwares with all the quick modules, with only the first, and with none.
TRIMMED, LEAST_FAST_PATH, NO_FAST_PATH = "trimmed", "least fast path", "no fast path"
# Not of cycles: how often 100 of each case enter the portable core, with a handler and without.
QUICK_ENTRIES, SLOW_ENTRIES = "quick, entries", "slow, entries"
# Nor this: by what keeps natives from being inlined, and by module, the cycles of one entry.
ENTRY_CYCLES = "entry cycles"
_KEEPING_APART = ("machine_code", "quick_natives")

_QUICKENED_BY = {op: name for name in QUICK for op in MODULES[name].quickens}


@cache
def _read(path: Path) -> Mapping[str, Layer]:
    layers: Mapping[str, Layer] = json.loads(path.read_bytes())
    return layers


def layer_named(name: str) -> Layer:
    return (_read(PATH) if name in _read(PATH) else _read(TRIMMED_PATH))[name]


def weights_for(is_mega: bool, modules: Set[str], op: str, entry_cycles: int) -> dict[str, float]:
    """The layers for the instruction of this name, each with the factor that it counts by."""
    names = ["uno", *["mega"] * is_mega, *(name for name in SLOWING if name in modules)]
    if modules >= USUAL:
        return dict.fromkeys(names, 1)
    is_slow = _QUICKENED_BY.get(op, QUICK[0]) not in modules
    if QUICK[0] not in modules:
        names.append(NO_FAST_PATH)
    else:
        # The second quick module changes `delay` and `key` too: with it they may sleep.
        names.append(LEAST_FAST_PATH if is_slow or QUICK[1] not in modules else TRIMMED)
    lacking = [name for name in CHECKED if name not in modules]
    differences = [without(lacking)] if lacking else []
    if is_slow:
        # Their own layers are those of the fast path's handlers.
        differences += (name for name in ("mega", "elements") if name in names)
    names += (f"{'slow' if is_slow else 'quick'}, {each}" for each in differences)
    entries = SLOW_ENTRIES if is_slow else QUICK_ENTRIES
    return dict.fromkeys(names, 1) | {entries: entry_cycles / 100}


def without(lacking: Sequence[str]) -> str:
    """Lacking both saves less than the sum of the two, so that has layers of its own."""
    return "no " + " or ".join(lacking)


def kept_apart_by(modules: Set[str]) -> str:
    """The module, if any, that calls natives by name, so that gcc cannot inline them."""
    return next((name for name in _KEEPING_APART if name in modules), "")


def entry_cycles_of(modules: Set[str], measured: Layer) -> int:
    """How much longer each entry to the portable core takes than where the layers were measured.

    gcc inlines natives into the one function that runs every instruction. So that saves as many
    registers as the greediest of them needs, whichever instruction it is to run.
    """
    table = measured[kept_apart_by(modules)]
    return max(table.get(name, table[""]) for name in ("", *modules))
