"""Firmwares with random modules, such as programs that need the room might get."""

import os
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from random import Random

from earl.toolchain.firmware import build_firmware
from earl_sim.spec.boards import UNO
from earl_sim.spec.modules import MODULES, QUICK, RESTS_ON

# How many of the quick modules each has. The first and the last change the most, and most programs
# that need some room keep them all.
QUICK_COUNTS = [*range(len(QUICK) + 1), *[0, len(QUICK)] * 3] * 7 + [len(QUICK)] * 24
# Above the end of nearly all, which spares a second build.
IMAGE_BASE = 0x6E00
# These change the portable core itself, so each is in this share of the firmwares.
SHARES = {"floats": 0.5, "bounded_pointers": 0.5, "machine_code": 0.2, "elements": 0.2}
OTHERS = [name for name in MODULES if name not in {*SHARES, *QUICK, "glue", "uarts", "debugging"}]
# Any program that needs one of these needs the others too.
BESIDE = RESTS_ON | {"roots": ("floats",), "timed_tones": ("tone",), "servo_ranges": ("servo",)}


def _module_sets(random):
    """The other modules are dealt like cards, so that each comes as often."""
    deck = []
    for kept in QUICK_COUNTS:
        modules = {name for name, share in SHARES.items() if random.random() < share}
        for _ in range(random.choice((1, 2, 3, 4, 6, 8))):
            deck = deck or random.sample(OTHERS, len(OTHERS))
            modules.add(deck.pop())
        modules = modules.union(*(BESIDE.get(name, ()) for name in modules))
        yield frozenset(modules.union(QUICK[:kept]))


@cache
def firmwares():
    def built(modules):
        return build_firmware(UNO, modules, IMAGE_BASE)

    with ThreadPoolExecutor(os.cpu_count()) as pool:
        found = pool.map(built, _module_sets(Random(1)))
    # One that is larger leaves no room for a probe.
    return [each for each in found if each.image_base == IMAGE_BASE]
