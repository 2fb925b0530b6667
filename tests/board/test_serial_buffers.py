"""`peek`, `available` and `flush`."""

import pytest

from support.engines import ENGINES_WITH_PINS
from support.rigs import printed, start

pytestmark = pytest.mark.parametrize("engine", ENGINES_WITH_PINS)


def test_peek_and_available_leave_the_input_for_key(engine):
    look = "peek % available %"
    source = f"{look} 20 delay {look} {look} key % {look} key % key % {look}"
    rig = start(source, engine, script='10ms serial "abc"')
    assert printed(rig) == [-1, 0, 97, 3, 97, 3, 97, 98, 2, 98, 99, -1, 0]


def test_flush_waits_for_the_last_two_bytes(engine):
    timed = "micros flush micros swap -"
    busy, idle = printed(start(f'"    " print {timed} 1 delay {timed} % %', engine))[::-1]
    assert idle < 60 and 100 < busy < 230
