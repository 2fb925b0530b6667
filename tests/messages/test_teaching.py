"""Each program fails at the word after `§`, and the message teaches the EARL for it."""

import pytest

from earl.outer.descriptions import describe
from earl.outer.files import standard_libraries
from earl.outer.standard_verbs import standard_verbs
from earl.source.messages import EarlError
from support.engines import interpret, link_text

ANYWHERE = {
    "§Serial.begin": "serialBegin",
    "§Serial1.read()": '"uart" library',
    "-1600 6 §>>": "`arshift`",
    "2 1 §&": "`&&`",
    "§switch": "endcase",
    "§struct point": "endrecord",
    "§throw": "try … catch",
    "§A6 analogRead": "A0 to A5",
    "§Serial.available()": "`available`",
    "§Serial.parseInt()": '`parseInt`; add `"stream" library`',
    "§lcd.setCursor(0, 1);": '`0 1 lcdSetCursor`; add `"lcd" library`',
    "§Wire.write(7);": "`7 i2cWrite`",
    "0 §EEPROM.read": "`eepromRead`",
    "§: square dup * ;": '"name" means',
    "10 0 §do i % loop": "0 10 for … next",
    "10 0 §do i . loop": "0 10 for … next",
    "1 if 2 % §endif": "ends with `then`",
    '§." hello"': '"Hello" %',
    "1 §1+": "write `1 +`",
    "§.s": "showStack",
    "§variable x": '"name" varies.',
    "5 §constant five": '"name" means 13 .',
    "1 §>r": "locals",
    "§$FF": "0xFF",
    "§\\ a comment": "( like this )",
    "§// if it's on.": "( like this )",
    "§/* for now */": "( like this )",
    "§# while testing": "( like this )",
    "§digitalWrite(13, HIGH);": "`13 HIGH digitalWrite`",
    '§Serial.println("a, b");': '`"a, b" %`',
    "§Serial.begin(9600);": "open already",
    "§millis()": "`millis`",
    "§void setup() { int a; }": '"name" means',
    "§#include <Servo.h>": '"name" library',
    "§for(int i = 0; i < 9; i++) { }": "0 10 for … next",
    "1 2 §==": "`=`",
    "§count++": "`1 count +!`",
    "§table[3]": "`3 table @`",
    "§13, 1": "spaces alone",
    "§1000L": "write `1000`",
    '§"hello";': "no semicolons",
    "§total = 5": '`"total" varies.`, and store with `5 total !`',
    "§def f(x): return x": '"name" means',
    '§print("hello")': '`"hello" %`',
    "§'hello' %": "double quotes",
    "1 §dpu": "did you mean `dup`?",
    "13 1 §digitalwrit": "did you mean `digitalWrite`?",
    "1 if 2 % §thne": "did you mean `then`?",
    "5 §tims i % next": "did you mean `times`?",
    "§missing.earl": "no file of that name",
    "§missing.purl": "no file of that name",
}
AS_WRITTEN = {
    '"setup" §mean 5 % .': "did you mean `means`?",
    '"x" §varies': "did you mean `varies.`?",
    '"x" §vary.': "did you mean `varies.`?",
    '"f" means dup * §;': "a space and a period",
    "§setup means 1 % .": '`"setup" means`',
    "§maths library": '`"maths" library`',
    '"x" 5 §varies.': '`"name" 5 1 varies.`',
    "5 §.": "`%` prints",
    '"setup" means 5 . cr §.': "column 17 ends the definition; to print a value, write `%`",
    '"setup" means 3 §times i . next .': "column 25 ends the definition",
    '"f" means dup . 1 §+ .': "column 15 ends the definition",
    "int §led = 13;": '"led" varies.',
    "§delay (500)": "`500 delay`",
    '"f" means if (a < b) { §3 % } .': "the condition comes first",
    '"f" means 1 §then . "do" means .': "has no `if`",
    '"f" means do 1 §then . "do" means .': "has no `if`",
    '"f" means { value } value §then .': "has no `if`",
    '"blinkSlowly" means . "setup" means §blinkSlow .': "did you mean `blinkSlowly`?",
}
CASES = ANYWHERE | {f'"setup" means {k} .': v for k, v in ANYWHERE.items()} | AS_WRITTEN


def refusal(text):
    with pytest.raises(EarlError) as caught:
        link_text(text)
    return caught.value.message


@pytest.mark.parametrize("marked", CASES)
def test_the_message_teaches(marked):
    message = refusal(marked.replace("§", ""))
    assert CASES[marked] in "\n".join([message.text, *message.notes, message.hint])
    assert message.position.column == marked.index("§") + 1


def test_control_characters_do_not_reach_the_terminal():
    assert "`\\x1b[2J`" in str(refusal("\x1b[2J"))


def test_a_verb_of_a_library_that_was_not_added_names_it():
    assert refusal("1 sin").hint.endswith('add `"maths" library`')
    assert refusal("1 2 atna2").hint == 'did you mean `atan2`? For that, add `"maths" library`'
    assert refusal('"math" library').hint == "did you mean `maths`?"


@pytest.mark.parametrize("library", standard_libraries())
def test_the_index_has_just_what_a_library_offers(library):
    interpreter = interpret("")
    scope = interpreter.add_library(library, None, interpreter.dictionary.program)
    offered = set(filter(scope.offers, scope.words))
    listed = {key for key, verb in standard_verbs().items() if verb.library == library}
    assert listed <= offered <= standard_verbs().keys()


def test_help_is_the_same_before_the_library_is_added():
    before = describe(interpret("").dictionary.program, "SIN")
    after = describe(interpret('"maths" library').dictionary.program, "sin")
    assert "--" in after and before == after + '\n  To use it, add `"maths" library`.'
