"""Steps, breakpoints, watches and faults, in code as it was written and as it is optimised."""

import pytest

from earl.debugger.breakpoints import Wish
from earl.debugger.watches import WatchWish
from support.debugging import debug

SQUARES = """\
"total" varies.
"square" means { n }
    n n * .
"add" means
    square
    total +! .
"setup" means
    3 times
        i add
    next
    total @ % .
"""
BOTH_WAYS = pytest.mark.parametrize("optimise", [False, True])


def trace(debugger, look, *step):
    seen = []
    while debugger.take(*step).reason == "step":
        seen.append(look(debugger))
    return seen


def test_each_word_is_a_step():
    debugger = debug('"twice" means dup + .  "setup" means 2 3 * twice abs % .')
    assert trace(debugger, lambda each: (each.values, each.word)) == [
        ("", "2"), ("2", "3"), ("2 3", "*"), ("6", "twice"), ("6", "dup"), ("6 6", "+"),
        ("12", "."), ("12", "abs"), ("12", "%"), ("", "."),
    ]  # fmt: skip
    assert debugger.stop.reason == "end"
    assert debugger.target.take_output() == b"12\n"


@BOTH_WAYS
def test_lines_over_into_and_out(optimise):
    debugger = debug(SQUARES, optimise=optimise)
    assert trace(debugger, lambda each: each.line, "line", "over") == [8, *[9, 10] * 3, 11]

    debugger = debug(SQUARES, optimise=optimise)
    lines = trace(debugger, lambda each: each.line, "line", "into")
    assert lines[:8] == [8, 9, 5, 2, 3, 6, 10, 9]

    debugger = debug(SQUARES, optimise=optimise)
    debugger.break_at(3)
    debugger.go()
    assert [(each.name, each.position.line) for each in debugger.frames()] == [
        ("square", 3), ("add", 5), ("setup", 9),
    ]  # fmt: skip
    debugger.take("line", "out")
    assert debugger.line == 6
    debugger.take("line", "out")
    assert debugger.line == 10


@BOTH_WAYS
def test_lines_backwards(optimise):
    debugger = debug(SQUARES, optimise=optimise)
    debugger.go()
    debugger.take("line", "over", True)
    assert debugger.line == 11
    assert trace(debugger, lambda each: each.line, "line", "over", True) == [*[10, 9] * 3, 8]
    assert debugger.stop.text == "this is the program's start"


@BOTH_WAYS
def test_locals_are_those_of_each_frame(optimise):
    debugger = debug(
        """"inner" means { Alpha b }
            try 1 drop { c }
                Alpha b + drop catch drop then .
        "setup" means 7 8 { x y } 2 times 5 3 for
            x i + { z } 9 z y inner next next .""".replace("5 3", "3 5"),
        optimise=optimise,
    )
    debugger.break_at(3)
    debugger.go()
    assert debugger.named() == {"Alpha": "10", "b": "8", "c": "9"}
    assert debugger.named(1) == {"x": "7", "y": "8", "j": "0", "i": "3", "z": "10"}
    assert debugger.evaluate("i j z + +", frame=1).values == ["13"]


@BOTH_WAYS
def test_conditions_see_locals_variables_and_the_stack(optimise):
    for line, condition in ((3, "n 2 ="), (6, "dup 4 ="), (9, "total @ 1 =")):
        debugger = debug(SQUARES, optimise=optimise)
        debugger.break_at((line, condition))
        assert debugger.go().reason == "breakpoint"
        assert debugger.named(len(debugger.frames()) - 1) == {"total": "1", "i": "2"}
        assert debugger.go().reason == "end"


def test_a_condition_moves_its_breakpoint_to_where_it_makes_sense():
    debugger = debug('"setup" means 9 times i % next .')
    debugger.break_at((1, "i 4 ="))
    debugger.go()
    assert debugger.target.take_output() == b"0\n1\n2\n3\n"


def test_bad_breakpoints_say_why():
    debugger = debug('"spare" means\n 1 % .\n\n"setup" means\n 1 % .\n')
    unused, slid, beyond, unknown = debugger.break_at(2, 3, 9, (5, "nonsense"))
    assert "never uses `spare`" in unused.problem
    assert slid.position.line == 5
    assert "no code on line 9" in beyond.problem
    assert "nonsense" in unknown.problem
    debugger.break_at((5, "1 0 /"))
    assert "division by zero" in debugger.go().text


def test_a_breakpoint_on_else_is_for_its_own_branch():
    debugger = debug('"setup" means 2 times i if\n "odd" %\n else "even" % then next .')
    debugger.break_at(3)
    debugger.go()
    assert debugger.named() == {"i": "0"}
    assert debugger.go().reason == "end"


def test_a_delay_is_one_step_and_one_hit():
    debugger = debug(
        '"other" means begin 1 delay again .\n"setup" means \' other spawn 900\n delay\n 1 % .'
    )
    debugger.break_at(3)
    debugger.go()
    debugger.take("line", "over")
    assert debugger.line == 4
    assert [(each.name, each.status) for each in debugger.tasks()] == [
        ("main", "running"), ("other", "in a delay"),
    ]  # fmt: skip
    assert debugger.frames(1)[0].position.word == "delay"


@BOTH_WAYS
def test_a_step_leaves_setup_for_loop_and_loop_for_its_next_pass(optimise):
    debugger = debug('"setup" means 1 % .\n"loop" means 2 % 3 % .', optimise=optimise)
    debugger.take()
    for step in ("out", "over", "out"):
        debugger.take("line", step)
        assert (debugger.line, debugger.word) == (2, "2")
    assert debugger.target.take_output() == b"1\n2\n3\n2\n3\n"


def test_recursion_is_stepped_over():
    debugger = debug(
        '"fib" means { n } n 2 < if n exit then\n n 1 - fib\n n 2 - fib + .\n'
        '"setup" means 15 fib % .'
    )
    debugger.break_at(2)
    debugger.go()
    debugger.break_at()
    debugger.take("line", "over")
    assert (debugger.line, debugger.named(), debugger.values) == (3, {"n": "15"}, "377")
    debugger.take("line", "over", True)
    assert (debugger.line, debugger.named(), debugger.values) == (2, {"n": "15"}, "")


@BOTH_WAYS
def test_watches_stop_both_ways(optimise):
    debugger = debug(
        '"grid" 2 3 2 shorts.  "n" varies.  5 n !\n'
        '"setup" means 5 n ! 1 0 0 grid !\n -7 1 2 grid !\n 5.0 n ! 0 % .',
        optimise=optimise,
    )
    assert [each.problem for each in debugger.set_watches(["n", "1 grid"])] == ["", ""]
    assert debugger.go().text.startswith("1 2 grid went from 0 to -7")
    assert debugger.go().text.startswith("n went from 5 to 5.0")
    assert debugger.go().reason == "end"
    assert debugger.go(True).text == "n is about to go from 5 to 5.0"
    assert (debugger.line, debugger.word) == (4, "!")
    assert debugger.go(True).text == "1 2 grid is about to go from 0 to -7"
    assert debugger.go(True).reason == "edge"
    assert debugger.go().text == "1 2 grid went from 0 to -7 on line 3"
    assert "out of range" in debugger.set_watches(["2 grid"])[0].problem


@BOTH_WAYS
def test_a_fault_shows_the_state_before_it(optimise):
    debugger = debug(
        '"zero" varies. "setup" means try 1 zero @ / catch drop then\n'
        "13 OUTPUT pinMode 13 HIGH digitalWrite 7 zero @ / % .",
        optimise=optimise,
    )
    for _ in range(2):
        stop = debugger.go()
        assert (stop.reason, debugger.line, debugger.word) == ("fault", 2, "/")
        assert "division by zero" in stop.text
        assert debugger.values == "7 0"
        assert debugger.target.pins()[13] == (13, 1, True)
        assert debugger.go().reason == "end"
        assert debugger.target.pins()[13] == (13, 0, False)
        assert debugger.go(True).reason == "edge"


def test_the_fault_verb_runs_on_from_a_fault():
    debugger = debug('"rescue" means\n"safe" % .\n\' rescue onFault "setup" means 1 0 / .')
    debugger.break_at(2)
    assert [debugger.go().reason for _ in range(3)] == ["fault", "breakpoint", "end"]


def test_the_watchdog_stops_the_program_where_it_hangs():
    debugger = debug('"setup" means 20 watchdog\nbegin 0 until .')
    assert "watchdog" in debugger.go().text
    assert debugger.line == 2


def test_a_handler_has_breakpoints_and_faults():
    debugger = debug(
        '"n" varies. "tick" means\n1 n +!\n6 3 n @ - / drop .\n'
        '"setup" means \' tick 1000 attachTimer 5 begin 1 delay again .'
    )
    debugger.break_at(2)
    for count in range(3):
        assert debugger.go().reason == "breakpoint"
        assert (debugger.named()["n"], debugger.values) == (str(count), "")
        assert [each.name for each in debugger.tasks()] == ["main", "handler tick"]
    assert debugger.go().reason == "fault"
    assert (debugger.word, debugger.values) == ("/", "6 0")


def test_pause_stops_a_program_that_never_yields():
    debugger = debug('"n" varies. "setup" means begin 1 n +! again .')
    assert debugger.run_for(0.05).reason == "pause"
    assert debugger.frames()[0].name == "setup"


@pytest.mark.parametrize("options", [{"native": True}, {"board": "mega"}, {"board": "pc"}, {}])
def test_native_verbs_are_stepped_as_their_byte_code(options):
    debugger = debug(SQUARES + '"square" native', **options)
    debugger.break_at((3, "n 2 ="))
    debugger.go()
    debugger.take()
    assert debugger.values == "2"
    debugger.take(backwards=True)
    assert debugger.values == ""


def test_a_large_array_is_watched():
    debugger = debug(
        '"big" 200000 1 bytes. "n" varies. "setup" means 99 times i n ! next\n7 1234 big ! 0 % .',
        board="pc",
    )
    debugger.set_watches(["big"])
    assert debugger.go().text == "1234 big went from 0 to 7 on line 2"
    assert debugger.go(True).text == "1234 big is about to go from 0 to 7"


def test_a_handler_that_changes_a_watched_variable_is_shown():
    debugger = debug(
        '"n" varies. "tick" means\n1 n +! . "setup" means \' tick 900 attachTimer 9 delay .'
    )
    debugger.set_watches(["n"])
    for count in range(3):
        assert debugger.go().text == f"n went from {count} to {count + 1} on line 2"
        assert debugger.frames()[0].name == "tick"


@BOTH_WAYS
def test_steps_back_keep_to_their_task_until_it_has_not_begun(optimise):
    debugger = debug(
        '"slow" means 1 %\n20 delay\n2 % .\n"setup" means\n\' slow spawn .\n"loop" means 1 drop .',
        optimise=optimise,
    )
    debugger.break_at(3)
    debugger.go()
    assert trace(debugger, lambda each: each.line, "line", "over", True)[:3] == [2, 1, 5]


COUNTING = """"n" varies.
"setup" means 6 times
    1 n +!
    next ."""


@pytest.mark.parametrize(
    ("hits", "expected"), [("3", [2]), (">= 5", [4, 5]), ("> 5", [5]), ("%2", [1, 3, 5])]
)
def test_hits_are_counted_once(hits, expected):
    debugger = debug(COUNTING)
    debugger.break_at(Wish(3, hits=hits))
    for _ in range(2):
        seen = []
        while debugger.go().reason == "breakpoint":
            seen.append(int(debugger.named()["i"]))
        assert seen == expected
        while debugger.go(True).reason != "edge":
            pass


def test_a_message_is_logged_once_and_stops_nothing():
    debugger = debug(COUNTING)
    debugger.break_at(Wish(3, "i 3 >", message="n is {n}, {i 2 *} {1 0 /}"))
    assert [debugger.go(back).reason for back in (False, True, False)] == ["end", "edge", "end"]
    assert debugger.take_log() == [f"n is {n}, {2 * n} (division by zero, at `/`)" for n in (4, 5)]


def test_what_cannot_be_a_breakpoint_says_why():
    debugger = debug('1 2 + drop\n"setup" means 1 drop .')
    found = debugger.break_at(1, Wish(2, hits="often"), Wish(2, hits="%0"), Wish(2, message="{x}"))
    reasons = ["outside definitions", "no count", "no count", "in the message: unknown"]
    assert all(reason in each.problem for reason, each in zip(reasons, found, strict=True))


def test_a_watch_with_a_condition():
    debugger = debug(COUNTING)
    problems = debugger.set_watches([WatchWish("n", "n @ 4 ="), WatchWish("n", "nope")])
    assert [bool(each.problem) for each in problems] == [False, True]
    assert debugger.go().text == "n went from 3 to 4 on line 3"
    assert debugger.go().reason == "end"
