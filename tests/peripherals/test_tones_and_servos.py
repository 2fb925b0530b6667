"""Timed tones, carriers, rests, and the ranges of servos."""

import pytest
from pytest import approx

from earl_sim.spec.boards import BOARDS
from earl_sim.spec.outcome import Ended
from support.chip_programs import start_chip
from support.rigs import fault_of, printed

BOTH = pytest.mark.parametrize("board", ["uno", "mega"])


@BOTH
def test_a_carrier_on_any_pin_leaves_the_program_its_time(engine, board):
    pins = (*BOARDS[board].wiring.tone_timer_pins, 7)
    timed = (
        '"timed" means micros 999 times 5 digitalRead 4 swap digitalWrite next micros swap - % .'
    )
    code = "timed " + " ".join(f"{pin} 38000 tone timed 3 delay {pin} noTone" for pin in pins)
    rig = start_chip(code, engine, board, before=timed)
    alone, *beside = printed(rig)
    for pin, micros, slower in zip(pins, beside, (1.04, 1.04, 1.25), strict=True):
        rises = [time for time, level in rig.edges(pin) if level][1:]
        assert (len(rises) - 1) / (rises[-1] - rises[0]) == approx(38_000, rel=0.005)
        assert micros < alone * slower + 12 and rig.pin(pin) == 0


def test_a_carrier_keeps_its_timer_from_pwm(engine):
    assert "timer clash on pin 11" in fault_of(start_chip("3 38000 tone 11 9 analogWrite", engine))


def test_a_tone_that_is_too_low_is_a_rest(engine):
    code = "3 times 8 31 tone 40 delay 8 i 30 * 30 - tone 40 delay 8 digitalRead % next"
    rig = start_chip(code, engine)
    assert printed(rig) == [0, 0, 0] and len(rig.pulses(8)) == 3


@BOTH
def test_a_timed_tone_ends_while_the_program_goes_on(engine, board):
    own = BOARDS[board].wiring.tone_timer_pins[0]
    notes = ((8, 440, 50), (own, 38000, 20), (7, 5000, 60))
    code = " ".join(f"{pin} {hertz} {ms} toneFor millis % {ms} delay" for pin, hertz, ms in notes)
    rig = start_chip(f"{code} {own} 51 analogWrite", engine, board)
    assert printed(rig) == approx([0, 51, 72], abs=3)
    for pin, hertz, ms in notes:
        assert len(rig.pulses(pin)) == approx(hertz * ms / 1000, rel=0.02, abs=1)
    rig.advance(0.01)
    assert (rig.pin(8), rig.pin(7)) == (0, 0) and rig.wave(own).duty == approx(0.2, rel=0.01)


def test_only_its_own_pin_changes_a_timed_tone(engine):
    rests = "8 1000 10 toneFor 7 0 500 toneFor 7 440 0 toneFor 20 delay"
    rig = start_chip(f"{rests} 6 1000 5 toneFor 6 2000 tone", engine)
    assert rig.advance(0.04) == Ended()
    assert (len(rig.pulses(8)), rig.edges(7)) == (approx(10, abs=1), [])
    assert rig.wave(6).frequency == approx(2000, rel=0.01)


def test_a_servo_takes_microseconds_and_a_range(engine):
    writes = {
        "2 1500 servoWrite": 1500,
        "3 543 servoWrite": 2400,
        "4 2500 servoWriteMicroseconds": 2400,
        "5 500 2500 servoRange 5 2500 servoWriteMicroseconds": 2500,
        "6 500 2500 servoRange 6 0 servoWrite": 500,
        "7 1000 2000 servoRange 7 22.5 servoWrite": 1125,
        "8 600 3000 servoRange 8 servoDetach 8 70000 servoWrite": 3000,
        "9 300 900 servoRange 9 -5 servoWriteMicroseconds": 300,
    }
    rig = start_chip(" ".join(writes), engine)
    assert rig.advance(0.07) == Ended()
    for pin, micros in enumerate(writes.values(), 2):
        widths = [pulse * 1e6 for pulse in rig.pulses(pin)]
        assert len(widths) >= 2 and widths == approx([micros] * len(widths), abs=12)


def test_the_longest_pulse_is_never_cut_and_a_range_outlasts_detaching(engine):
    code = "7 600 3000 servoRange 2 times 7 180 servoWrite 21 delay 7 servoDetach next"
    rig = start_chip(code, engine)
    assert rig.finish() == Ended() and rig.pulses(7) == approx([3000e-6] * 4, abs=12e-6)


@pytest.mark.parametrize(
    ("code", "message"),
    [
        ("7 440 3600001 toneFor", "an hour at most"),
        ("7 2000 1000 servoRange", "shorter pulse first"),
        ("9 times i 2 + 500 2500 servoRange next", "no room for a range on pin 10"),
    ],
)
def test_refusals(engine, code, message):
    assert message in fault_of(start_chip(code, engine))
