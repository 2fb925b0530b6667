"""Waiting stays right when `millis` and `micros` wrap, whether as signed or as unsigned numbers."""

from itertools import pairwise

import pytest
from pytest import approx

from support.rigs import printed, start

# In milliseconds: where `micros` and then `millis` turn negative, and come back to 0.
WRAPS = pytest.mark.parametrize("wrap", [(1 << 31) // 1000, (1 << 32) // 1000, 1 << 31, 1 << 32])


@WRAPS
def test_delay_and_differences(engine, wrap):
    code = "millis micros 100 delay micros millis { a b c d } d a - % c b - % a % d %"
    rig = start(code, engine, millis=wrap - 50)
    millis, micros, before, after = printed(rig)
    assert (millis, micros) == (approx(100, abs=1), approx(100_000, abs=500))
    assert before % (1 << 32) == approx(wrap - 50, abs=1) and rig.now < 0.12
    assert (before < 0) != (after < 0) or wrap < 1 << 31


@WRAPS
def test_four_tasks_keep_their_periods(engine, wrap):
    periods = {2: 7, 3: 10, 4: 13, 5: 20}
    flip = "{0} OUTPUT pinMode begin {0} {0} digitalRead not digitalWrite {1} delay again"
    tasks = "".join(f'"t{pin}" means {flip.format(pin, ms)} .\n' for pin, ms in periods.items())
    spawns = " ".join(f"' t{pin} spawn" for pin in periods)
    rig = start(f'{tasks} "setup" means {spawns} .', engine, millis=wrap - 50)
    rig.advance(0.11)
    for pin, ms in periods.items():
        gaps = [1000 * (b[0] - a[0]) for a, b in pairwise(rig.edges(pin))]
        assert len(gaps) >= 100 // (ms + 1) and all(ms - 0.01 <= gap < ms + 1 for gap in gaps)


@WRAPS
def test_pulse_in_and_its_time_out(engine, wrap):
    for script, micros in (("2ms pin 2 high for 8ms", 8000), ("", 0)):
        rig = start("2 HIGH 12000 pulseIn %", engine, script=script, millis=wrap - 5)
        assert printed(rig) == approx([micros], abs=12) and 0.01 <= rig.now < 0.02
