"""Runs of bytes, and the room that big integers are given. One program has all the cases."""

import pytest

from earl_sim.spec.faults import FaultCode
from support.engines import link_text, on_every_engine

# It mentions the other libraries too, so that it shares the firmware of test_against_python.py.
OPENING = """
"blocks" library  "bigints" library  "float64" library  "int64" library
"before" 4 1 bytes.  "a" 10 1 bytes.  "after" 4 1 bytes.  "cell" varies.
"fresh" means "0123456789" 0 a 10 copyBytes .
"show" means 0 a 10 printBytes .
"others" means 1 intToI64 2dup i64+ i64ToF64 2drop .
"""
CASES = {
    "0 a 2 a 6 copyBytes show": "0101234589",
    "2 a 0 a 6 copyBytes show": "2345676789",
    '"xyz" 1 + 8 a 2 copyBytes show': "01234567yz",
    "1 a 3 '-' 256 + fillBytes show": "0---456789",
    "1 a 5 reverseBytes 8 a 2 reverseBytes show": "0543216798",
    "0 1 a ! 0 a 3 printBytes": "0\x002",
    '0 a "012" 3 compareBytes print 0 a "02" 2 compareBytes print': "0-1",
    '"é" 0 a 1 compareBytes print': "1",
    "2 a 8 '7' findByte print 0 a 7 '7' findByte print": "5-1",
    '"aé€😀" dup length countCharacters print': "4",
    "9 a 1 + 0 printBytes 9 a 1 + dup 0 copyBytes 9 a 1 + 0 1 findByte print": "-1",
    "0 a 11 0 fillBytes": FaultCode.BAD_POINTER,
    "0 a 1 a 10 copyBytes": FaultCode.BAD_POINTER,
    "0 a 1 - 1 printBytes": FaultCode.BAD_POINTER,
    "0 a 65537 reverseBytes": FaultCode.BAD_POINTER,
    '"abc" 4 printBytes': FaultCode.BAD_POINTER,
    "0 a -1 0 fillBytes": FaultCode.OUT_OF_RANGE,
    '0 a "abc" 1 copyBytes': FaultCode.READ_ONLY,
    "cell 1 printBytes": FaultCode.WRONG_TYPE,
    "5 0 printBytes": FaultCode.WRONG_TYPE,
    "0 a 1.0 printBytes": FaultCode.WRONG_TYPE,
    '"\\xFF\\x00" 2 -2 0 0 a bigMultiply print print': "2-510",
    "1 0 1 0 1 a bigAdd": FaultCode.BAD_POINTER,
    "3 a 1 0 after 1 0 a bigAdd": FaultCode.BAD_POINTER,
    '1 0 1 0 "0123456789" bigAdd': FaultCode.READ_ONLY,
    "1.5 0 1 0 0 a bigAdd": FaultCode.WRONG_TYPE,
    "0 after 1 37 0 a bigToText": FaultCode.OUT_OF_RANGE,
    '"12a" 3 10 0 a bigFromText': FaultCode.OUT_OF_RANGE,
    '"1_0" 3 10 0 a bigFromText': FaultCode.OUT_OF_RANGE,
}


@pytest.fixture(scope="module")
def lines():
    cases = " ".join(f"fresh try {code} catch print then cr" for code in CASES)
    beside = "4 times i before @ print i after @ print next"
    linked = link_text(f'{OPENING} "setup" means others {cases} {beside} .')
    return on_every_engine(linked).output.decode().split("\n")


def test_each_case(lines):
    wanted = {code: f"{each:d}" if isinstance(each, int) else each for code, each in CASES.items()}
    assert dict(zip(CASES, lines, strict=False)) == wanted


def test_the_neighbours_are_untouched(lines):
    assert lines[-1] == "0" * 8
