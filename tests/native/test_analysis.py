"""What the analysis proves, seen as the facts of printed values and as the checks that remain."""

import pytest

from earl.native.translating import translate
from earl_sim.analysis.facts import ALL, Range
from earl_sim.analysis.program import Analysis
from earl_sim.analysis.tracing import DamagedCode
from earl_sim.spec.boards import PC
from earl_sim.spec.machine_code import OPEN, Outside
from earl_sim.spec.values import Tag
from support.assembly import assemble
from support.engines import link_text

DECLARED = '"a" 10 1 varies. "x" varies. "f" varies. 1.5 f ! '


def printed(text, *outside, board=None):
    image = link_text(DECLARED + text, *filter(None, [board])).image
    analysis = Analysis(image, *outside)
    nodes = [node for function in analysis.functions for node in function.live_nodes]
    (fact,) = [node.inputs[0].fact for node in nodes if node.op == "print"]
    return fact


@pytest.mark.parametrize(
    ("body", "span"),
    [
        ("key print", (-1, 255)),
        ("millis 1023 and 3 * print", (0, 3069)),
        ("millis 10 mod print", (-9, 9)),
        ("millis 24 rshift print", (0, 255)),
        ("millis 1 + print", ALL),
        ("millis dup 5 > over 9 < and if print then", (6, 8)),
        ("millis dup 5 < over 9 > or not if print then", (5, 9)),
        ("3 60 for i print next", (3, 59)),
        ("60 3 for i print -1 +next", (4, 60)),
        ("millis times i a @ drop i print next", (0, 9)),
        ("0 begin dup 1000 < while 1 + repeat print", (1000, 1000)),
        ("key 7 and x ! key 1 and if 100 x ! then x @ print", (0, 100)),
        ("key 3 and 2 a ! 900 5 a ! 2 a @ print", (0, 3)),
        ('"AZ" key 1 and + @ print', (65, 90)),
    ],
)
@pytest.mark.parametrize("board", [None, PC], ids=["uno", "pc"])
def test_ranges(body, span, board):
    fact = printed(f'"setup" means {body} .', board=board)
    assert fact.is_int and fact.ints == Range(*span)


def test_facts_cross_calls_and_recursion():
    down = '"down" means dup 0 > if 1 - down exit then 7 + . '
    assert printed(down + '"setup" means key 15 and down print .').ints == Range(7, 7)


def test_a_first_value_hides_the_zero_only_if_nothing_can_see_it():
    assert printed('"setup" means key 0.5 * f +! f @ print .').is_float
    assert printed('"setup" means x @ print 0.5 x ! .').tags == {Tag.INT, Tag.FLOAT}


def test_a_stack_comment_is_not_believed():
    text = '"odd" means ( -- n ) key if 1.5 else "s" then . "setup" means odd print .'
    assert printed(text).tags == {Tag.FLOAT, Tag.STRING}


def test_what_is_outside_the_image_widens_facts():
    text = '"setup" means 5 x ! key drop x @ print .'
    assert printed(text).is_int and printed(text).ints.high == 5
    assert printed(text, Outside(shared_cells=frozenset({0}))).ints == ALL
    assert len(printed(text, OPEN).tags) == len(Tag)


def test_it_admits_only_values_that_its_facts_hold():
    analysis = Analysis(link_text('"x" varies. "loop" means key 7 and x ! x @ % .').image)
    assert analysis.admits([7], b"")
    assert not analysis.admits([8], b"") and not analysis.admits([1.0], b"")


@pytest.mark.parametrize(
    ("body", "helpers"),
    [
        ("10 times i i a ! next", set()),
        ("11 times i i a ! next", {"earl_bad_index_u8"}),
        ("100 key 2 + / drop", set()),
        ("100 key / drop", {"earl_fault_division_by_zero"}),
        ("1 2 3 2 pick 3 roll + + + x !", set()),
        ("key times 1 next", {"earl_push", "earl_guard"}),
        ("key if 1 else 2.0 then key + x !", {"earl_add"}),
    ],
)
def test_only_what_is_unproven_keeps_its_check(body, helpers):
    image = link_text(f'{DECLARED} "setup" means {body} .').image
    sites = translate(Analysis(image), is_standalone=True).sites
    assert {site.callee for site in sites.values()} == helpers


@pytest.mark.parametrize(
    "items", [["local 0", "ret"], ["lit 1", "bind 1", "ret"], ["next", "ret"], ["dup"]]
)
def test_damaged_code_is_refused(items):
    with pytest.raises(DamagedCode):
        Analysis(assemble(*items))
