"""The optimiser changes no output, fault or line, and the three engines agree either way.

EARL_RANDOM_PROGRAMS sets how many programs are tried.
"""

import os
from collections import Counter

import pytest

from earl.compiler.linker import link
from earl_sim.spec.boards import UNO
from earl_sim.spec.faults import FaultCode
from earl_sim.spec.outcome import Faulted
from optimiser.random_programs import random_program
from support.engines import interpret, on_every_engine, on_simulator

PROGRAMS = int(os.environ.get("EARL_RANDOM_PROGRAMS", "60"))
BATCH = 60
STEPS = 60_000


def as_users_see_it(linked, result):
    fault = result.outcome
    if not isinstance(fault, Faulted):
        return result
    frames = linked.map.backtrace(fault.address, fault.returns)
    lines = [(frame.verb, frame.position.source.name, frame.position.line) for frame in frames]
    return result.output, fault.code, fault.detail, lines


def compare(seed):
    """Gives how the program ended, or None if it runs too long to be of use."""
    program = interpret(random_program(seed)).program()
    plain, optimised = (link(program, UNO, optimise) for optimise in (False, True))
    simulated = on_simulator(plain, STEPS)
    if simulated.outcome is None:
        return None
    expected = as_users_see_it(plain, on_every_engine(plain, simulated))
    assert as_users_see_it(optimised, on_every_engine(optimised)) == expected
    return simulated.outcome.code if isinstance(simulated.outcome, Faulted) else "ended"


@pytest.mark.parametrize("first_seed", range(0, PROGRAMS, BATCH))
def test_random_programs_behave_alike(first_seed):
    endings = Counter()
    for seed in range(first_seed, first_seed + BATCH):
        try:
            endings[compare(seed)] += 1
        except Exception as error:
            error.add_note(f"seed {seed}:\n{random_program(seed)}")
            raise
    assert endings["ended"] > BATCH // 5
    assert endings[None] < BATCH // 10
    assert endings[FaultCode.BAD_CODE] == 0
    assert len(endings) >= 3
