"""A guest goes as deep on a Uno as under release 1.0.0, which gave these depths."""

import pytest

from earl.building.builds import build
from earl_sim.spec.boards import UNO
from earl_sim.spec.outcome import Ended
from support.engines import run_on

COMPARES = ": F DUP IF 1 2 3 DUP 5 > DROP DROP DROP DROP DUP 1 - F THEN ; "
TENTHS = " 0.1 0.2 + 0.3 - ."
FILES = {
    "words.peli": ": SUM DUP 0 > IF DUP 1 - SUM + THEN ;",
    "down.peli": ": DOWN DUP 0 > IF 1 - onward THEN ;",
    "keeps.peli": "1 3 / . 0.1 0 ! 0 @ 2 > .",
    "third.purl": "K2 EOR K1 YO EOR SL",
}
COUNT_DOWN = "\nCO EOR\nREP\n  K1 DEC EOR\n  DEC CONT EOR\n"


@pytest.fixture
def ran(tmp_path):
    def output_and_narrowness(name, text, input=""):
        for each, source in {name: text, **FILES}.items():
            (tmp_path / each).write_text(source)
        program = build(tmp_path / name, UNO)
        output, outcome = run_on("sim", program, input.encode())
        assert outcome == Ended()
        return output.decode(), any("narrower libraries" in each.text for each in program.warnings)

    return output_and_narrowness


@pytest.mark.parametrize(
    ("source", "is_narrow"),
    [
        (COMPARES + "211 F", True),
        (COMPARES + "2 digitalRead DROP 211 F", True),
        (": F DUP IF 1 2 3 0.1 DROP DROP DROP DROP DUP 1 - F THEN ; 211 F", True),
        ("301 0 DO 0.1 LOOP", True),
        (": F DUP IF 0 0 0 0 DUP delay DROP DROP DROP DROP DUP 1 - F THEN ; 209 F", False),
    ],
)
def test_pelister_goes_as_deep(ran, source, is_narrow):
    assert ran("a.peli", source) == ("", is_narrow)


@pytest.mark.parametrize(
    "source",
    [
        COMPARES + "200 F",
        ": WAIT 2 digitalRead 1 = IF WAIT THEN ; 2 OUTPUT pinMode WAIT",
        ": NAP DUP delay 2 digitalRead IF NAP THEN ; 2 OUTPUT pinMode 0 NAP",
        ": ASK 0 9 ACCEPT 0 SWAP >NUMBER 0 > IF ASK THEN ; ASK",
    ],
    ids=["seen to fit", "a comparison of integers", "delay", "deepest elsewhere"],
)
def test_pelister_keeps_its_doubles_where_they_cost_no_depth(ran, source):
    assert ran("a.peli", source + TENTHS, "1\n0\n") == ("5.55112e-17 ", False)


@pytest.mark.parametrize(
    ("source", "output", "is_narrow"),
    [
        ('"words.peli" library "setup" means key drop 211 sum % .', "22366\n", False),
        ('"down.peli" library "onward" means down . "setup" means 370 down % .', "0\n", True),
        (
            '"r" means dup if 1 - r then . "setup" means keeps.peli 198 r % .',
            "0.333333 0 0\n",
            True,
        ),
        (
            '"r" means dup if 1 - r else third.purl then . "setup" means key drop 681 r .',
            "0.33333334\n",
            True,
        ),
        (
            '"r" means dup if 1 - r then . "setup" means third.purl key drop 741 r .',
            "0.3333333333333333\n",
            False,
        ),
    ],
    ids=["a library", "to and fro", "beside boxes", "a guest at the bottom", "a guest beside"],
)
def test_a_host_goes_as_deep(ran, source, output, is_narrow):
    assert ran("host.earl", source) == (output, is_narrow)


@pytest.mark.parametrize(
    ("source", "depth", "output", "is_narrow"),
    [
        ("K2 EOR K1 YO EOR" + COUNT_DOWN, 294, "", True),
        (COUNT_DOWN + "K2 EOR" + " K1 YO EOR" * 3 + " SL", 272, "0.3333333333333333\n", False),
    ],
    ids=["nothing printed", "three floats"],
)
def test_purl_goes_as_deep(ran, source, depth, output, is_narrow):
    assert ran("a.purl", source, f"{depth}\n") == (output, is_narrow)
