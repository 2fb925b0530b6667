"""`try … catch … then`, interpreted and compiled."""

import pytest

from earl.source.messages import EarlError
from earl_sim.spec.boards import MEGA, UNO
from earl_sim.spec.faults import FaultCode
from faults.ways import in_every_way
from native.random_inputs import program_and_input
from support.engines import interpret, link_text, on_every_engine, run_on

ONE_OF_EACH = {
    FaultCode.STACK_UNDERFLOW: "drop",
    FaultCode.STACK_OVERFLOW: "deep",
    FaultCode.WRONG_TYPE: '"a" 1.5 +',
    FaultCode.DIVISION_BY_ZERO: "1 zero @ /",
    FaultCode.BAD_INDEX: "zero @ 3 + row @",
    FaultCode.BAD_POINTER: "0 row 3 + @",
    FaultCode.NOT_A_POINTER: "zero @ @",
    FaultCode.READ_ONLY: '1 "a" !',
    FaultCode.OUT_OF_RANGE: "4 9 pinMode",
    FaultCode.FAILED: '"no" fail',
    FaultCode.TOO_MANY_TASKS: "99 times ' idle spawn next",
    FaultCode.NO_SUCH_PIN: "99 digitalRead",
    FaultCode.SERIAL_PIN: "1 HIGH digitalWrite",
    FaultCode.TIMER_CLASH: "9 99 analogWrite 8 440 tone",
}
PRELUDE = '"zero" varies. "row" 3 1 varies. "deep" means deep 1 + . "idle" means .\n'


def test_each_kind_of_fault_is_caught_with_its_code():
    verbs = "".join(
        f'"t{code}" means try {body} 0 catch then print " " print .\n'
        for code, body in ONE_OF_EACH.items()
    )
    calls = " ".join(f"t{code}" for code in ONE_OF_EACH)
    printed, fault = in_every_way(f'{PRELUDE}{verbs}"setup" means {calls} depth print .', MEGA)
    assert (printed, fault) == ("".join(f"{code} " for code in ONE_OF_EACH) + "0", None)


CASES = {
    "no fault": ("1 try 2 + catch drop 9 then %", "3\n"),
    "values come back": ("1 2 3 try + + 0 / catch then showStack", "<4> 1 2 3 4\n"),
    "values come back from deep in a call": (
        '7 2.5 "x" try eat catch drop then showStack',
        "<3> 7 2.5 x\n",
    ),
    "and through execute": ("7 8 9 try ' eat execute catch drop then showStack", "<3> 7 8 9\n"),
    "more than eight, where that is known": (
        "11 times i next try eat2 eat2 eat2 eat2 eat2 0 / catch drop then showStack",
        "<11> 0 1 2 3 4 5 6 7 8 9 10\n",
    ),
    "what was pushed is cut": ("1 try 9 times i next 0 / catch drop then showStack", "<1> 1\n"),
    "a changed local stays changed": (
        "1 { a } 5 try 2.5 to a 7 { b } 0 / catch drop a % then % a %",
        "2.5\n5\n2.5\n",
    ),
    "inside a loop": ("4 times 6 try i 2 - / catch drop then print i print next", "-30-616263"),
    "a loop inside": ("2 times try 3 times j i / print next catch print then next", "44"),
    "leave ends the try": (
        "try 3 times try leave catch drop then next 1 0 / catch print then",
        "4",
    ),
    "exit ends the try": ("try early 1 0 / catch print then", "e4"),
    "nested": ('try try 1 0 / catch print "b" fail then catch print faultText print then', "410b"),
    "raised again after another was caught": (
        'try try 7 "n=%d" failWith catch drop try 1 0 / catch drop then failAgain then '
        "catch print faultText print faultDetail print then",
        "10n=77",
    ),
    "texts": (
        "try 0 3 - row @ catch drop faultText % then try 1 0 / catch drop faultText % then "
        'try 65 "%c 100% %d" failWith catch drop faultText % then '
        'try -2147483648 "%d" failWith catch drop faultText % then',
        "bad index: -3\ndivision by zero\nA 100% 65\n-2147483648\n",
    ),
    "a long text is cut": (f'try "{"x" * 80}" fail catch drop faultText length % then', "63\n"),
    "a caught message is not the next fault's": (
        'try "a" fail catch drop then try 1 0 / catch drop faultText % then',
        "division by zero\n",
    ),
    "each task has its own": (
        "' other spawn try 3 delay 1 0 / catch drop 4 delay faultText % then",
        "mine\ndivision by zero\n",
    ),
    "a thousand times": ("0 1000 times try 1 + i 1 and / catch drop then next %", "500\n"),
}
VERBS = """"row" 3 1 varies. "eat" means drop drop drop 1 0 / . "eat2" means 2drop .
"early" means 1 { a } try 2 { b } "e" print exit catch drop then .
"other" means try 5 delay "mine" fail catch drop faultText % then .
"""


@pytest.mark.parametrize("name", CASES)
def test_try(name):
    body, printed = CASES[name]
    assert in_every_way(f'{VERBS}"setup" means {body} .') == (printed, None)


def test_a_fault_after_the_try_has_its_own_backtrace():
    text = '"a" means 0 / . "b" means 1 2 try 3 a catch drop + a then . "setup" means b b .'
    linked = link_text(text)
    outcome = on_every_engine(linked).outcome
    frames = linked.map.backtrace(outcome.address, outcome.returns)
    assert [frame.verb for frame in frames[:3]] == ["a", "b", "setup"]


def test_a_try_does_not_catch_for_another_task():
    text = '"bad" means 1 0 / . "setup" means try \' bad spawn 5 delay catch print then .'
    assert in_every_way(text) == ("", FaultCode.DIVISION_BY_ZERO)


def test_with_no_fault_in_hand():
    assert in_every_way('"setup" means faultCode print faultText print failAgain .') == (
        "0",
        FaultCode.FAILED,
    )


def test_outside_a_definition():
    printed = []
    interpret("1 2 try + 0 / catch drop faultText % then % %", write=printed.append)
    assert b"".join(printed) == b"division by zero\n2\n1\n"


def test_the_stack_stays_bounded_and_others_pay_nothing():
    plain = link_text('"setup" means 1 2 + % .')
    trying = link_text('"setup" means 1 2 try + catch 2drop then % .')
    assert trying.stack_bytes is not None
    assert (plain.image.level, trying.image.level) == (1, 2)


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("try 1", "this `try` is never closed"),
        ("try 1 then", "this `then` has no `if` to match"),
        ("1 catch then", "this `catch` has no `try` to match"),
        ("try 1 if catch then then", "this `catch` has no `try` to match"),
    ],
)
def test_mistakes(body, message):
    with pytest.raises(EarlError, match=message):
        link_text(f'"setup" means {body} .')


def test_a_program_keeps_its_own_try_and_catch():
    text = '"setup" means try catch restart . "try" means 1 % . "catch" means 2 % .'
    assert on_every_engine(link_text(text + ' "restart" means 3 % .')).output == b"1\n2\n3\n"


def test_random_programs_mean_the_same_unoptimised_and_on_the_chip():
    programs = (program_and_input(seed)[:2] for seed in range(90))
    trying = [(text, input) for text, input in programs if "catch" in text and len(text) < 4500]
    assert len(trying) > 18
    for text, input in trying:
        linked, plain = link_text(text, UNO), link_text(text, UNO, optimise=False)
        expected = run_on("sim", linked, input, steps=60_000)
        if expected.outcome:
            assert run_on("sim", plain, input).output == expected.output, text
            assert run_on("avr", linked, input) == expected, text
