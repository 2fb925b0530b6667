"""Every fault strikes alike on every engine, and is reported at its line."""

import pytest

from earl_sim.spec.boards import PC
from earl_sim.spec.outcome import Ended
from support.engines import fault_message, link_text, on_every_engine, on_simulator

PRELUDE = """"v" varies. "a" 5 1 varies. "g" 2 3 2 varies. "b" 4 1 bytes.
"t" 3 1 varies. "t" inFlash "idle" means begin yield again .
"setup" means "before" print
"""
FAULTS = {
    "stack underflow": [
        "drop", "dup", "1 swap", "1 over", "1 2 rot", "1 +", "1.5 *", "%", "@", "v !", "if then",
        "1 { p q }", "1 1 pick", "1 -1 pick", "1 2 2 roll", "a", "1 g", "0 a !", "times next",
        "5 < if then", "delay", "1 digitalWrite", "1 pinMode", "execute", "3 times +next",
    ],
    "stack overflow": ["begin 1 again", "1000 times i next"],
    "wrong type": [
        "1.5 1 and", "1 1.5 lshift", "v v +", "v 2 *", "v 1.5 +", "1 v -", "v 1 <", "v negate",
        '"x" "y" -', "1.5 a", "1.0 0 g", "1.5 0 b !", "5 length", "5 execute", "1.5 times next",
        "1.5 emit", "' dup 1 +", "v delay", "5 spawn", "v sqrt",
    ],
    "division by zero": ["1 0 /", "1 0 mod", "1 v @ /"],
    "bad index: 5 is out of range": ["5 a", "5 a @", "1 5 a !", "5 b", "0 5 g", "5 0 g", "5 t @"],
    "bad index: -1 is out": ["-1 a @", "-1 0 g", "-1 t"],
    "bad index: 65536 is out": ["65536 a @", "1 65536 b !"],
    "points outside": [
        "v 1000 + @", "v 1 - @", "1 v 65536 + !", "0 b 4 + @", '"abc" 4 + @', '"abc" 1 -',
        "' dup @", "2 t 1 + @", '"abc" 9 + %',
    ],
    "a number is used as a pointer": ["5 @", "1 0 !", "1 2.5 +!", "v 21 !"],
    "read-only": ['1 "abc" !', "1 0 t !", '1 "abc" +!'],
    "out of range": ["3e9 int", "0.0 0 / int"],
    "too many tasks": ["9 times ' idle spawn next"],
    "no pin 20": ["20 HIGH digitalWrite", "20 digitalRead"],
    "pin 1 is the serial line": ["1 OUTPUT pinMode", "1 LOW digitalWrite"],
    "it went wrong": ['"it went wrong" fail'],
    "code 65 is A": ['65 "code %d is %c" failWith'],
}  # fmt: skip


@pytest.mark.parametrize("optimise", [False, True], ids=["plain", "optimised"])
@pytest.mark.parametrize(
    ("code", "text"), [(code, text) for text, codes in FAULTS.items() for code in codes]
)
def test_fault(code, text, optimise):
    linked = link_text(f'{PRELUDE}{code}\n"after" print .', optimise=optimise)
    result = on_every_engine(linked)
    message = fault_message(linked, result)
    assert result.output == b"before"
    assert text in message.text
    assert message.position.line == 4


def test_backtrace_names_each_caller_through_locals_loops_and_inlining():
    linked = link_text(
        """"inner" means { n } 10 n / .
        "middle" means { n } 2 times
            n if n 1 - middle else n inner then next .
        "setup" means 2 middle ."""
    )
    message = fault_message(linked, on_every_engine(linked))
    assert str(message).splitlines() == [
        "test.earl:1:26: error: division by zero, at `/` in inner",
        '    "inner" means { n } 10 n / .',
        "                             ^",
        "  called from middle at test.earl:3:38",
        "  called from middle at test.earl:3:24 (2 times)",
        "  called from setup at test.earl:4:25",
    ]


@pytest.mark.parametrize(
    "program",
    [
        '"f" means f . "setup" means f .',
        '"f" means 1 g . "g" means 2 f . "setup" means f .',
        '"f" means \' f execute . "setup" means f .',
        '"loop" means 1 .',
        '"loop" means 1 \' dup execute .',
        '"f" means dup if 1 - f 1 2 3 4 5 6 7 8 then . "setup" means 100 f .',
        '"f" means begin 1 yield again . "setup" means \' f spawn .',
    ],
)
def test_every_way_to_overflow_is_caught(program):
    linked = link_text(program)
    message = fault_message(linked, on_every_engine(linked))
    assert "stack overflow" in message.text and message.position.source.name == "test.earl"


def test_the_stack_can_be_filled_to_the_brim():
    linked = link_text('"setup" means 300 times i next 299 times + next % .')
    assert on_every_engine(linked).output == b"44850\n"


def test_the_pc_board_recurses_deeply_but_not_for_ever():
    text = '"f" means dup if 1 - f 1 + then . "setup" means {} f % .'
    assert on_simulator(link_text(text.format(50_000), PC)).output == b"50000\n"
    linked = link_text(text.format(-1), PC)
    assert "stack overflow" in fault_message(linked, on_simulator(linked)).text


def test_halt_gives_its_status():
    result = on_every_engine(link_text('"setup" means 1 % 7 halt 2 % .'))
    assert (result.output, result.outcome) == (b"1\n", Ended(7, halted=True))
