"""The flash that the modules take on a Uno, for the simulator to tell which firmware fits.

They share code, and gcc inlines by what else is there. So this is a fit, on many firmwares, of
groups of modules of which any one brings so many bytes.
"""

import json
from collections import Counter, defaultdict
from itertools import pairwise, product
from statistics import median

from bench.calibration.fitting import fit
from bench.calibration.lockstep import Row
from earl.toolchain.stamp import STAMP_BYTES
from earl_sim.spec.modules import QUICK
from earl_sim.vm.firmware import native_table_bytes
from earl_sim.vm.layers import CHECKED

# About how many bytes no fit explains, in a firmware of a typical size.
SCATTER, TYPICAL = 60, 16_000
# About how much one module changes the size of another.
CHANGE = 60
# Fewer bytes of functions that come together may do so by chance.
LEAST_SHARED = 100


def size_of(firmware):
    return len(firmware.flash) + STAMP_BYTES


def _functions(firmware):
    """The size of each in C++, without the numbers that gcc gives its copies."""
    table = json.loads(firmware.elf.with_name("symbols.json").read_bytes())
    places = {at: name for name, at, _ in table if at < len(firmware.flash) and name[:2] == "_Z"}
    return {places[at].split(".")[0]: end - at for at, end in pairwise(sorted(places))}


def _shared(firmwares, names):
    """The bytes of the functions that each module of a group always brings."""
    sizes, lackers = defaultdict(list), defaultdict(set)
    functions = {firmware: _functions(firmware) for firmware in firmwares}
    for function, firmware in product(set().union(*functions.values()), firmwares):
        if function in functions[firmware]:
            sizes[function].append(functions[firmware][function])
        else:
            lackers[function] |= firmware.modules
    shared = Counter()
    for function, lacking in lackers.items():
        shared[frozenset(names - lacking)] += median(sizes[function])
    return {group: size for group, size in shared.items() if size >= LEAST_SHARED}


def _likely_groups(firmwares, names):
    """Each with the size that it is likely to have, or less."""
    likely = {frozenset({name, QUICK[0]}): 2 * CHANGE for name in (*CHECKED, "elements")}
    for name in names - {*QUICK}:
        likely[frozenset({name, "machine_code"})] = CHANGE
        likely[frozenset({name, "machine_code", "quick_natives"})] = CHANGE
    likely[frozenset({"machine_code", "quick_natives"})] = 100 * CHANGE
    likely |= _shared(firmwares, names - {*QUICK[:-1]})
    return {" ".join(sorted(group)): size for group, size in likely.items() if len(group) > 1}


def measure(firmwares, ladder):
    """By the modules, between spaces, of which any one brings that much. "" is for the rest.

    Each firmware of the `ladder` is the one before it and one more quick module.
    """
    names = set().union(*(firmware.modules for firmware in firmwares))
    groups = _likely_groups(firmwares, names)

    def row(firmware):
        keys = ["", *(key for key in (*names, *groups) if firmware.modules & {*key.split()})]
        own = size_of(firmware) - native_table_bytes(firmware.modules)
        return Row(frozenset((("flash", key), 1) for key in keys), own)

    # These are assembly, and so add the same to any firmware.
    known = {
        ("flash", *after.modules - before.modules): size_of(after) - size_of(before)
        for before, after in pairwise(ladder)
    }
    holds = {("flash", key): (SCATTER / size) ** 2 / TYPICAL for key, size in groups.items()}
    fitted = known | fit(map(row, firmwares), known, lambda case: case not in known, holds)
    return {key: size for (_, key), size in fitted.items() if size or key in names}
