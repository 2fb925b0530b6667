"""Random programs agree between the translator, the stepper and the firmware.

EARL_TRANSLATED_PROGRAMS sets how many are tried, and EARL_TRANSLATED_SEED the first source's seed.
Those that do not end in time are compared as far as they get, and do not count.
"""

import os
import random
from collections import Counter
from functools import cache
from itertools import count, islice

import pytest

from earl.emulator.chip import Chip
from earl.emulator.engine import ChipEngine
from earl.toolchain.flash import Flash, flash_for
from earl_sim.spec.boards import PC, UNO
from earl_sim.spec.faults import FaultCode
from earl_sim.spec.values import to_cell
from support.engines import link_text, run_to_end
from support.lockstep import Lockstep
from translator.repeating_programs import source_text, variants

PROGRAMS = int(os.environ.get("EARL_TRANSLATED_PROGRAMS", "300"))
FIRST_SEED = int(os.environ.get("EARL_TRANSLATED_SEED", "0"))
LONG_PROGRAMS = max(PROGRAMS // 200, 10)
BATCH = min(PROGRAMS, 500)
FROM_ONE_SOURCE = 10 if PROGRAMS > 1000 else 3
MOST_CYCLES = 200_000
shared_chip = cache(Chip)


@cache
def firmware():
    """One that can run them all."""
    needs_all = '"s" shorts. "setup" means try 1 s ! s size % catch drop then .'
    return flash_for(link_text(needs_all).image, UNO).firmware


@cache
def symbols():
    return firmware().symbols()


class SharedFlash(Flash):
    """Reading the symbols takes longer than running a program."""

    symbols = property(lambda self: symbols())


def simulated(image, rng):
    """With pauses at random cycles or at random steps."""
    both, by_steps = Lockstep(image), rng.random() < 0.3
    for machine in both:
        machine.skips_waits = False
    while not both.outcome and (now := both.plain.hardware.clock.cycles) < MOST_CYCLES:
        stride = rng.choice([1, 300, 3000, 3000]) * rng.random()
        if by_steps:
            both.run_to(MOST_CYCLES, both.plain.steps_run + 1 + int(stride))
        else:
            both.run_to(now + 1 + int(50 * stride))
    return both


def compare(linked, rng):
    """Gives how the program ended, or None if it did not."""
    both, image = simulated(linked.image, rng), linked.image
    if both.outcome is None:
        return None
    chip = ChipEngine(image, linked.map, shared_chip(UNO), flash=SharedFlash.of(firmware(), image))
    assert run_to_end(chip) == (both.output, both.outcome)
    memory = both.plain.memory
    cells = [chip.ram.read_cell(number) for number in range(image.cells)]
    assert [*map(to_cell, cells)] == [*map(to_cell, memory.cells)]
    assert chip.ram.bytes == memory.bytes
    return getattr(both.outcome, "code", "ended")


def test_long_programs_agree_on_the_board_pc():
    """It has no firmware, and its pointers reach further."""
    translated = 0
    for seed in range(FIRST_SEED, FIRST_SEED + LONG_PROGRAMS):
        text = source_text(seed, most_words=300)
        try:
            both = simulated(link_text(text, PC).image, random.Random(seed))
        except Exception as error:
            error.add_note(f"seed {seed}:\n{text}")
            raise
        translated += both.translated_share > 0.2
    assert translated > LONG_PROGRAMS // 3


@pytest.mark.parametrize("first_seed", range(FIRST_SEED, FIRST_SEED + PROGRAMS, BATCH))
def test_random_programs_agree(first_seed):
    endings, images = Counter(), set()
    for seed in count(first_seed):
        rng, text = random.Random(seed), source_text(seed)
        for number, linked in enumerate(islice(variants(link_text(text), rng), FROM_ONE_SOURCE)):
            try:
                if linked.image not in images:
                    images.add(linked.image)
                    endings[ending := compare(linked, rng)] += 1
            except Exception as error:
                error.add_note(f"seed {seed}, variant {number}:\n{text}")
                raise
            if ending is None and number == 0:
                break
        if endings.total() - endings[None] >= BATCH:
            break
    assert endings["ended"] > BATCH // 3
    assert endings[None] < BATCH // 3
    assert endings[FaultCode.BAD_CODE] == 0
    assert len(endings) >= 4
