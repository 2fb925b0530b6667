"""What the `Engine` protocol and the run loop promise, on every engine."""

import pytest

from earl.engine.loop import Pace, run_engine
from earl_sim.circuit import Circuit
from earl_sim.spec.boards import UNO
from earl_sim.spec.machine_code import OPEN
from earl_sim.spec.outcome import Ended
from support.engines import ENGINES, ENGINES_WITH_PINS, link_text, run_to_end
from support.guest_programs import GuestRun, agreed

every_engine = pytest.mark.parametrize("name", ENGINES)
wired_engines = pytest.mark.parametrize("name", ENGINES_WITH_PINS)


def start(name, text):
    return ENGINES[name].start(link_text(text))


@every_engine
def test_the_state_can_be_read(name):
    text = '"v" varies. "b" 3 1 bytes. "setup" means key v ! key 1 b ! v @ 1 b @ 2.5 key .'
    engine = start(name, text)
    assert run_to_end(engine, b"AB") == (b"", Ended())
    assert (engine.ram.read_cell(0), engine.ram.bytes) == (65, b"\0B\0")
    assert engine.ram.stack == [65, 66, 2.5, -1]


@wired_engines
def test_the_state_can_be_written_while_it_waits(name):
    text = '"v" varies. "b" 2 1 bytes. "setup" means key v ! key 0 b ! key drop v @ % 1 b @ % .'
    engine = ENGINES[name].start_wired(link_text(text), Circuit(UNO), OPEN)
    engine.serial.feed(b"12")
    assert run_engine(engine, 200_000) is None and engine.waits_for_input
    engine.ram.write_cell(0, 1.5)
    engine.ram.bytes[1] = 7
    assert run_to_end(engine) == (b"1.5\n7\n", Ended())


@every_engine
def test_a_run_goes_on_after_the_step_limit(name):
    engine = start(name, '"setup" means 1 % 0 500000 times i xor next % 3 halt .')
    engine.serial.input_ended = True
    assert run_engine(engine, most_steps=1000) is None
    assert engine.serial.take_output() == b"1\n"
    assert run_to_end(engine) == (b"0\n", Ended(3, halted=True))


@wired_engines
@pytest.mark.parametrize("waits_only", [False, True])
def test_the_pace_follows_the_clock_that_is_passed_in(name, waits_only):
    engine, passed = start(name, '"setup" means begin millis 250 > until 500 delay .'), []
    assert run_engine(engine, pace=Pace(lambda: passed.append, waits_only)) == Ended()
    seconds = engine.cycles / UNO.clock_hz
    assert seconds > 0.7
    assert sum(passed) == pytest.approx(0.5 if waits_only else seconds, abs=0.045)


@pytest.mark.parametrize("output", [b"", b"ab", b"abcdefghiX"])
def test_an_engine_that_is_silent_or_wrong_does_not_agree_on_an_endless_program(output):
    endless = GuestRun(b"abcdefghij", None)
    assert agreed([endless, GuestRun(b"abcdefghi", None)]).output == b"abcdefghi"
    for runs in ([endless, GuestRun(output, None)], [GuestRun(output, None), endless]):
        with pytest.raises(AssertionError):
            agreed(runs)
