"""The text verbs against Python's own, on every engine."""

import string
from random import Random

import pytest

from support.engines import ENGINES_WITH_PINS
from support.library_calls import printed, results
from support.rigs import fault_of, start

# A guard on each side of the buffer shows a write that reaches a neighbour.
OPENING = """ "text" library  "before" 2 1 bytes.  "store" 12 1 bytes.  "after" 2 1 bytes.
"b" means 0 store .
"guards" means 2 times i before @ i after @ or if "a neighbour changed" fail then next .
"""


def quoted(text):
    return '"' + text.replace("\n", "\\n").replace("\t", "\\t") + '"'


def lines_of(cases):
    """Each case is a phrase that prints one line."""
    return printed(f'{OPENING} "setup" means {" ".join(cases)} guards .').decode().split("\n")[:-1]


def test_verbs_that_fill_and_change_a_buffer():
    cases = {
        "b \"T=\" copyText b 21.5 append b -7 append b '!' appendChar": "T=21.5-7!",
        'b "abcdef" copyText b b append': "abcdefabcdef",
        "b roomLeft b swap copyText": "0",
        'b "0123456789" copyText b "a°C" appendCut': "0123456789a",
        'b clearText b "0123456789abcdef" appendCut': "0123456789ab",
        'b "" append b 5 appendCut b b 2 99 substring': "23456789ab",
        'b "abc" 3 3 substring': "",
        'b "ad" copyText b 1 "bc" insert b 4 \'e\' insert b 0 "" insert': "abcde",
        "b 1 2 remove b 2 50 remove b 2 1 remove": "ad",
        'b "a-b-c" copyText b \'-\' "<->" replace': "a<->b<->c",
        "b \"<->\" '+' replace": "a+b+c",
        'b "aaaaa" copyText b "aa" "" replace': "a",
        'b "aaaaaa" copyText b "a" "aa" replace': "a" * 12,
        'b "\\t a b \\r\\n" copyText b trim': "a b",
        'b "   " copyText b trim': "",
        'b "az@[`{ü09AZ" copyText b toUpperCase': "AZ@[`{ü09AZ",
        "b toLowerCase": "az@[`{ü09az",
        "b \"a,,bc,\" ',' 2 split": "bc",
        "b \"a,,bc,\" ',' 3 split": "",
        'b "x::y::z" copyText b b "::" 1 split': "y",
        'b 7 5 "%02d:%02d" sprintf': "07:05",
        'b "0123456789" 12 "%s%d" sprintf': "012345678912",
    }
    assert lines_of(f"{case} b %" for case in cases) == list(cases.values())


def test_searching_and_comparing():
    draw = Random(1)
    texts = ["".join(draw.choices("abA", k=draw.randrange(size))) for size in (7, 4) * 24]
    cases = {}
    for text, part in zip(texts[::2], texts[1::2], strict=True):
        found = [text.find(part), text.rfind(part), text.find(part, 2), part in text]
        found += [text.startswith(part), text.endswith(part), (text > part) - (text < part)]
        found += [text.lower() == part.lower(), text.find("b"), len(text.split("ab"))]
        cases[f"{quoted(text)} {quoted(part)} show"] = "".join(f"{n:d} " for n in found)
    verbs = ("indexOf", "lastIndexOf", "2 indexOfFrom", "contains?", "startsWith?", "endsWith?")
    verbs += ("compareTo", "equalsIgnoreCase?", "drop 'b' indexOf", 'drop "ab" countParts')
    show = " ".join(f'2dup {verb} print " " print' for verb in verbs)
    program = f'{OPENING} "show" means {show} 2drop cr . "setup" means {" ".join(cases)} .'
    assert printed(program).decode().splitlines() == list(cases.values())


def test_the_character_tests_are_those_of_c():
    graph = string.ascii_letters + string.digits + string.punctuation
    classes = {
        "isAlpha": string.ascii_letters, "isAlphaNumeric": string.ascii_letters + string.digits,
        "isAscii": bytes(range(128)).decode(), "isControl": bytes([*range(32), 127]).decode(),
        "isDigit": string.digits, "isGraph": graph, "isHexadecimalDigit": string.hexdigits,
        "isLowerCase": string.ascii_lowercase, "isPrintable": graph + " ",
        "isPunct": string.punctuation, "isSpace": string.whitespace,
        "isUpperCase": string.ascii_uppercase, "isWhitespace": " \t",
    }  # fmt: skip
    codes = [*range(-1, 130), 193, 225, 255, 256 + 65]
    code = " ".join(f"dup {verb} print" for verb in classes) + " drop cr"
    assert results("characters", code, [(n,) for n in codes]) == [
        "".join(str(int(n in map(ord, members))) for members in classes.values()) for n in codes
    ]


def test_printf_is_that_of_c():
    cases = [
        ("%d|%5d|%-5d|%05d|%2d", 1, -42, -42, -42, 12345),
        ("%.1f C, %d%%", 21.46, 40),
        ("%7.3f|%-6.0f|%07.2f|%.1f", 3.14159, 2.5, -1.5, 7),
        ("%s|%6s|%-6s|%.2s|%4.1s|", "a", "5°C", "5°C", "5°C", "°C"),
        ("%x %04X %o %c%3c", 255, 0xBEE, 511, 65, 66),
        ("%.2d|%.3d|%5.2d|%.1d|%.4X|%.3o", 7, -7, 7, 123, 255, 8),
        ("no fields",),
        ("%50d", 1),
    ]
    phrases = [
        " ".join(quoted(each) if isinstance(each, str) else str(each) for each in (*values, form))
        for form, *values in cases
    ]
    phrases.append('5 1.5 2.5 "%08b %f %s"')
    expected = [form % tuple(values) for form, *values in cases] + ["00000101 1.50 2.5"]
    assert lines_of([*(f"{each} printf cr" for each in phrases), "depth %"]) == [*expected, "0"]


FAULTS = {
    'b "0123456789abc" copyText': "too long for its buffer, by 1",
    'b "0123456789" append': "too long for its buffer, by 2",
    "8 store 'x' appendChar 8 store \"xxxx\" append": "too long for its buffer, by 1",
    'b 2 "123456789" insert': "too long for its buffer, by 1",
    'b "e" "123456" replace': "too long for its buffer, by 2",
    'b 1234567 dup "%d%d" sprintf': "too long for its buffer, by 2",
    'b b "<%s>" sprintf': "copy the text first",
    "b 1 b insert": "copy the text first",
    'b "" "x" replace': "an empty text",
    "b b -1 2 substring": "no index -1",
    "b b 3 2 substring": "cannot end at 2",
    "b 5 1 remove": "no index 5",
    "b 0 -1 remove": "cannot remove -1",
    "b \"a,b\" ',' 2 split": "no part 2",
    "b 1 1234 insert": "1 to 255, not 1234",
    "b 'e' 0 replace": "1 to 255, not 0",
    "b 0 appendChar": "1 to 255, not 0",
    '"abc" "d" append': "a buffer must be",
    '1.5 "%d" printf': "needs an integer",
    '"a" "%f" printf': "needs a number",
    '1 "%q" printf': "no field of the kind `q`",
    '"100%" printf': "ends inside a field",
}


def test_what_cannot_be_done_is_a_fault_and_changes_nothing():
    tries = " ".join(f'try {code} "none" % catch drop faultText % then b %' for code in FAULTS)
    lines = lines_of([f'b "keep" copyText {tries}'])
    assert lines[1::2] == ["keep"] * len(FAULTS)
    assert [
        (got, want)
        for got, want in zip(lines[::2], FAULTS.values(), strict=True)
        if want not in got
    ] == []


@pytest.mark.parametrize("engine", ENGINES_WITH_PINS)
def test_too_few_values_print_nothing(engine):
    rig = start('"text" library "setup" means 1 "a %d %d" printf .', engine)
    assert "stack underflow" in fault_of(rig)
    assert not rig.output.startswith(b"a")
