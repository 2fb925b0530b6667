"""The turns of a short `delay`, which the simulator passes over, and so cannot follow.

They must be exact, since one cycle too many in each can end a delay a whole turn early.
"""

from collections import defaultdict
from itertools import pairwise
from statistics import median_low

from bench.calibration.lockstep import Row
from bench.calibration.timing import Probe, time_on_chip
from earl_sim.spec.encoding import decode
from earl_sim.vm.machine import Machine
from support.engines import link_text

ALONE = '"setup" means 9 times 1 delay next 0 halt .'
TWO = f""""other" means begin 1 delay again . {ALONE.replace("9 times", "' other spawn 9 times")}"""


def _turns(firmware, text):
    """For each `delay` in the code and each kind of turn, how long those took."""
    image = link_text(text, firmware.board).image
    timing, turns = time_on_chip(firmware, Probe(image)), defaultdict(list)
    steps = list(pairwise(timing.instructions))
    for (before, _), ((start, address), (end, following)) in pairwise(steps):
        if decode(image.data, address).form.op.name == "delay" and following != address + 1:
            kind = "begins" if before[1] == address - 1 else "poll"
            turns[address, kind].append(timing.between(start, end))
    machine = Machine(image, translates=False)
    machine.run(steps=20)
    return turns, len(machine.tasks.regions)


def _row(cycles, **amounts):
    return Row(frozenset((("delay", case), n) for case, n in amounts.items()), cycles)


def rows(firmware):
    turns, _ = _turns(firmware, ALONE)
    for (_, kind), cycles in turns.items():
        usual = median_low(cycles)
        yield _row(usual, **{kind: 1}, region=1)
        if kind == "poll":
            yield _row(max(cycles) - usual, tick=1)
    turns, regions = _turns(firmware, TWO)
    longest = max(median_low(cycles) for (_, kind), cycles in turns.items() if kind == "poll")
    yield _row(longest, poll=1, region=regions - 1)
