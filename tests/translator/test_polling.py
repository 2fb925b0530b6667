"""A loop that only waits is skipped, and nobody can tell."""

import random

import pytest

from earl_sim.spec.boards import UNO
from earl_sim.vm.machine import Machine
from support.engines import link_text
from support.lockstep import Lockstep, run_to

MILLISECOND = UNO.cycles_per_millisecond
PRESSES = "90ms pin 2 1\n170ms pin 2 0"
OPENING = '"timers" library "debounce" library "last" varies. "now" varies. '

WAITS = {
    "an empty loop": ('"loop" means .', ""),
    "millis": ('"loop" means millis last @ - 110 >= if millis dup last ! % then .', ""),
    "a stored reading": (
        '"loop" means millis now ! now @ last @ 110 + > if now @ dup last ! % then .',
        "",
    ),
    "a deadline": ('"loop" means millis 110 + begin dup millis - 0 <= until % .', ""),
    "an exact time": ('"loop" means millis 123 = if 1 last +! then .', ""),
    "micros": ('"loop" means micros { from } begin micros from - 110000 > until micros % .', ""),
    "a timer": ('"loop" means last 110 every? if micros % then .', ""),
    "a wrap": (
        '"loop" means millis 0 < last @ <> if millis 0 < last ! micros % then .',
        "millis 2147483500",
    ),
    "a quotient": (
        '"setup" means 13 OUTPUT pinMode . "loop" means 13 millis 110 / 1 and digitalWrite .',
        "",
    ),
    "a remainder": ('"loop" means 13 millis 220 mod 110 < digitalWrite .', ""),
    "a pin": ('"loop" means 13 2 digitalRead digitalWrite .', PRESSES),
    "a debounced pin": ('"loop" means last 2 pressed? if micros % then .', PRESSES),
    "a key": ('"loop" means key? if key emit micros % then .', '120ms serial "ab"'),
    "a task's delay": (
        '"blink" means begin micros % 110 delay 0 until . '
        '"setup" means \' blink spawn . "loop" means .',
        "",
    ),
    "a handler": (
        '"tick" means 1 now +! . "setup" means \' tick 110000 attachTimer . '
        '"loop" means now @ last @ <> if now @ last ! micros % then .',
        "",
    ),
    "a watchdog": ('"setup" means 1000 watchdog . "loop" means .', ""),
}
BUSY = {
    "a count": '"loop" means 1 last +! .',
    "a sum of readings": '"loop" means millis last +! .',
    "a reading in a byte": '"low" bytes. "loop" means millis low ! low @ 200 = if 1 now +! then .',
    "a reading that is added to": '"loop" means millis now ! 1 now +! now @ 200 = last +! .',
    "a pulse": '"loop" means 13 HIGH digitalWrite 13 LOW digitalWrite .',
    "a reading's bits": '"loop" means millis 64 and dup last @ <> now +! last ! .',
}


def compared(text, script=""):
    both = Lockstep(link_text(OPENING + text).image, script, patience=1)
    both.run_with_pauses(250 * MILLISECOND, random.Random(3), 200 * MILLISECOND)
    return both


@pytest.mark.parametrize("name", WAITS)
def test_waiting_for(name):
    assert compared(*WAITS[name]).skipped_share > 0.3


@pytest.mark.parametrize("name", BUSY)
def test_a_loop_that_does_something(name):
    assert compared(BUSY[name]).skipped_share < 0.01


def test_a_skip_keeps_to_a_limit_on_steps():
    both = Lockstep(link_text(OPENING + WAITS["a stored reading"][0]).image)
    for last in (5_000, 12_345, 20_001):
        both.run_to(last_step=last)
    assert both.skipped_share > 0.3


def test_a_day_of_waiting():
    text = OPENING + '"loop" means last 3600000 every? if millis % then .'
    machine = Machine(link_text(text).image)
    run_to(machine, (24 * 3_600_000 + 5) * MILLISECOND)
    hours = [int(each) for each in machine.hardware.serial.take_output().split()]
    assert hours == [hour * 3_600_000 for hour in range(1, 25)]


def test_skipping_can_be_turned_off():
    both = Lockstep(link_text('"loop" means .').image)
    both.quick.skips_waits = False
    both.run_to(20 * MILLISECOND)
    assert both.skipped_share == 0
