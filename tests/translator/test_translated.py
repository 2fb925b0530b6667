"""Translated code leaves the machine as the stepper does, in all that random programs lack."""

import math
import random
import sys
from pathlib import Path

import pytest

from earl.building.builds import build
from earl.engine.simulated import BuildTimeDriver
from earl_sim.spec.boards import PC, UNO
from earl_sim.spec.encoding import FORMS
from earl_sim.spec.faults import FaultCode
from earl_sim.spec.image import Image, header_size
from earl_sim.spec.native_settings import Math
from earl_sim.spec.outcome import Ended
from earl_sim.spec.values import Pointer, Tag, wrap
from earl_sim.vm.machine import Machine
from earl_sim.vm.stops import StopReason, Stops
from support.assembly import assemble
from support.engines import link_text
from support.lockstep import Lockstep, run_to, state_of

KERNELS = sorted((Path(__file__).parents[1] / "bench" / "kernels").glob("*.earl"))
MILLISECOND = UNO.cycles_per_millisecond
WORK = """ "a" 20 1 varies. "b" 20 1 bytes. "s" 20 1 shorts. "total" varies.
"mix" means { n }
    20 times  n i * 7 mod i a !  n i + i b !  n 300 * i s !  i a @ total +!  next . """


def paused_often(text, milliseconds, board=UNO, script="", patience=1):
    both = Lockstep(link_text(text, board).image, script, patience)
    both.run_with_pauses(milliseconds * MILLISECOND, random.Random(1))
    return both


@pytest.mark.parametrize("kernel", KERNELS, ids=lambda path: path.stem)
def test_kernels(kernel):
    both = paused_often(kernel.read_text() + '"loop" means kernel % .', 30)
    assert both.translated_share > 0.5


CASES = {
    "a timer's handler": (
        '"ticks" varies. "tick" means 1 ticks +! 0 total ! . '
        '"setup" means \' tick 1500 attachTimer . '
        '"loop" means ticks @ mix  13 ticks @ 1 and digitalWrite .',
        "",
    ),
    "a handler that the program's own pin starts": (
        '"events" library "edge" means 1 total +! . '
        '"setup" means 2 OUTPUT pinMode 2 \' edge CHANGE attachInterrupt . '
        '"loop" means 5 mix 2 HIGH digitalWrite total @ mix 2 LOW digitalWrite total @ mix .',
        "",
    ),
    "a tone, and input": (
        '"setup" means 9 4000 tone . '
        '"loop" means 3 mix key? if key emit 9 total @ 99 + tone then .',
        '5ms serial "some text"',
    ),
    "tasks": (
        '"other" means begin 2 mix 1 delay 3 mix yield 0 until . '
        '"setup" means \' other spawn . '
        '"loop" means total @ mix total @ 50 mod not if 46 emit then .',
        "",
    ),
    "a watchdog that strikes in a call": (
        '"hang" means begin 1 mix 0 until . "loop" means try 16 watchdog hang catch % then .',
        "",
    ),
    "pointers of every kind at one place": (
        '"t" [ 1 2.5 3 ] table. "u" [ 4 0 5 ] table. '
        '"use" means dup @ drop dup 1 + swap - drop . '
        '"text" means dup use length total +! . "put" means 2dup ! 2dup +! nip use . '
        '"loop" means 0 t use  0 u text  "ab" text  "cde" 2 + text  1 b text  '
        "1.5 2 a put  7 3 b put  -9 4 s put  2 total put  1 mix .",
        "",
    ),
    "restarts": ('"loop" means 9 mix total @ 500 > if restart then .', ""),
    "native verbs": ('"mix" native "loop" means 30 times total @ 9 mod drop next 3 mix .', ""),
    "faults in deep calls, caught outside": (
        '"dive" means { n } n mix n if n 1 - dive else total @ 3 and if 1 0 / % then then . '
        '"loop" means 1 2 try + 3 dive drop catch + + total +! then .',
        "",
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_with(name):
    text, script = CASES[name]
    both = paused_often(WORK + text, 100, script=script)
    assert both.outcome is None
    assert both.translated_share > 0.5


def test_a_program_that_is_native_throughout():
    both = Lockstep(link_text(WORK + '"loop" means total @ 9 mod mix .').image.as_native())
    both.run_with_pauses(20 * MILLISECOND, random.Random(1))
    assert both.translated_share > 0.5


def test_recursion_goes_deeper_than_pythons():
    depth = 5 * sys.getrecursionlimit()
    text = f'"sum" means {{ n }} n if n 1 - sum n + else 0 then . "setup" means {depth} sum % .'
    both = Lockstep(link_text(text, PC).image, patience=1)
    assert both.run_to() == Ended()
    assert int(both.output) == wrap(depth * (depth + 1) // 2)
    assert both.translated_share > 0.9


def test_an_overflow_has_its_whole_backtrace():
    both = Lockstep(link_text('"dive" means dive 1 . "setup" means dive .').image)
    assert both.run_to().code is FaultCode.STACK_OVERFLOW
    assert len(both.outcome.returns) > 400
    assert both.translated_share > 0.5


@pytest.mark.parametrize(
    "body",
    [
        "1 times " * 25 + "1 total +! " + "next " * 25,
        " ".join(f"total @ 120 mod {n} = if 1 total +! exit then" for n in range(120)),
        "total @ 1 and if " * 60 + "else 2 total +! then " * 60 + "1 total +!",
    ],
    ids=["loops", "exits", "ifs"],
)
def test_code_nests_deeper_than_pythons(body):
    text = f'"total" varies. "work" means {body} . "loop" means \' work execute .'
    both = Lockstep(link_text(text, PC).image, patience=3)
    assert both.run_to(150 * MILLISECOND) is None
    assert both.translated_share > 0.1


def test_loops_that_overlap_or_are_entered_from_the_side():
    code = """300, set 0, jump side,
        first:, get 0, add_lit -1, set 0,
        second:, 1, increase 1,
        side:, get 0, and_lit 3, when first,
        get 0, add_lit -1, dup, set 0, 0, greater, when second, ret"""
    both = Lockstep(assemble(code, cells=2))
    assert both.run_with_pauses(1 << 30, random.Random(1), 5000) == Ended()
    assert both.translated_share > 0.3


@pytest.mark.parametrize("operation", [*list(Math)[:5], Math.LESS, Math.EQUAL, Math.GREATER])
def test_cell_math_on_every_pair(operation):
    values = [
        3,
        7,
        -7,
        2,
        -1,
        0,
        -0.0,
        0.1,
        -2.5,
        4.0,
        1e300,
        1 << 16,
        1 << 30,
        2**31 - 1,
        -(2**31),
    ]
    values += [math.inf, math.nan, Pointer(Tag.CELL, 1)]
    code = f"again:, get 0, get 1, {int(operation)}, cell_math, set 2, jump again"
    image = assemble(code, cells=3, board=PC)
    for a in values:
        both = Lockstep(image, patience=1)
        # A fault or a division by zero ends the quick way, so those come last.
        for pair in [(6, 2)] * 20 + [(a, b) for b in sorted(values, key=_ends_the_quick_way)]:
            for machine in both:
                machine.memory.cells[:2], machine.skips_waits = pair, False
            if both.run_to(last_step=both.plain.steps_run + 30):
                break
        assert both.translated_share > 0.1


def _ends_the_quick_way(value):
    return isinstance(value, Pointer), value == 0


def test_natives_that_compute():
    text = """ "float64" library "int64" library "blocks" library "text" 9 1 bytes.
    "loop" means
        millis intToI64 7 intToI64 i64* i64ToF64 3 numberToF64 f64/ f64Int
        dup 0 text 8 rot fillBytes  0 text 1 printBytes  100000 * drop . """
    assert paused_often(text, 100).translated_share > 0.5


def test_values_may_be_changed_between_runs():
    both = paused_often(WORK + '"loop" means total @ 1 + total !  5 mix .', 20)
    for value in (1.5, -(2**31), 2**31 - 1, 0):
        for machine in both:
            machine.memory.cells[:] = [value] * len(machine.memory.cells)
        assert both.run_to(both.plain.hardware.clock.cycles + 10 * MILLISECOND) is None
    assert both.translated_share > 0.6


def test_a_run_ends_after_exactly_so_many_steps():
    both, rng = Lockstep(link_text(WORK + '"loop" means 5 mix .').image), random.Random(1)
    for _ in range(40):
        last = both.plain.steps_run + rng.randint(1, 2000)
        both.run_to(last_step=last)
        assert both.quick.steps_run == last
    assert both.translated_share > 0.6


@pytest.mark.parametrize("name", ["tasks", "a timer's handler", "a tone, and input"])
def test_slices_change_nothing(name):
    text, script = CASES[name]
    sliced = paused_often(WORK + text, 60, script=script).quick
    whole = Lockstep(sliced.image, script).quick
    run_to(whole, 60 * MILLISECOND)
    assert state_of(whole) == state_of(sliced)


def test_breakpoints_and_watches():
    text = """ "turns" varies. "rare" varies. "a" 9 1 varies. "s" 9 1 shorts.
    "loop" means
        1 turns +!  9 times  turns @ 20 / dup i a !  256 * i s !  next
        turns @ 20 mod not if 1 rare +! then . """
    linked = link_text(text)
    places = {variable.name: place.first for variable, place in linked.storage.items()}
    counts_up = linked.image.data.index(FORMS["increase"][0].encode([places["rare"]]))
    for stops, reason in [
        (Stops(addresses=frozenset({counts_up})), StopReason.BREAKPOINT),
        (Stops(cells=frozenset({places["rare"], places["a"] + 3})), StopReason.WATCH),
        (Stops(bytes=frozenset({places["s"] + 7})), StopReason.WATCH),
    ]:
        both = Lockstep(linked.image)
        for machine in both:
            machine.stops = stops
        for _ in range(4):
            both.run_to(2000 * MILLISECOND)
            assert both.quick.stopped_by is reason
        assert both.translated_share > 0.1


def test_damaged_images_fail_alike():
    image, rng = link_text(WORK + '"loop" means total @ mix .').image, random.Random(1)
    sizes, translated = (image.listed_calls, image.cells, image.byte_count, image.entry), 0
    for _ in range(100):
        body = bytearray(image.data[header_size(UNO) :])
        body[rng.randrange(len(body))] = rng.randrange(256)
        both = Lockstep(Image.seal(UNO, bytes(body), *sizes))
        both.run_to(5 * MILLISECOND, last_step=3000)
        translated += bool(both.quick.accelerator and both.quick.accelerator.steps_translated)
    assert translated > 20


def test_a_bug_in_a_device_is_not_taken_for_a_fault():
    machine = Machine(link_text('"loop" means 13 HIGH digitalWrite 13 LOW digitalWrite .').image)
    run_to(machine, 200 * MILLISECOND)
    assert machine.accelerator.steps_translated
    machine.hardware.pin_watchers.append(lambda *edge: [][0] if edge[0] > 300 * MILLISECOND else 0)
    with pytest.raises(IndexError):
        run_to(machine, 400 * MILLISECOND)


def test_a_small_program_is_only_stepped():
    machine = Machine(link_text(WORK + '"setup" means 10 times i mix next .').image)
    assert run_to(machine) == Ended()
    assert machine.accelerator is None


GUESTS = Path(__file__).parents[1] / "bench" / "guests"


@pytest.mark.parametrize("path", sorted(GUESTS.iterdir()), ids=lambda path: path.name)
def test_guests(path):
    both = Lockstep(build(path, PC, driver=BuildTimeDriver()).image, patience=2)
    both.run_with_pauses(150 * MILLISECOND, random.Random(1))
    assert both.translated_share > 0.3
