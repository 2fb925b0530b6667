"""Cooperative tasks, and waiting."""

import pytest

from earl_sim.spec.boards import UNO
from earl_sim.spec.faults import FaultCode
from earl_sim.spec.image import CELL_BYTES, REGION_OVERHEAD
from earl_sim.spec.outcome import Ended
from earl_sim.spec.state import Status
from support.assembly import assemble


def chatter(name, turns):
    """A verb that prints its name and yields, so many times."""
    return f"{name}:, {turns}, loop_times 0, {ord(name)}, emit, yield_turn, next, ret"


def test_turns_go_in_the_order_of_the_regions(cores, mega):
    verbs = [chatter("a", 2), chatter("b", 4), chatter("c", 3), chatter("m", 3)]
    main = "main:, 4, 60, task_room, 'a, spawn, 'b, spawn, 'c, spawn, call m"
    for three in (cores, mega):
        assert three.output(*verbs, main) == b"mabcmabcmbcb"


def test_each_task_has_stacks_of_its_own(cores):
    verb = "t:, depth, print, 5, 6, bind 1, yield_turn, local 0, add, print, unbind_ret 1"
    main = "main:, 2, 60, task_room, 1, 't, spawn, 't, spawn, yield_turn, yield_turn, print"
    assert cores.output(verb, main) == b"0011111"
    fault = cores.fault("t:, drop, main:, 1, 40, task_room, 1, 't, spawn, yield_turn")
    assert fault.code == FaultCode.STACK_UNDERFLOW


def test_regions_run_out_and_come_free(cores):
    start = (chatter("a", 1), "main:, 2, 60, task_room, 'a, spawn, 'a, spawn")
    assert cores.fault(*start, "'a, spawn").code == FaultCode.TOO_MANY_TASKS
    assert cores.output(*start, "yield_turn, yield_turn, 'a, spawn") == b"aaa"
    assert cores.fault("a:, 'a, spawn").code == FaultCode.TOO_MANY_TASKS


@pytest.mark.parametrize("verb", ["spawn", "stop_task"])
def test_only_a_verb_will_do(cores, verb):
    assert cores.fault("1, 40, task_room, 5", verb).code == FaultCode.WRONG_TYPE


def test_stopping(cores):
    verbs = (chatter("a", 9), chatter("b", 2), "s:, 's, stop_task, 88, emit, ret")
    main = "main:, 4, 60, task_room, 'a, spawn, 'b, spawn, 'a, spawn, 's, spawn, yield_turn"
    assert cores.output(*verbs, main, "'a, stop_task") == b"abab"


def test_halting_ends_every_task(cores):
    _, outcome, _ = cores.agree("t:, 3, halt, main:, 1, 40, task_room, 't, spawn, 50, delay, ret")
    assert outcome == Ended(3, halted=True)


def test_guards_measure_the_task_s_own_room(cores):
    room = 60 - REGION_OVERHEAD - CELL_BYTES
    main = "main:, 2, 60, task_room, 't, spawn"
    cores.output(f"t:, 1, guard {room}, ret", main)
    assert cores.fault(f"t:, 1, guard {room + 1}, ret", main).code == FaultCode.STACK_OVERFLOW
    left = assemble("ret").stack_room - 120
    cores.output(f"2, 60, task_room, guard {left}")
    assert cores.fault(f"2, 60, task_room, guard {left + 1}").code == FaultCode.STACK_OVERFLOW


@pytest.mark.parametrize("code", ["9, 200", "1, 15", "1, 40, task_room, 1, 40"])
def test_regions_that_cannot_be(cores, code):
    assert cores.fault(code, "task_room").code == FaultCode.BAD_CODE


SLEEPERS = [
    f"{name}:, {wait}, delay, {ord(name)}, emit, ret"
    for name, wait in zip("abcd", (30, 10, 40, 20), strict=True)
]
SPAWN_SLEEPERS = "main:, 4, 40, task_room, 'a, spawn, 'b, spawn, 'c, spawn, 'd, spawn"


def test_delays_overlap(cores):
    assert cores.output(*SLEEPERS, SPAWN_SLEEPERS) == b"bdac"


def test_delays_hold_across_the_wrap_of_the_clock(cores):
    image = assemble(*SLEEPERS, SPAWN_SLEEPERS, "micros, 50, delay, micros, swap, subtract, ret")
    for wrap_at in (1 << 31, 1 << 32):
        run = cores.pc_core.run(image.data, micros=wrap_at - 15_000)
        assert run.output == b"bdac"
        assert 50_000 <= run.state.stack[0] < 51_000


@pytest.mark.parametrize("wait", [0, -5])
def test_a_short_delay_still_yields(cores, wait):
    main = f"main:, 1, 40, task_room, 'a, spawn, {wait}, delay, 77, emit"
    assert cores.output(chatter("a", 1), main) == b"aM"


def test_a_delay_lasts_its_time_on_the_avr(cores):
    chip = cores.avr.chip
    cores.avr.run(assemble("13, 1, pin_mode, pin_high 13, 100, delay, pin_low 13, ret").data)
    rise, fall = [change.cycle for change in chip.pin_changes() if change.pin == 13][-2:]
    assert 0.1 <= (fall - rise) / UNO.clock_hz < 0.1003


def test_others_run_while_one_waits_for_a_key(cores):
    image = assemble(chatter("a", 3), "main:, 1, 40, task_room, 'a, spawn, key, emit, ret")
    waiting = cores.avr.run(image.data, cycles=200_000)
    assert (waiting.output, waiting.state.status) == (b"aaa", Status.RUNNING)
    cores.avr.chip.send(b"k")
    assert cores.avr.finish().output == b"k"
