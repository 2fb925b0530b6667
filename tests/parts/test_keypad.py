"""The matrix keypad."""

from functools import partial

import pytest

from support import parts
from support.parts import caught

ATTACH = "attach keypad 4x3 2 3 4 5 A0 A1 A2\n"
BEGIN = '0 pins 4 3 "123456789*0#" keypadBegin '
lines = partial(parts.lines, "keypad", before='"pins" [ 2 3 4 5 A0 A1 A2 ] table.')


def typing(millis):
    return BEGIN + f"begin keypadKey dup if emit else drop then 2 delay millis {millis} > until"


def test_each_press_counts_once_though_it_bounces(engine):
    script = ATTACH + 'keypad bounce 5ms\nkeypad press "1550#" for 30ms'
    assert lines(typing(450), script, engine) == ["1550#"]


def test_several_keys_at_once_are_no_key():
    script = ATTACH + 'keypad hold "124"\nkeypad hold "14"\nkeypad press "9"'
    assert lines(typing(300), script) == ["9"]


def test_asking_what_is_held_loses_no_press():
    body = BEGIN + "keypadHeld % keypadKey % keypadKey % 70 delay keypadHeld %"
    assert lines(body, ATTACH + 'keypad press "0"') == ["48", "48", "0", "0"]


def test_mistakes_are_faults():
    body = caught("keypadKey %", '0 pins 4 4 "" keypadBegin', '0 pins 4 3 "123" keypadBegin')
    assert lines(body + BEGIN + caught("keypadKey %"), "pin 3 low") == [
        "there is no keypad: `keypadBegin` must come first",
        "this keypad needs 8 pins",
        "this keypad needs 12 characters",
        "the keypad's pin 3 is held low",
    ]


@pytest.mark.parametrize(
    ("body", "problem"),
    [("", "needs its pull-up"), ("2 HIGH digitalWrite 2 OUTPUT pinMode", "a high output to a low")],
)
def test_the_device_warns_of_a_bad_scan(body, problem):
    lines(body + " A0 OUTPUT pinMode", ATTACH + 'keypad press "1"', problems=[problem])


def test_a_key_is_down_until_up(engine):
    script = ATTACH + 'keypad down "5"\n20ms keypad press "1" for 20ms\n150ms keypad up'
    body = BEGIN + "keypadHeld % 120 delay keypadHeld % 50 delay keypadHeld %"
    assert lines(body, script, engine) == ["53", "53", "0"]
