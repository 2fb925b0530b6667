"""A text from `format` that a program holds on to is right, or a fault."""

import pytest

from earl_sim.spec.boards import MEGA, PC
from support.engines import ENGINES, ENGINES_WITH_PINS, link_text, on_simulator
from support.in_process import earl
from support.library_calls import printed

HELD = """ "text" library  "kept" varies.  "copy" 9 1 bytes.
"others" means  times i 37 * i 9 mod padRight drop next .
"check" means { text }
    try  text print  text 1 + @ emit  0 copy text copyText  0 copy print  text 6 padLeft %
    catch drop faultText "stale" contains? if "stale" % else failAgain then then .
"setup" means
    24 times
        i 1000 + toText kept !  i others  kept @ check
        i 1000 + ' toText execute { text }  i 3 * others  text check
    next . """


def test_two_texts_at_once():
    code = '7 2 zeroFill 45 2 zeroFill swap print ":" print %'
    assert printed(f'"format" library "setup" means {code} .') == b"07:45\n"


def assert_right_or_stale(output):
    lines = output.decode().splitlines()
    expected = [f"{n}0{n}  {n}" for n in range(1000, 1024) for _ in range(2)]
    is_right = [got == want for got, want in zip(lines, expected, strict=True)]
    assert all(is_right[:2]) and all(is_right[:10:2])
    assert {got for got, right in zip(lines, is_right, strict=True) if not right} == {"stale"}


def test_a_stale_text_is_a_fault():
    assert_right_or_stale(printed(HELD))


@pytest.mark.parametrize("board", [MEGA, PC], ids=["mega", "pc"])
def test_far_arrays_are_not_taken_for_stamped_texts(board):
    far = f'"far" {min(board.ram - 900, 40000)} 1 bytes.'
    far += ' "scan" means 0 far size times 0 far i + @ drop 97 +next .'
    text = HELD.replace('"setup" means', f'{far} "setup" means 1 toText drop scan')
    assert_right_or_stale(on_simulator(link_text(text, board)).output)


def test_texts_that_are_used_at_once_cost_no_checks():
    def verbs(code):
        linked = link_text(f'"lcd" library "setup" means {code} .', optimise=False)
        return set(linked.map.bytes_per_verb())

    assert "_unstamped" not in verbs("1.5 1 toFixed 6 padLeft lcdPrint 7 2 zeroFill %")
    assert "_unstamped" in verbs("7 2 zeroFill dup % %")


@pytest.mark.parametrize("engine", ENGINES_WITH_PINS)
def test_a_test_tells_two_texts_apart(engine, tmp_path):
    (tmp_path / "test_it.earl").write_text(""" "testing" library "format" library
        "testTwo" means 1 toText 2 toText expectEqual .
        "testStale" means "stale" expectFault
            1 toText 50 times 1 toText drop next "1" expectEqual .""")
    result = earl("test", tmp_path, *ENGINES[engine].options)
    assert 'expected "2", got "1"' in result.output
    assert "1 passed, 1 failed" in result.output
