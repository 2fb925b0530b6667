"""Reading the serial line with time-outs, and commands."""

import pytest

from earl_sim.spec.outcome import Ended
from support.engines import ENGINES_WITH_PINS
from support.library_calls import printed
from support.rigs import start

OPENING = '"text" library  "line" 12 1 bytes.  "b" means 0 line .'
each_engine = pytest.mark.parametrize("engine", ENGINES_WITH_PINS)


def piped(code, typed):
    return printed(f'{OPENING} "setup" means {code} .', typed).decode().splitlines()


def scripted(code, engine, script):
    rig = start(f'{OPENING} "setup" means {code} .', engine, script=script.replace("; ", "\n"))
    assert rig.finish(10) == Ended()
    return rig.output.decode().splitlines()


def test_numbers_are_picked_out_of_other_text():
    code = 'begin parseInt print parsed? if cr else "?" % then inputEnded? until'
    typed = b"12,-34 x5-6 - 7 --8 1.5 2147483648 -2147483648 " + b"0" * 30 + b"9 " + b"1" * 30
    expected = "12 -34 5 -6 7 -8 1 5 0? -2147483648 9 0?"
    assert piped(code, typed) == expected.split()
    typed = b"t=21.5; -.25 7 1.2.3 . x 3000000000 0.001 none"
    expected = "21.5 -0.25 7.0 1.2 0.3 3e+09 0.001 0.0?"
    assert piped(code.replace("parseInt", "parseFloat"), typed) == expected.split()


def test_texts_and_bytes():
    code = """ "aab" find %  b ';' readStringUntil b %
        "ok" "\\n" findUntil %  "ok" "\\n" findUntil %
        b 3 readBytes % 2 line @ %  ',' b 12 readBytesUntil % b %  ',' b 2 readBytesUntil % b %
        read %  try b readString catch drop faultText % then
        b readString b %  "x" find %  read % """
    assert piped(code, b"aaabone;no\nis ok\x01\x00\xffxy,abc0123456789abcde") == [
        "1", "one", "0", "1", "3", "255", "2", "xy", "2", "ab", "99",
        "the text is too long for its buffer, by 1", "de", "0", "-1",
    ]  # fmt: skip


@each_engine
def test_silence_ends_a_read(engine):
    code = """ 100 readNumberWithin % %  100 readNumberWithin % %
        b 12 500 readLineWithin % b %  b 12 50 readLineWithin %
        parseInt % millis 100 / %  20 setTimeout  parseInt % parsed? % millis 100 / %  read % """
    script = '10ms serial "7"; 300ms serial "ab\\r\\n"; 420ms serial "4"; 1020ms serial "2"'
    expected = "1 7 0 0 2 ab -1 42 20 0 0 20 -1"
    assert scripted(code, engine, script) == expected.split()


COMMANDS = """ "word" 4 1 bytes.
"add" means  nextNumber nextNumber { a hasA b hasB } hasA hasB and if a b + else "usage" then % .
"say" means  restOfLine % .
"name" means  0 word nextWord if 0 word else "no name" then %  moreWords? % .
"verbs" 6 1 varies.
"add" 0 verbs !  ' add 1 verbs !  "say" 2 verbs !  ' say 3 verbs !
"name" 4 verbs !  ' name 5 verbs !
"serve" means
    b lineReady? if
        lineTooLong? if "too long" % else 0 verbs runCommand not if "what?" % then then
    then .
"""


def test_commands():
    cases = {
        "add 1 2": ["3"], " ADD 1.5,-2": ["-0.5"], "add 1 x": ["usage"], "adder 1 2": ["what?"],
        "  ": [], "say  a b c d": ["a b c d"], "say": [""], "add 1 2000000": ["too long"],
        "name Anne x": ["Anne", "1"], "name Annie": ["no name", "1"], "sax\by hi": ["hi"],
    }  # fmt: skip
    program = f'{OPENING} {COMMANDS} "setup" means begin serve inputEnded? until .'
    lines = printed(program, "\r\n".join(cases).encode()).decode().splitlines()
    assert lines == [line for answer in cases.values() for line in answer]


@each_engine
def test_a_line_without_an_ending_counts_only_after_set_timeout(engine):
    wait = "begin serve 5 delay millis {} > until millis 1000 / %"
    code = f"{wait.format(1500)} 50 setTimeout {wait.format(2000)}"
    program = f'{OPENING} {COMMANDS} "setup" means {code} .'
    rig = start(
        program, engine, script='10ms serial "add 1"\n1400ms serial " 2"\n1700ms serial "say a"'
    )
    assert rig.finish(10) == Ended()
    assert rig.output.split() == [b"1", b"3", b"a", b"2"]
