"""In each faulty program, `§` stands before the word that the checker must point at."""

import pytest

from earl.check.checker import Check
from support.engines import interpret

FAULTY = {
    "`if` part leaves 1 value more": '"f" means §if 1 then .',
    "`if` part leaves 2 values fewer": '"f" means 1 §if 2drop then .',
    "`else` part leaves 1 value more": '"f" means if 1 §else 2 3 then .',
    "`exit` leaves 1 value more than the verb's end": '"f" means dup if §exit then drop .',
    "way out of the loop": '"f" means 5 times key if 1 §leave then next .',
    "loop grows the stack by 1": '"f" means 10 §times i next .',
    "loop drains the stack by 2": '"f" means §begin 2drop key until .',
    "grows the stack by 1 value": '"f" means §begin key dup while repeat .',
    "`loop` grows": '§"loop" means millis .',
    "`loop` drains": '"setup" means 1 2 3 . §"loop" means % .',
    "`%` needs 1 value, and the stack holds none": '"loop" means §% .',
    "`+` needs 2 values, and the stack holds 1": '"setup" means 1 §+ 2 % .',
    "`add3` needs 3 values": '"add3" means + + . "setup" means 1 2 §add3 % .',
    "`pick` needs 3 values": '"setup" means 1 2 2 §pick .',
    "`{` needs 2": '"setup" means 1 §{ a b } .',
    "`drop` needs 1": '"task" means §drop . "setup" means 1 \' task spawn drop .',
    "`execute` needs 2": '"setup" means 1 \' + §execute .',
    "`forever` needs 1": '"forever" means % begin again . "setup" means §forever .',
    "`dup` needs 1": '5 "setup" means §dup .',
    "needs a number, but gets a string": '"f" means "two" 2 §* .',
    "needs an integer, but gets a float": '"f" means 1 2.0 + { a } a §delay .',
    "an integer, but gets a variable's pointer": '"n" 2 1 varies. "f" means 0 n 1 + §emit .',
    "a variable's pointer and an integer": '"n" varies. "f" means n 5 §< .',
    "variable's pointer, but gets an integer": '"n" varies. "f" means n 21 §! .',
    "variable's pointer, but gets a string": '"f" means 1 "abc" §! .',
    "a pointer to a verb, but gets": '"f" means 5 §execute .',
    "`twice` needs a number": '"twice" means 2 * . "f" means "x" §twice .',
    "but gets a float": '"pi" means 3.1 . "same" means dup drop . "f" means pi same §times next .',
    "`if` gets a variable's pointer": '"n" varies. "f" means n §if cr then .',
    "`=` gets a variable's pointer": '"n" 3 1 bytes. "f" means 5 0 n §= .',
    "`%` gets a variable's pointer": '"n" varies. "f" means n §% .',
    "`+` gets a variable's pointer": '"n" varies. "f" means n 1 §+ n ! .',
    "from 10 to 0 never runs": '"f" means 10 0 §for next .',
    "from 0 to 10 never runs": '"f" means 0 10 §for -1 +next .',
    "this step is negative": '"STEP" means -1 . "f" means key 0 for STEP §+next .',
    "only sets a pull-up": '"loop" means 13 HIGH §digitalWrite .',
    "runs on pin changes, but takes 0, leaves 1": (
        '"events" library §"h" means 1 . "f" means 2 \' h FALLING attachInterrupt .'
    ),
    "division by zero": '"f" means key 0 §mod .',
    "index 10 is out of range": '"a" 10 1 varies. "f" means 10 §a @ .',
    "index -1 is out": '"a" 4 5 2 bytes. "f" means key -1 §a @ .',
    "index 8 is out": '"N" means 8 . "a" N 1 varies. "f" means N 1 - a @ N §a ! .',
    "takes 3 values and leaves 1": '§"f" means ( a b -- c ) + + .',
    "takes 1 value and leaves 2": '§"f" means ( n -- n*n ; squares ) dup .',
    "takes 2 values and leaves 2": '§"f" means ( a -- a ) swap .',
    "takes 1 value and leaves 1": '§"f" means ( n -- ) dup 1 > if dup 1 - f * then .',
    "than skipping it": '"f" means dup §if 1 - dup f then .',
    "`pinMode` stands outside": "13 OUTPUT §pinMode",
    "`delay` stands outside": "2 times 5 §delay next",
    "`on` stands outside": '"set" means 13 swap digitalWrite . "on" means 1 set . §on',
    "`%d` in this message shows a detail": '"f" means key §"stopped at %d" fail .',
    "still the built-in": '"f" means 1 2 §max . "max" means + .',
    "has no `setup`": '§"setpu" means . "loop" means .',
    "has no `loop`": '"setup" means . §"lop" means .',
    "nothing runs `main`": '§"main" means .',
    "unknown verb `nothing`": '"unreached" means §nothing .',
}

SOUND = {
    "messages": '"f" means key if "over 90% duty" fail then key "stopped at %d" failWith .',
    "recursion": '"fib" means ( n -- n ) dup 1 > if dup 1 - fib swap 2 - fib + then .',
    "mutual recursion": """"even" means ( n -- f ) dup if 1 - odd else drop 1 then .
        "odd" means ( n -- f ) dup if 1 - even else drop 0 then . "setup" means 9 odd % .""",
    "nested recursion": """"ack" means ( m n -- r ) { m n } m not if n 1 + exit then
        n not if m 1 - 1 ack exit then m 1 - m n 1 - ack ack .""",
    "locals that change type": '"f" means ( -- ) 1.5 { a } 3 times i if a emit then 7 to a next .',
    "types in a loop": '"f" means 0 3 times i if dup @ % then drop "x" next drop .',
    "either type": '"f" means key if 1 else "a" then dup typeOf if length then emit .',
    "a demand on one path": '"f" means dup typeOf if @ then . "g" means 1 f "a" f + .',
    "a need on one path": '"f" means if drop 0 then . "setup" means 0 f .',
    "early exit": '"f" means ( n -- n ) 9 times dup i = if drop i exit then next .',
    "pick and roll": '"f" means ( a b c -- b c a b ) 2 roll 2 pick .',
    "a computed roll": '"mix" means key roll . "f" means 1 "a" mix emit drop .',
    "a branch that never returns": '"f" means ( n -- n ) dup if 1 2 "no" fail then .',
    "a branch that halts": '"die" means 1 halt . "f" means key if 1 else die then .',
    "an endless verb": '"f" means ( -- a b ) begin key emit 0 until .',
    "dots": '"sum" means ( ... n -- s ) 0 swap times + next . "setup" means 1 2 2 sum % .',
    "alternatives": '"?dup" means ( a -- a a | 0 ) dup if dup then . "f" means ?dup if % then .',
    "depth": '"clear" means begin depth while drop repeat . "setup" means clear showStack .',
    "a guard by depth": '"setup" means depth if dup % then .',
    "execute": '"apply" means ( v -- ) execute . "setup" means \' key apply % .',
    "execute in a loop": """"f" means { v } begin key while v execute repeat .
        "setup" means ' key f % .""",
    "a value kept from setup": '"setup" means 0 . "loop" means 1 + dup % .',
    "untouched inputs": '"f" means ( a b -- a b c ) 0 .',
    "prose": '"f" means ( Blinks the LED -- slowly. ) . "g" means ( a b -- a + b ) + .',
    "brackets in a comment": '"f" means ( a b -- max(a, b) ) max .',
    "a switched-off branch": '"a" 4 1 varies. "N" means 4 . "f" means N 5 > if 5 a @ % then .',
    "pointer arithmetic": '"a" 4 1 bytes. "f" means 3 a 0 a - emit "abc" 1 + @ emit 0 a length % .',
    "pointers compared": '"a" varies. "b" varies. "f" means { p } a b = p a = or % .',
    "a pointer or none": '"a" varies. "f" means key if a else 0 then if cr then .',
    "text in an array": '"a" 4 1 bytes. "f" means 0 a % .',
    "a loop with nothing to do": '"N" means 0 . "f" means 1 N for next .',
    "a pin set up elsewhere": '"setup" means 4 OUTPUT pinMode . "loop" means 4 1 digitalWrite .',
    "float division by zero": '"f" means 1.0 0 / .',
    "a table worked out early": '"t" 9 1 varies. "fill" means 9 times i i t ! next . fill',
    "wrapping a built-in": '"emit" means dup emit emit . "f" means 65 emit .',
    "a verb named like loop": '"look" means . "loop2" means . "setup" means look .',
}


def findings(text, thorough=True):
    return Check(interpret(text)).findings(thorough)


@pytest.mark.parametrize("wording", FAULTY)
def test_a_mistake_is_found_at_its_word(wording):
    marked = FAULTY[wording]
    (finding,) = findings(marked.replace("§", ""))
    assert wording in finding.text
    assert (finding.severity, finding.position.column) == ("warning", marked.index("§") + 1)


@pytest.mark.parametrize("name", SOUND)
def test_a_sound_program_has_no_findings(name):
    assert [str(each) for each in findings(SOUND[name])] == []


@pytest.mark.parametrize(
    ("marked", "wording"),
    [
        ('"f" means { high } 13 §HIGH digitalWrite high % .', "this is your `high`"),
        ('"MAX" means 9 . "f" means MAX 1 §max .', "this is your `MAX`"),
        ('"i" varies. "f" means i @ times §i % next .', "not the loop's index"),
    ],
)
def test_a_name_that_hides_the_built_in_that_was_meant(marked, wording):
    (warning,) = interpret(marked.replace("§", "")).warnings
    assert wording in warning.text and warning.position.column == marked.index("§") + 1


@pytest.mark.parametrize("closes_ring", [False, True])
def test_effects_pass_along_a_chain_longer_than_pythons_stack(closes_ring):
    chain = "\n".join(f'"v{n}" means v{n + 1} .' for n in range(3000))
    last = "dup if 1 - v0 else drop then" if closes_ring else "drop"
    (finding,) = findings(f'"setup" means v0 .\n{chain}\n"v3000" means {last} .', False)
    assert "`v0` needs 1 value" in finding.text


def test_effects_that_double_take_no_memory():
    chain = " ".join(f'"v{n + 1}" means v{n} v{n} .' for n in range(60))
    (finding,) = findings(f'"v0" means 1 . {chain} "loop" means v60 .', False)
    assert f"by {2**60} values" in finding.text
