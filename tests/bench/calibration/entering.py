"""What each firmware takes to enter and leave the portable core, and how often each case does."""

from collections import defaultdict
from functools import cache
from itertools import pairwise
from statistics import median_low

from bench.calibration.fitting import fit
from bench.calibration.instructions import image_of
from bench.calibration.lockstep import Row, is_held_up
from bench.calibration.timing import Probe, time_on_chip
from earl_sim.spec.encoding import decode
from earl_sim.spec.modules import QUICK
from earl_sim.vm.costs import EVENTS, ROUTINES
from earl_sim.vm.layers import kept_apart_by


@cache
def depth_cycles(firmware):
    """`depth` has no handler, and its code is the same whatever the modules."""
    image = image_of(firmware.board, [["depth, drop"]] * 5)
    timing = time_on_chip(firmware, Probe(image))
    return median_low(
        timing.between(start, end)
        for (start, address), (end, _) in pairwise(timing.instructions)
        if decode(image.data, address).form.op.name == "depth"
    )


def cycles_by_module(measured):
    """From the cycles for each set of modules. One can need no more than any set that has it."""
    tables = defaultdict(dict)
    for modules, cycles in measured.items():
        table = tables[kept_apart_by(modules)]
        table |= {name: min(cycles, table.get(name, cycles)) for name in ("", *modules - {*QUICK})}
    # Keeping natives apart never makes it more, which helps where few firmwares had a module.
    for table in tables.values():
        table |= {name: min(most, table.get(name, most)) for name, most in tables[""].items()}
    return {
        key: {name: cycles for name, cycles in table.items() if not name or cycles > table[""]}
        for key, table in tables.items()
    }


def entries(rows):
    """For 100 of each case."""
    whole = [
        Row(row.amounts, 100 * row.entries)
        for row in rows
        if row.entries is not None
        and not any(case[0] == EVENTS or is_held_up(case) for case, _ in row.amounts)
    ]
    counted = {case for row in whole for case, amount in row.amounts if amount != 1}
    return fit(whole, {}, lambda case: case[0] != ROUTINES and case not in counted)
