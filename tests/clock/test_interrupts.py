"""Interrupts take the program's time, however a run is cut up, but none of a wait's."""

from random import Random

import pytest

from earl.rig.script import Player
from earl.rig.simulated import start_simulator
from earl.source.position import Source
from earl_sim.circuit import Circuit
from earl_sim.hardware.interrupts import Recurring
from earl_sim.spec.clock import Clock
from earl_sim.spec.outcome import Ended, Faulted
from support.rigs import built, printed, start

WORK = "0 900 times i + next drop"
PULSES = "pin 2 high for 100us every 300us"
SLICED = {
    "tones": (f"7 9000 tone {WORK} micros % 7 noTone 8 3000 4 toneFor {WORK} 2 delay {WORK}", ""),
    "servos": (f"4 90 servoWrite {WORK} micros % 5 10 servoWrite 9 delay {WORK}", ""),
    "edges": (f"2 ' counted CHANGE attachInterrupt 5 times {WORK} 1 delay count @ % next", PULSES),
    "handlers": (
        f"2 ' counted RISING attachHandler ' counted 170 attachTimer {WORK} 3 delay count @ %",
        PULSES,
    ),
    "tasks": ("' blinking spawn 9 times i delay micros % next", ""),
    "typing": (
        f"3 times {WORK} available % key % next 9 times key % next",
        '3ms serial "abcdefghijkl"',
    ),
    "sleep": ("2 ' counted CHANGE attachInterrupt 7 sleep micros % 50 sleep", "12ms pin 2 high"),
    "the watchdog": ("9 watchdog 7 20000 tone begin 1 count +! again", ""),
}
VERBS = """"count" varies. "counted" means 1 count +! .
"blinking" means begin 13 HIGH digitalWrite 2 delay 13 LOW digitalWrite 1 delay again ."""


def clock_with(*interrupts):
    clock = Clock()
    for period, cycles in interrupts:
        Recurring(clock).start(period, cycles)
    return clock


def test_an_interrupt_that_falls_in_another_one_counts_too():
    clock = clock_with((100, 40), (130, 5))
    clock.cycles += 100
    assert clock.settle() == 145


def test_settling_often_gives_the_same_as_settling_once():
    often, once, random = clock_with((100, 40), (77, 9)), clock_with((100, 40), (77, 9)), Random(1)
    for _ in range(300):
        work = random.randrange(200)
        often.cycles += work
        once.cycles += work
        often.settle()
    assert often.cycles == once.settle()


def test_a_wait_hides_its_interrupts_however_many_they_are():
    clock = clock_with((100, 40))
    clock.idle_until(10**17 + 50)
    assert clock.settle() == 10**17 + 50


@pytest.mark.parametrize("until", [1, 99, 100, 101, 141, 5000])
def test_work_that_stays_below_the_stop_ends_in_time(until):
    clock = clock_with((100, 40), (77, 9))
    clock.cycles = clock.stop_for(until) - 1
    assert clock.settle() < until


def run_in_slices(code, script, longest):
    program, random = built(f'{VERBS} "setup" means {code} micros % 0 halt .', "uno"), Random(1)
    circuit = Circuit(program.image.board)
    Player(circuit).play(Source("script", script))
    engine = start_simulator(program, circuit)
    while engine.outcome is None:
        engine.run(engine.cycles + random.randint(1, longest))
    machine = engine.machine
    return engine.outcome, engine.serial.take_output(), machine.steps_run, machine.memory.cells


@pytest.mark.parametrize("name", SLICED)
def test_a_run_is_the_same_however_it_is_sliced(name):
    whole = run_in_slices(*SLICED[name], longest=10**9)
    assert isinstance(whole[0], Faulted if name == "the watchdog" else Ended)
    for longest in (150, 9_000):
        assert run_in_slices(*SLICED[name], longest) == whole


def test_edges_that_come_faster_than_their_interrupt_leave_the_program_some_time():
    code = "2 ' counted CHANGE attachInterrupt 7 30000 tone 0 20 times i + next % 0 halt"
    rig = start(f'{VERBS} "setup" means {code} .', "sim", script="pin 2 high for 5us every 10us")
    assert rig.finish().status == 0 and rig.output == b"190\n"


def test_a_tone_on_a_pin_of_its_timer_takes_no_time():
    timed = f"micros {WORK} micros swap - %"
    silent, own, other = printed(
        start(f"{timed} 3 20000 tone {timed} 3 noTone 7 20000 tone {timed}", "sim")
    )
    assert own == pytest.approx(silent, rel=0.005) and other > 1.06 * silent
