"""Beginners' mistakes, and sound but unusual programs, all for a Uno.

A language model wrote them and labelled them, before the checker followed values. All of them
build. In a mistake, each `§` marks a word at which a finding would be of use.
"""

LED = '"setup" means 13 OUTPUT pinMode . '
ROW = '"row" 10 1 varies. '

MISTAKES = {
    "level before pin": LED + '"loop" means HIGH 13 §digitalWrite 500 delay .',
    "a mode as a level": LED + '"loop" means 13 §OUTPUT §digitalWrite 500 delay .',
    "a level as a mode": '"setup" means 13 §HIGH §pinMode 13 HIGH digitalWrite .',
    "an LED on the serial line": '"LED" means 1 . "setup" means LED OUTPUT §pinMode .',
    "a Mega's pin in a variable": '"pin" varies. 30 pin ! "setup" means pin @ OUTPUT §pinMode .',
    "a pin never stored": '"led" varies. "setup" means led @ OUTPUT §pinMode .',
    "a pin through two calls": """"out" means OUTPUT §pinMode . "both" means §out §out .
        "setup" means 4 5 both 6 44 §both .""",
    "all pins from 0": '"setup" means 14 times i OUTPUT §pinMode next .',
    "pins past the last": '"setup" means 2 22 for i OUTPUT §pinMode next .',
    "the second LED forgotten": LED + '"loop" means 13 HIGH digitalWrite 12 HIGH §digitalWrite .',
    "an LED as an input": """"setup" means 13 INPUT §pinMode .
        "loop" means 13 HIGH §digitalWrite 9 delay 13 LOW §digitalWrite 9 delay .""",
    "PWM on a plain pin": '"loop" means 7 128 §analogWrite .',
    "PWM on an analog input": '"loop" means A0 100 §analogWrite .',
    "a reading as a duty": '"loop" means 9 A0 analogRead §analogWrite .',
    "a stored reading as a duty": """"level" varies.
        "loop" means A0 analogRead level ! 9 level @ §analogWrite 10 delay .""",
    "a fade to 1000": '"loop" means 1000 times 9 i §analogWrite 2 delay next .',
    "analogRead of a digital pin": '"loop" means 9 §analogRead % .',
    "a digital reading against 512": '"loop" means A0 digitalRead 512 §> if "bright" % then .',
    "half a second as a float": '"loop" means "tick" % 0.5 §delay .',
    "a float through a variable": """"pause" varies.
        "setup" means 1000 2.5 / pause ! . "loop" means pause @ §delay .""",
    "a pause without @": '"pause" varies. 500 pause ! "loop" means pause §delay .',
    "an @ after a constant": '"PAUSE" means 500 . "loop" means PAUSE §@ delay .',
    "a store into a constant": '"speed" means 0 . "setup" means 5 speed §! .',
    "an @ before a store": '"count" varies. "setup" means 5 count @ §! .',
    "a variable in quotes": '"count" varies. "setup" means 5 "count" §! .',
    "a pin in quotes": '"setup" means "13" OUTPUT §pinMode .',
    "a number added to a text": '"loop" means "Reading: " A0 analogRead §+ §% .',
    "a text to emit": '"setup" means "A" §emit .',
    "a line compared with =": """"input" library "line" 20 1 bytes.
        "loop" means 0 line 20 readLine drop 0 line "on" §= if "yes" % then .""",
    "a stored key against a text": """"c" varies.
        "loop" means key c ! c @ "q" §= if 0 halt then .""",
    "one past the end": ROW + '"setup" means 11 times 0 i §row ! next .',
    "the next element of the last": ROW + '"setup" means 10 times i 1 + §row @ % next .',
    "the one before the first": ROW + '"setup" means 10 times i 1 - §row @ % next .',
    "counting down from the size": ROW + '"setup" means 10 0 for i §row @ % -1 +next .',
    "rows and columns exchanged": """"grid" 2 5 2 varies.
        "setup" means 2 times 5 times 0 i j §grid ! next next .""",
    "an index through a call": ROW + '"show" means §row @ % . "setup" means 0 show 10 §show .',
    "a reading as an index": ROW + '"loop" means A0 analogRead §row @ % .',
    "a counter that is never reset": ROW + '"n" varies. "loop" means 7 n @ §row ! 1 n +! .',
    "a store into flash": ROW + '"row" inFlash "setup" means 1 0 row §! .',
    "an average of no count": """"sum" varies. "count" varies.
        "loop" means A0 analogRead sum +! sum @ count @ §/ % .""",
    "a division by the first index": '"setup" means 5 times 100 i §/ % next .',
    "an address past the EEPROM": '"setup" means 1024 7 §eepromWrite .',
    "a reading in one EEPROM byte": '"setup" means 0 A0 analogRead §eepromWrite .',
    "a reading as an angle": '"servo" library "loop" means 9 A0 analogRead §servoWrite 20 delay .',
    "PWM beside a servo": '"servo" library "setup" means 6 90 §servoWrite 9 100 §analogWrite .',
    "a display never begun": '"lcd" library "setup" means "Hello" §lcdPrint .',
    "rows counted from 1": '"lcd" library "setup" means 0x27 16 2 lcdBegin 0 2 §lcdSetCursor .',
    "an 8-bit I2C address": '"i2c" library "setup" means 0xD0 0 §i2cReadRegister % .',
    "one pixel too many": """"neopixel" library "strip" 24 1 bytes.
        "setup" means 0 strip 8 6 pixelsBegin 9 times i 255 §setPixelColor next showPixels .""",
    "a handler with no tick": """"events" library "hit" means "hit" % .
        "setup" means 2 §hit FALLING §attachInterrupt .""",
}

SOUND = {
    "as many printed as pushed": '"setup" means key { n } n times i next n times % next .',
    "values left for the caller": '"three" means 3 times i next . "setup" means three + + % .',
    "a list summed": '"setup" means 1 2 3 4 3 times + next % .',
    "digits on the stack": """"digits" means 0 { n count }
        begin n 10 mod count 1 + to count n 10 / to n n not until count times print next .
        "setup" means 1234 digits .""",
    "a guarded neighbour": ROW + '"setup" means 10 times i 9 < if i 1 + row @ % then next .',
    "a guard on the sum": ROW + '"setup" means 10 times i 1 + 10 < if i 1 + row @ % then next .',
    "a loop left early": ROW + '"setup" means 100 times i 10 = if leave then i row @ % next .',
    "a search with a sentinel": ROW
    + '7 9 row ! "setup" means 99 times i row @ 7 = if i % leave then next .',
    "a ring": ROW + '"n" varies. "loop" means 7 n @ row ! n @ 1 + 10 mod n ! .',
    "a counter reset by hand": ROW
    + '"n" varies. "loop" means 7 n @ row ! 1 n +! n @ 10 = if 0 n ! then .',
    "counted from 1": ROW + '"setup" means 1 11 for i i 1 - row ! next .',
    "a step past the end": ROW + '"setup" means 0 12 for i row @ % 4 +next .',
    "a triangle": ROW + '"setup" means 10 times 10 i - times i j + row @ % next next .',
    "a limit in a variable": ROW
    + '"n" varies. "loop" means 20 times i n @ < if i row @ % then next key 10 min n ! .',
    "a pointer to the end": ROW
    + '"setup" means 0 row begin dup 0 row 10 + < while 0 over ! 1 + repeat drop .',
    "a reading scaled": '"loop" means 9 A0 analogRead 4 / analogWrite .',
    "a reading clamped in a variable": """"v" varies.
        "loop" means A0 analogRead v ! v @ 255 > if 255 v ! then 9 v @ analogWrite .""",
    "a reading mapped": """"maths" library
        "loop" means 9 A0 analogRead 200 800 0 255 map 0 255 constrain analogWrite .""",
    "a reading under a flag": """"ok" varies. "v" varies.
        "loop" means A0 analogRead v ! v @ 256 < ok ! ok @ if 9 v @ analogWrite then .""",
    "a fade that turns round": """"b" varies. "d" varies. 5 d !
        "loop" means 9 b @ analogWrite d @ b +! b @ 0 <= b @ 255 >= or if d @ negate d ! then .""",
    "full duty on a plain pin": '"loop" means 7 255 analogWrite 9 delay 7 0 analogWrite .',
    "an analog input by its channel": '"loop" means 6 times i analogRead % next .',
    "an analog pin as an output": '"setup" means A0 OUTPUT pinMode A0 HIGH digitalWrite .',
    "the old way to a pull-up": '"setup" means 2 INPUT pinMode 2 HIGH digitalWrite .',
    "an open drain": """"loop" means 4 LOW digitalWrite 4 OUTPUT pinMode 1 delay
        4 INPUT pinMode 1 delay .""",
    "a bit as a level": LED + '"loop" means 13 millis 512 and digitalWrite .',
    "pins in a table": """"pins" 3 1 bytes. 3 0 pins ! 8 1 pins ! 12 2 pins !
        "setup" means 3 times i pins @ OUTPUT pinMode next 8 HIGH digitalWrite .""",
    "a pin that may be absent": """"on" means dup 0 < if drop else 1 digitalWrite then .
        "setup" means 5 OUTPUT pinMode 5 on -1 on .""",
    "a pin for each board": """"PIN" means BOARD_RAM 4000 > if 22 else 2 then .
        "setup" means PIN OUTPUT pinMode .""",
    "a pin stored before its use": """"led" varies.
        "setup" means 9 led ! led @ OUTPUT pinMode . "loop" means led @ HIGH digitalWrite .""",
    "a division caught": '"setup" means try 1 0 / % catch drop "caught" % then .',
    "a bad index caught in a callee": ROW
    + '"risky" means 10 row @ % . "setup" means try risky catch % then .',
    "pins probed with try": '"setup" means 70 times try i INPUT pinMode catch drop then next .',
    "an underflow caught": '"setup" means try drop catch % then .',
    "a verb tried by its pointer": """"bad" means "x" 2 * % .
        "attempt" means { v } try v execute catch % then . "setup" means ' bad attempt .""",
    "a failure on purpose": '"todo" means "not written yet" fail . "setup" means todo .',
    "a guarded average": """"sum" varies. "n" varies.
        "loop" means n @ if sum @ n @ / % then key? if key sum +! 1 n +! then .""",
    "a divisor from a task": """"n" varies. "count" means begin 1 n +! 1 delay again .
        "setup" means ' count spawn 0 n ! 50 delay 1000 n @ / % .""",
    "a variable of changing type": """"x" varies.
        "setup" means "hi" x ! x @ length % 2.5 x ! x @ 2 * % 65 x ! x @ emit .""",
    "a verb for any type": """"size" means dup typeOf 1 > if length else abs then .
        "setup" means "abc" size % -4 size % .""",
    "an optional pointer": """"n" varies. "bump" means { p } p if 1 p +! then .
        "setup" means n bump 0 bump .""",
    "an optional text": '"say" means dup 0 = if drop else % then . "setup" means 0 say "hi" say .',
    "the tail of a text": '"setup" means "Hello" 2 + % 4 times "abcd" i + @ emit next .',
    "a state in a verb pointer": """"state" varies. "a" means ' b state ! . "b" means ' a state ! .
        "setup" means ' a state ! . "loop" means state @ execute .""",
    "a verb that gives a verb": """"tick" means begin 9 delay again . "chosen" means ' tick .
        "setup" means chosen spawn .""",
    "a number in two EEPROM bytes": """"setup" means A0 analogRead { v }
        0 v eepromWrite 1 v 8 rshift eepromWrite .""",
    "PWM after the servo": """"servo" library
        "setup" means 6 90 servoWrite 500 delay 6 servoDetach 9 100 analogWrite .""",
    "a display begun late": """"lcd" library "up" varies.
        "loop" means up @ if 15 1 lcdSetCursor 7 lcdPrint else 0x27 16 2 lcdBegin 1 up ! then .""",
    "a list of pointers": """"a" 2 1 varies. "b" 2 1 varies. 0 b 1 a ! 5 0 a ! 6 0 b !
        "setup" means 0 a begin dup while dup @ % 1 + @ repeat drop .""",
    "a table filled early": """"maths" library "wave" 16 1 bytes.
        16 times i 0.39 * sin 127 * 128 + int i wave ! next "wave" inFlash
        "loop" means 16 times 9 i wave @ analogWrite next .""",
}
