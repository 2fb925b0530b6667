"""Walks back and forth through a run must show each moment as it was first seen."""

import os
import random

import pytest

from earl.debugger import album, recording
from earl.debugger.target import InThePast
from earl.rig.rig import Rig
from earl.source.position import Source
from optimiser.random_programs import random_program
from support.debugging import debug, shared_build

WALKS = int(os.environ.get("EARL_DEBUGGER_WALKS", "1"))
# Each with its script. The second line is the one to stop at, in a longer run.
PROGRAMS = {
    "pins": (
        """"n" varies. "setup" means 13 OUTPUT pinMode 2 INPUT_PULLUP pinMode 9 80 analogWrite .
        "loop" means 13 n @ 1 and digitalWrite
            2 digitalRead % A0 analogRead % 1 n +! 300 times i drop next 7 delay .""",
        "attach led 9\n10ms pin 2 low\n20ms analog A0 500\n40ms pin 2 free",
    ),
    "tasks": (
        """"log" 4 1 varies. "reader" means begin key dup emit 0 log ! again .
        "ticker" means begin millis 1.5 * 1 log ! 3 delay again .
        "setup" means ' reader spawn ' ticker spawn . "loop" means key? 2 log +! 1 delay .""",
        '2ms serial "hello"\n30ms serial "again"',
    ),
    "display": (
        """"lcd" library "n" varies. "setup" means 0x27 16 2 lcdBegin .
        "loop" means n @ lcdPrint 1 n +!
            5 delay .""",
        "attach lcd",
    ),
    "upsets": (
        """"n" varies. "risky" means { x } 6 x 3 mod / . "risky" native
        "loop" means try 1 n +! n @ risky % catch drop "caught" % then
            n @ 4 = if restart then 2 delay .""",
        "25ms power off\n30ms power on",
    ),
    "handlers": (
        """"events" library "n" varies. "m" varies. "edge" means 1 m +! .
        "tick" means 1 n +! 13 n @ 1 and digitalWrite .
        "setup" means 13 OUTPUT pinMode ' tick 700 attachTimer 2 ' edge CHANGE attachHandler .
        "loop" means n @ m @ + % 900 delayMicroseconds 1 delay .""",
        "3ms pin 2 high\n9ms pin 2 low",
    ),
}


def moment(debugger):
    target, tasks = debugger.target, debugger.tasks()
    views = [
        (debugger.frames(task.number), debugger.stack(task.number), debugger.locals(0, task.number))
        for task in tasks
    ]
    outside = target.cycles, target.pins(), target.picture(), target.output_count
    return tasks, views, debugger.variables(), outside


def walk(debugger, move, count, seed):
    """It goes further into the present now and then."""
    rng = random.Random(seed)
    move(False)
    seen, place = [moment(debugger)], 0
    while len(seen) < count:
        way = -1 if rng.random() < 0.35 else 1
        for _ in range(min(rng.randint(1, 6), place if way < 0 else count)):
            assert move(way < 0).reason in ("step", "breakpoint")
            place += way
            if place == len(seen):
                seen.append(moment(debugger))
            assert moment(debugger) == seen[place]


@pytest.mark.parametrize("optimise", [False, True])
@pytest.mark.parametrize("name", PROGRAMS)
def test_random_walks(name, optimise, monkeypatch):
    # So that a short walk crosses many checkpoints.
    monkeypatch.setattr(recording, "_FEWEST_STEPS", 700)
    text, script = PROGRAMS[name]
    for seed in range(WALKS):
        debugger = debug(text, script, optimise, shared_build)
        debugger.break_at(2)
        walk(debugger, debugger.go, 15, seed)
        debugger.break_at()
        if name != "handlers":
            walk(debugger, lambda back, d=debugger: d.take("word", "into", back), 8, seed)

        debugger = debug(text, script, optimise, shared_build)
        walk(debugger, lambda back, d=debugger: d.take_any(back), 100, seed)


@pytest.mark.parametrize("name", PROGRAMS)
def test_the_program_does_what_it_does_without_the_debugger(name):
    text, script = PROGRAMS[name]
    debugger = debug(text, script, True, shared_build)
    debugger.break_at((2, "0"))
    for _ in range(4):
        debugger.run_for(0.05)
        debugger.take(backwards=True)
    debugger.to_present()
    rig = Rig(debugger.built)
    rig.play(Source("script", script))
    rig.advance(debugger.target.cycles / rig.board.clock_hz)
    assert debugger.target.take_output() == rig.output
    assert debugger.target.read_cells(0, 9) == rig.engine.machine.memory.cells[:9]
    assert debugger.go(True).text == "this is the program's start"


def test_moments_that_were_run_through_are_shown_as_they_were():
    debugger = debug(*PROGRAMS["display"])
    debugger.run_for(0.4)
    debugger.break_at((2, "n @ 3 ="))
    debugger.go(True)
    assert debugger.target.picture()["parts"]["lcd"]["text"].strip(" |") == "012"
    debugger.take("line", "over")
    assert debugger.target.picture()["parts"]["lcd"]["text"].strip(" |") == "0123"


def test_the_past_cannot_be_changed():
    debugger = debug(*PROGRAMS["pins"])
    debugger.run_for(0.03)
    debugger.take(backwards=True)
    path = debugger.variables()[0].path
    for change in (
        lambda: debugger.target.play("pin 2 low"),
        lambda: debugger.target.send(b"x"),
        lambda: debugger.set_value(path, "1"),
        lambda: debugger.run_line("99 n !"),
    ):
        with pytest.raises(InThePast):
            change()
    assert debugger.run_line("n @ 0 >").values == ["1"]
    debugger.to_present()
    before = debugger.named()["n"]
    debugger.set_value(path, "99")
    debugger.run_for(0.02)
    debugger.break_at((2, "n @ 99 <"))
    debugger.go(True)
    assert int(before) - int(debugger.named()["n"]) in (0, 1)


def test_the_oldest_history_is_given_up(monkeypatch):
    monkeypatch.setattr(recording, "MOST_BYTES", 500_000)
    monkeypatch.setattr(album, "MOST_BYTES", 200_000)
    debugger = debug('"setup" means 4 OUTPUT pinMode . "loop" means 4 millis 1 and digitalWrite .')
    debugger.run_for(1)
    assert debugger.go(True).text == "this is the oldest moment kept"
    assert 0 < debugger.target.cycles == debugger.target.earliest < debugger.target.present
    debugger.take()
    assert debugger.target.is_in_past


def test_a_stretch_that_does_not_replay_is_never_shown():
    debugger = debug('"loop" means millis 2 mod if 1 else 1 2 drop then drop .')
    debugger.run_for(0.01)
    debugger.target._recorder.segments[-1].tape.results[0] = 1
    assert debugger.take(backwards=True).reason == "edge"
    assert not debugger.target.is_in_past


def test_the_past_is_repeated_at_the_pace_that_is_asked_for():
    debugger = debug('"loop" means "tick" % 100 delay .')
    debugger.run_for(2)
    debugger.go(True)
    debugger.run_for(0.45)
    assert debugger.target.output_count == len("tick\n") * 5
    assert debugger.target.take_output() == b"tick\n" * 20


@pytest.mark.parametrize("name", ["tasks", "handlers", "upsets"])
def test_translated_code_leaves_a_record_that_replays(name):
    text, script = PROGRAMS[name]
    busy = text.replace('"loop" means', '"loop" means 0 400 times i xor next drop')
    debugger = debug(busy, script, optimise=True)
    debugger.target._live._warm_at = 0
    debugger.run_for(0.25)
    assert debugger.target._live.accelerator
    debugger.break_at((2, "0"))
    assert debugger.go(True).text == "this is the program's start"


@pytest.mark.parametrize("seed", range(4 * WALKS))
def test_random_programs_are_seen_backwards_as_they_were_forwards(seed):
    debugger = debug(random_program(seed), optimise=bool(seed % 2))
    seen = []
    while len(seen) < 60 and debugger.take_any().reason == "step":
        seen.append(moment(debugger))
    if debugger.stop.reason != "end":
        # The last one is still in view, also at a fault.
        seen.pop()
    for expected in reversed(seen):
        assert debugger.take_any(backwards=True).reason == "step"
        assert moment(debugger) == expected


def test_the_start_is_shown_at_the_first_word_with_the_first_values():
    debugger = debug('"n" varies. 7 n !\n"setup" means 8 n !\n n @ % .')
    debugger.go()
    for _ in range(2):
        assert debugger.go(True).text == "this is the program's start"
        assert (debugger.line, debugger.word, debugger.named()) == (2, "8", {"n": "7"})
    assert debugger.take() and debugger.word == "n"


LONG_CALLS = """"n" varies.
"inner" means 0 500 times i xor next drop  1 n +! .
"long" means 60 times inner next .
"setup" means
    3 times
        long
        n @ drop
    next
    "done" % ."""


def test_a_step_back_over_a_long_call_does_not_run_it_again():
    debugger = debug(LONG_CALLS)
    debugger.break_at(9)
    debugger.go()
    debugger.break_at()
    # The three calls have one return address, so the stacks alone cannot tell them apart.
    seen = [debugger.take("line", "over", True) and debugger.named()["n"] for _ in range(9)]
    assert seen == ["180", "180", "120", "120", "120", "60", "60", "60", "0"]
    segments = debugger.target._recorder.segments
    assert sum(each.length is not None for each in segments) <= 5 < len(segments) / 2


@pytest.mark.parametrize("call", ["rare", "' rare n ! n @ execute", "' rare spawn yield"])
def test_no_breakpoint_in_a_long_call_is_passed_over(call, monkeypatch):
    monkeypatch.setattr(recording, "_FEWEST_STEPS", 700)
    debugger = debug(f""""n" varies. "rare" means
        "here" drop .
        "long" means 2000 times i 1000 = if {call} then next .  "setup" means long .""")
    debugger.go()
    debugger.break_at(2)
    assert debugger.go(True).reason == "breakpoint"


@pytest.mark.parametrize("calls", ["bump bump", "2 times bump next"])
def test_a_step_back_out_of_a_verb_enters_no_earlier_call(calls):
    debugger = debug(f'"n" varies. "bump" means\n 1 n +! .\n"setup" means\n 5 drop {calls} .')
    debugger.break_at((2, "n @"))
    debugger.go()
    debugger.break_at()
    debugger.take("line", "over", backwards=True)
    assert (debugger.line, debugger.word) == (4, "5")
