"""Cases that random programs seldom make, marked and whole, against the simulator."""

import pytest

from earl.emulator.engine import ChipEngine
from earl.toolchain.refusals import TooLarge
from earl_sim.analysis.program import Analysis
from earl_sim.analysis.shapes import Version
from earl_sim.spec.boards import MEGA, UNO
from earl_sim.spec.faults import FaultCode
from earl_sim.spec.machine_code import CLOSED, OPEN
from support.engines import link_text, run_on, run_to_end

INPUT = bytes([3, 200, 0, 7, 1, 255])
MANY = " ".join(f"a{n}" for n in range(7))
PROGRAMS = {
    "a fault under inlined and real calls": """
        "leaf" means 10 swap / . "twig" means leaf 1 + . "branch" means dup if 1 - branch 1 + exit
        then twig twig . "work" means key branch % .""",
    "a fault in a verb whose inputs are pushed": f"""
        "many" means {{ {MANY} }} {MANY} + + + + + + key / dup % dup if 1 + then 1.5 * .
        "word" means key 99999 * . "work" means 3 times
        millis 0 and key 1000000 * + dup dup dup dup dup dup many % next 1 2 3 4 5 6 0.5 many .""",
    "an underflow deep in a callee": """
        "eat" means "before" % + + % . "work" means 1 2 3 eat key 3 = if 4 5 eat then .""",
    "more results than fit in registers": """
        "fan" means dup 1 + dup 2 + dup 3 + dup 4 + dup 5 + dup 6 + dup 7 + dup 8 + dup 0.5 * "s" .
        "work" means key fan key fan showStack .""",
    "tasks that wait deep in calls": """
        "say" means { s n } n times s print i print yield next .
        "first" means "a" 3 say 5 delay "A" % . "second" means "b" key say "B" % .
        "work" means ' first spawn ' second spawn "m" 2 say 20 delay "end" % .""",
    "a task that waits while it recurses": """
        "down" means dup if dup print yield 1 - down 1 + then . "task" means 4 down % .
        "work" means ' task spawn 3 down % .""",
    "a task that stops itself, and one that faults": """
        "quit" means "q" % ' quit stopTask "never" % . "crash" means yield key key * key / .
        "work" means ' quit spawn ' crash spawn 10 delay .""",
    "verbs from a table": """
        "one" means 1 . "two" means 2 2.5 . "none" means 0 0 / .
        "verbs" 3 1 varies. ' one 0 verbs ! ' two 1 verbs ! ' none 2 verbs ! "verbs" inFlash
        "work" means 3 times i verbs @ execute showStack next .""",
    "a loop whose index would wrap": """
        "work" means 2147483640 2147483647 for i % key +next
        -2147483647 -2147483648 for i % -5 +next  -2147483648 2147483647 for i % leave next .""",
    "the most negative number": """
        "work" means key 3 - { z } z 128 - z 1 - / %  z 32768 - z 1 - / %
        z -2147483648 + dup z 1 - / % dup abs % dup 8 / % dup 8 mod % negate % .""",
    "halt in a callee": '"out" means key halt . "work" means 1 % out 2 % out .',
    "a message": '"work" means key "got %d" failWith .',
}


def results(text, board, how):
    marks = "".join(
        f'"{name}" native '
        for name in ("work", "first", "task", "quit")
        if f'"{name}" means' in text
    )
    linked = link_text(f'{text} {marks * (how != "whole")} "setup" means work .', board)
    image = linked.image.as_native() if how == "whole" else linked.image
    engine = ChipEngine(image, linked.map, outside=OPEN if how == "open" else CLOSED)
    return run_to_end(engine, INPUT), run_on("sim", linked, INPUT), engine


@pytest.mark.parametrize("how", ["marked", "open", "whole"])
@pytest.mark.parametrize("board", [UNO, MEGA], ids=lambda board: board.name)
@pytest.mark.parametrize("name", PROGRAMS)
def test_same_output_and_fault(name, board, how):
    result, expected, _ = results(PROGRAMS[name], board, how)
    assert result == expected


@pytest.mark.parametrize("how", ["marked", "open", "whole"])
@pytest.mark.parametrize("body", ["work 1 +", "1 work", "' work execute", "begin 1 again"])
def test_an_overflow_is_a_fault_at_the_same_place(body, how):
    result, expected, _ = results(f'"work" means {body} .', UNO, how)
    assert result.outcome.code is expected.outcome.code is FaultCode.STACK_OVERFLOW
    assert set(result.outcome.returns) == set(expected.outcome.returns)


@pytest.mark.parametrize("how", ["marked", "open", "whole"])
def test_it_is_machine_code_that_runs(how):
    text = '"work" means 0 key key * 9 * times i + next % .'
    result, expected, engine = results(text, UNO, how)
    interpreted = ChipEngine(link_text(f'{text} "setup" means work .').image)
    assert result == expected == run_to_end(interpreted, INPUT)
    assert engine.cycles < interpreted.cycles / 2


def test_no_task_that_byte_code_has_room_for_is_left_out():
    text = """"big" 150 1 varies. "work" means 0 big @ 0.5 * print . "work" native
        "setup" means %s ."""
    few = link_text(text % "' work spawn ' work spawn")
    assert run_on("avr", few).output == b"0.00.0"
    with pytest.raises(TooLarge, match="taskRoom"):
        run_on("avr", link_text(text % "key times ' work spawn next"))


def test_a_verb_that_pops_what_its_own_loop_pushed_needs_no_input():
    text = '"k" means 9 times i next 0 9 times + next . "k" native "setup" means k % .'
    analysis = Analysis(link_text(text).image)
    assert not analysis.function(Version(*analysis.native_verbs)).parameters
