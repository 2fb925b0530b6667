"""The flash that each module takes on a Uno, for the simulator to tell which firmware fits."""

import json
import os
from collections import Counter, defaultdict
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise

from earl.toolchain.firmware import build_firmware
from earl.toolchain.stamp import STAMP_BYTES
from earl_sim.spec.boards import UNO
from earl_sim.spec.modules import MODULES, QUICK, RESTS_ON
from earl_sim.vm.firmware import native_table_bytes

# Each module is measured by adding it to these, or by leaving it out.
COMMON = frozenset({"floats", "bounded_pointers"})
MIDDLE = COMMON.union(QUICK[:6])
# These link only beside another, which any program that needs them needs too.
BESIDE = RESTS_ON | {"timed_tones": ("tone",), "servo_ranges": ("servo",)}


def _functions(firmware):
    """The size of each, without the numbers that gcc gives its copies."""
    table = json.loads(firmware.elf.with_name("symbols.json").read_bytes())
    places = {at: name for name, at, _ in table if at < len(firmware.flash)}
    return {places[at].split(".")[0]: end - at for at, end in pairwise(sorted(places))}


def measure():
    """By the modules, between spaces, of which any one brings that much. "" is for the rest."""
    pairs = {name: (COMMON.union(QUICK[:n]), name) for n, name in enumerate(QUICK)}
    for name in MODULES.keys() - {*QUICK, "glue"}:
        pairs[name] = MIDDLE.union(BESIDE.get(name, ())) - {name}, name
    wanted = {each for without, name in pairs.values() for each in (without, without | {name})}
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        built = dict(zip(wanted, pool.map(lambda m: build_firmware(UNO, m), wanted), strict=True))
    # The modules for long numbers share much of their code.
    sizes, bringers = Counter(), defaultdict(dict)
    for without, name in pairs.values():
        before, after = built[without], built[without | {name}]
        sizes[name] = len(after.flash) - len(before.flash) - native_table_bytes(after.modules)
        old = _functions(before)
        for function, size in _functions(after).items():
            if function not in old and MODULES[name].flash_bytes:
                bringers[function][name] = size
    for shared in (each for each in bringers.values() if len(each) > 1):
        sizes.subtract(shared)
        sizes[" ".join(sorted(shared))] += max(shared.values())
    sizes[""] = len(built[COMMON].flash) + STAMP_BYTES - sum(sizes[name] for name in COMMON)
    return dict(sizes)
