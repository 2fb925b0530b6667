"""Stepper motors, against the laws of steady acceleration."""

from functools import partial
from itertools import pairwise

import pytest
from pytest import approx

from support import parts
from support.parts import caught

finished = partial(parts.finished, "stepper")


def steps(rig, pin):
    return [time for time, level in rig.edges(pin) if level]


def test_two_motors_speed_up_run_and_brake(engine):
    body = """2 3 stepperBegin  4 5 6 7 stepperBeginCoils
        2 4000 40000 stepperSpeed  4 500 10000 stepperSpeed  2 600 stepperMove  4 -51 stepperMoveTo
        2 stepperRunning? %  2 stepperWait  4 stepperRelease
        2 stepperPosition %  4 stepperPosition %
        9 100 analogWrite"""
    rig = finished(
        body, "attach stepper 2 3\nattach stepper 4 5 6 7 as coils\ncoils limit 550", engine
    )
    assert rig.output.split() == [b"1", b"600", b"-51"]
    assert [str(each) for each in rig.circuit.devices.values()] == ["at 600", "at -51"]
    assert not any(map(rig.pin, range(4, 8)))
    times = steps(rig, 2)
    # 200 steps in 0.1 s to gain the speed, 200 at it, and as many to lose it.
    assert times[390] - times[210] == approx(180 / 4000, rel=0.005)
    assert times[199] - times[49] == approx(0.05, rel=0.03)
    assert times[549] - times[399] == approx(0.05, rel=0.04)


@pytest.mark.parametrize("count", [1, 2, 3, 4, 7, -20, 101])
@pytest.mark.parametrize("acceleration", [0, 30_000])
def test_a_move_never_passes_its_target(count, acceleration):
    body = (
        f"2 3 stepperBegin 2 1500.5 {acceleration} stepperSpeed 2 {count} stepperMove 2 stepperWait"
    )
    rig = finished(body, "attach stepper 2 3")
    assert (len(steps(rig, 2)), rig.device("stepper").position) == (abs(count), count)


@pytest.mark.parametrize(
    ("change", "positions"),
    [
        ("2 0 stepperMoveTo", [0]),
        ("2 stepperStop", range(158, 170)),
        ("2 400 20000 stepperSpeed 90 delay 2 stepperStop", range(160, 180)),
    ],
)
def test_a_change_in_the_midst_of_a_move_keeps_to_the_acceleration(change, positions):
    body = f"""2 3 stepperBegin 2 2000 20000 stepperSpeed 2 9999 stepperMove
        begin 2 stepperPosition 80 >= until {change} 2 stepperWait 2 stepperPosition %"""
    rig = finished(body, "attach stepper 2 3")
    assert int(rig.output) == rig.device("stepper").position
    assert int(rig.output) in positions
    times = steps(rig, 2)
    assert times[-1] - times[-2] > 1 / 400
    spans = list(pairwise(times[::10]))
    for (a, b), (_, c) in pairwise(spans):
        assert abs(10 / (c - b) - 10 / (b - a)) / ((c - a) / 2) < 20000 * 1.7


def test_what_cannot_be_done_is_a_fault():
    body = "2 3 stepperBegin 4 5 stepperBegin 2 8 stepperBegin" + caught(
        "6 7 stepperBegin", "3 1 stepperMove", "2 5001 0 stepperSpeed", "2 9 -1 stepperSpeed"
    )
    assert parts.lines("stepper", body, "") == [
        "no room for a stepper on pin 6: there are two",
        "there is no stepper on pin 3: `stepperBegin` must come first",
        "a stepper's speed is above 0 and at most 5000, not 5001",
        "a stepper's acceleration is from 0 to 1000000, not -1",
    ]


@pytest.mark.parametrize(
    ("script", "problem"),
    [
        ("attach stepper 4 6 5 7", "opposite coils"),
        ("attach stepper 4 5 6 7\nstepper limit 400", "loses steps"),
    ],
)
def test_the_device_sees_crossed_wires_and_too_much_speed(script, problem):
    body = "4 5 6 7 stepperBeginCoils 4 500 0 stepperSpeed 4 2 stepperMove 4 stepperWait"
    rig = finished(body, script, problems=[problem])
    assert rig.device("stepper").position < 2
