"""Machine code gives the interpreter's output, faults and backtraces, on unknown inputs.

EARL_NATIVE_PROGRAMS sets how many programs are tried, and EARL_NATIVE_SEED the first.
"""

import os
import random
from collections import Counter
from functools import cache

import pytest

from earl.emulator.chip import Chip
from earl.emulator.engine import ChipEngine
from earl.toolchain.refusals import TooLarge
from earl_sim.spec.boards import MEGA, UNO
from earl_sim.spec.clock import NEVER
from earl_sim.spec.faults import FaultCode
from earl_sim.spec.machine_code import CLOSED, OPEN
from native.random_inputs import program_and_input
from support.engines import link_text, run_on, run_to_end

PROGRAMS = int(os.environ.get("EARL_NATIVE_PROGRAMS", "60"))
FIRST_SEED = int(os.environ.get("EARL_NATIVE_SEED", "0"))
BATCH = 60
STEPS = 60_000
shared_chip = cache(Chip)


def overflowed(result, outside=CLOSED):
    """For the prompt's sake, open code may also have room for fewer tasks."""
    code = getattr(result.outcome, "code", None)
    return code is FaultCode.STACK_OVERFLOW or (
        code is FaultCode.TOO_MANY_TASKS and outside.is_open
    )


def case(seed):
    """Half are compiled whole, and half have some verbs marked."""
    text, input, verbs = program_and_input(seed)
    rng = random.Random(seed)
    if seed % 2:
        text += "".join(f'"{name}" native\n' for name in rng.sample(verbs, rng.randint(1, 4)))
        text += '"setup" native\n' * (rng.random() < 0.5)
    return text, input, rng.choice([CLOSED, CLOSED, CLOSED, OPEN]) if seed % 2 else CLOSED


def compare(seed):
    """Gives how the program ended, or None if it runs too long to be of use."""
    try:
        # The Mega has room for any of them, and a return address of another size.
        return compare_on(MEGA if seed % 10 < 2 else UNO, seed)
    except TooLarge:
        return compare_on(MEGA, seed)


def compare_on(board, seed):
    text, input, outside = case(seed)
    linked = link_text(text, MEGA if len(text) > 4500 else board)
    expected = run_on("sim", linked, input, NEVER, STEPS)
    if expected.outcome is None:
        return None
    image = linked.image if seed % 2 else linked.image.as_native()
    result = run_to_end(ChipEngine(image, linked.map, shared_chip(image.board), outside), input)
    if overflowed(expected) or overflowed(result, outside):
        sooner, later = sorted((expected, result), key=lambda each: len(each.output))
        assert later.output.startswith(sooner.output)
        assert overflowed(sooner, outside) or sooner.output == later.output
        return "overflow" if overflowed(expected) else "overflow, only in machine code"
    assert result == expected
    return getattr(expected.outcome, "code", "ended")


@pytest.mark.parametrize("first_seed", range(FIRST_SEED, FIRST_SEED + PROGRAMS, BATCH))
def test_random_programs_agree(first_seed):
    endings = Counter()
    for seed in range(first_seed, first_seed + BATCH):
        try:
            endings[compare(seed)] += 1
        except Exception as error:
            error.add_note(f"seed {seed}:\n{case(seed)[0]}")
            raise
    assert endings["ended"] > BATCH // 5
    assert endings[None] + endings["overflow, only in machine code"] < BATCH // 5
