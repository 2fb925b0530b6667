"""Typed input is lost where the chip's buffer is full. Standard input never is."""

import pytest

from earl_sim.spec.frames import RING_SIZE
from support.engines import ENGINES_WITH_PINS, link_text, run_on
from support.rigs import start

TYPED = bytes(range(33, 127))
ECHO = "begin key? while key emit repeat"
ON_EACH = pytest.mark.parametrize("engine", ENGINES_WITH_PINS)


@ON_EACH
@pytest.mark.parametrize("count", [RING_SIZE, RING_SIZE + 1, len(TYPED)])
def test_what_is_typed_while_the_buffer_is_full_is_lost(engine, count):
    rig = start(f"key? drop 30 delay {ECHO} key emit", engine)
    rig.advance(0.005)
    rig.send(TYPED[:count])
    rig.play('60ms serial "."')
    rig.finish()
    assert rig.output == TYPED[:RING_SIZE] + b"."


def test_a_slow_reader_loses_as_much_on_the_simulator_as_on_the_chip():
    def kept(engine):
        rig = start(f"30 times key emit 500 delayMicroseconds next 20 delay {ECHO}", engine)
        rig.advance(0.005)
        rig.send(TYPED * 2)
        rig.finish()
        assert rig.output.startswith(TYPED[:RING_SIZE])
        return len(rig.output)

    assert RING_SIZE + 20 < kept("sim") == kept("avr") < 2 * len(TYPED)


@pytest.mark.parametrize("engine", ["sim", "avr"])
def test_standard_input_waits_for_room(engine):
    linked = link_text('"setup" means 30 delay begin key dup 0 >= while emit repeat drop .')
    assert run_on(engine, linked, TYPED * 3).output == TYPED * 3
