"""`sleep`, and the idle CPU during waits."""

import pytest
from pytest import approx

from earl_sim.spec.faults import FaultCode
from earl_sim.spec.outcome import Ended
from support.chip_programs import start_chip
from support.rigs import printed, start

BOTH = pytest.mark.parametrize("board", ["uno", "mega"])
ON_CHIP = pytest.mark.parametrize("engine", ["avr", "native"])
COUNTING = '"count" varies. "counted" means 1 count +! .'


def share_powered_down(rig):
    return rig.engine.chip.cycles_powered_down / rig.engine.cycles


@BOTH
def test_the_clocks_stay_right(engine, board):
    times = [-5, 0, 7, 100, 8000, 40_000]
    code = " ".join(f"millis {ms} sleep millis swap - %" for ms in times)
    rig = start_chip(f"{code} micros 1000 / % A0 analogRead %", engine, board, "analog A0 77")
    rig.finish(50)
    *slept, total, reading = printed(rig)
    assert slept == approx([max(ms, 0) for ms in times], abs=2)
    assert total == approx(1000 * rig.now, rel=0.001) and reading == 77
    assert engine == "sim" or share_powered_down(rig) > 0.998


@pytest.mark.parametrize(("board", "pin"), [("uno", 2), ("mega", 2), ("mega", 19), ("mega", 62)])
def test_a_watched_pin_ends_it_and_no_other(engine, board, pin):
    code = f"{pin} ' counted RISING attachInterrupt 2 times 8000 sleep millis % 5 delay next"
    script = f"100ms pin 4 high\n300ms pin {pin} high\n1200ms pin {pin} low"
    rig = start_chip(f"{code} count @ % 0 halt", engine, board, script, COUNTING)
    rig.finish()
    first, second, count = map(int, rig.output.split())
    assert (first, second, count) == (approx(300, abs=10), approx(1200, rel=0.04), 1)
    assert 1.2 < rig.now < 1.23
    assert engine == "sim" or (share_powered_down(rig) > 0.9) == ((board, pin) != ("mega", 2))


@pytest.mark.parametrize("beside", ["", "5 99 analogWrite"])
def test_a_short_pulse_from_now_on_ends_it(engine, beside):
    code = f"{beside} 2 ' counted RISING attachInterrupt 9 delay 8000 sleep 0 halt"
    rig = start_chip(code, engine, script="5ms pin 2 high for 1ms", before=COUNTING)
    assert rig.advance(0.2) is None
    rig.play("pin 2 high for 5us")
    assert rig.advance(0.01) is not None


@ON_CHIP
def test_output_leaves_before_the_power_goes(engine):
    rig = start_chip('"going down" % 500 sleep', engine)
    while not rig.engine.chip.cycles_powered_down:
        assert rig.advance(0.0001) is None
    assert rig.output == b"going down\n"


def test_serial_input_does_not_end_it(engine):
    code = "2 ' counted RISING attachInterrupt 400 sleep millis % key % 0 halt"
    rig = start_chip(code, engine, script='100ms serial "ab"', before=COUNTING)
    rig.finish()
    assert list(map(int, rig.output.split())) == [approx(400, abs=2), ord("a")]
    assert rig.now == approx(0.4, abs=0.025)


@ON_CHIP
@pytest.mark.parametrize("pins", ["", "2 ' counted RISING attachInterrupt"])
def test_an_edge_on_the_serial_line_starts_the_uart(engine, pins):
    """simavr's UART needs no clock and moves no pin, so this moves the pin."""
    rig = start_chip(f"{pins} key? drop 900 sleep 0 halt", engine, before=COUNTING)
    chip = rig.engine.chip
    rig.advance(0.1)
    chip.drive(0, True)
    before = chip.cycles_powered_down
    rig.advance(0.001)
    assert chip.cycles_powered_down - before < 100


def test_the_watchdog_counts_only_the_time_awake(engine):
    rig = start_chip("50 watchdog 30 delay 2000 sleep millis % 100 delay", engine)
    for _ in range(100):
        rig.advance(0.02)
    assert rig.finish().code is FaultCode.WATCHDOG
    assert int(rig.output) == approx(2030, abs=3) and rig.now == approx(2.055, abs=0.01)


@pytest.mark.parametrize(
    ("code", "hertz"), [("5 63 analogWrite", 977), ("5 440 tone", 440), ("5 90 servoWrite", 50)]
)
def test_waves_go_on(engine, code, hertz):
    rig = start_chip(f"{code} 200 sleep", engine)
    assert rig.advance(0.15) is None and rig.wave(5).frequency == approx(hertz, rel=0.01)
    assert engine == "sim" or share_powered_down(rig) == 0


def test_no_task_runs_and_a_timed_tone_ends(engine):
    before = COUNTING + ' "task" means begin counted 10 delay again .'
    code = "' task spawn yield 3 1000 50 toneFor 500 sleep count @ % 0 halt"
    rig = start_chip(code, engine, before=before)
    rig.finish()
    assert int(rig.output) == 2 and len(rig.pulses(3)) == approx(50, abs=1)
    assert engine == "sim" or share_powered_down(rig) > 0.8


WAITERS = '"slow" means 200 delay . "reader" means key drop . "busy" means begin yield again .'


@ON_CHIP
@pytest.mark.parametrize(
    ("tasks", "idles"),
    [("", True), ("' slow spawn ' reader spawn", True), ("' slow spawn ' busy spawn", False)],
)
def test_the_cpu_idles_only_when_every_task_waits(engine, tasks, idles):
    rig = start(f'{WAITERS} "setup" means {tasks} 200 delay .', engine)
    rig.advance(0.1)
    share = rig.engine.chip.cycles_asleep / rig.engine.cycles
    assert share > 0.5 if idles else share == 0


@ON_CHIP
@pytest.mark.parametrize("tasks", ["", "' slow spawn"])
def test_idling_makes_no_delay_late(engine, tasks):
    timed = "micros i 7 mod dup 2 roll swap delay micros swap - swap 1000 * - %"
    rig = start(f'{WAITERS} "setup" means {tasks} 50 times {timed} next .', engine)
    assert rig.finish() == Ended()
    assert all(0 <= late < 400 for late in printed(rig))


# Interpreted, it would take a firmware of its own.
@pytest.mark.parametrize("engine", ["sim", "native"])
def test_a_handler_runs_at_its_edge_and_ends_a_sleep(engine):
    before = '"seen" varies. "noted" means millis seen ! .'
    code = "2 ' noted RISING attachHandler 8000 sleep seen @ %"
    rig = start_chip(code, engine, script="200ms pin 2 high", before=before)
    assert printed(rig) == [approx(200, abs=10)] and rig.now < 0.25
