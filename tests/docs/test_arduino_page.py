"""Each row of docs/arduino.md runs and leaves what it says, and the rows cover the reference."""

import re
from pathlib import Path
from typing import NamedTuple

from earl.building.builds import Build
from earl.compiler.linker import link
from earl.rig.rig import Rig
from earl.source.position import Source
from earl_sim.spec.boards import UNO
from earl_sim.spec.outcome import Ended
from support.engines import interpret

PAGE = (Path(__file__).parents[2] / "docs" / "arduino.md").read_text(encoding="utf-8")
# The names on the front page of Arduino's reference, then those of its pages for three classes.
REFERENCE = """
    digitalRead digitalWrite pinMode abs constrain map max min pow sq sqrt bit bitClear bitRead
    bitSet bitWrite highByte lowByte analogRead analogReadResolution analogReference analogWrite
    analogWriteResolution cos sin tan attachInterrupt detachInterrupt digitalPinToInterrupt noTone
    pulseIn pulseInLong shiftIn shiftOut tone isAlpha isAlphaNumeric isAscii isControl isDigit
    isGraph isHexadecimalDigit isLowerCase isPrintable isPunct isSpace isUpperCase isWhitespace
    interrupts noInterrupts delay delayMicroseconds micros millis random randomSeed

    if serialEvent Serial.available Serial.availableForWrite Serial.begin Serial.end Serial.find
    Serial.findUntil Serial.flush Serial.getTimeout Serial.parseFloat Serial.parseInt Serial.peek
    Serial.print Serial.println Serial.read Serial.readBytes Serial.readBytesUntil Serial.readString
    Serial.readStringUntil Serial.setTimeout Serial.write

    SPISettings SPI.begin SPI.beginTransaction SPI.end SPI.endTransaction SPI.setBitOrder
    SPI.setClockDivider SPI.setDataMode SPI.transfer SPI.usingInterrupt

    Wire.available Wire.begin Wire.beginTransmission Wire.clearWireTimeoutFlag Wire.end
    Wire.endTransmission Wire.getWireTimeoutFlag Wire.onReceive Wire.onRequest Wire.read
    Wire.requestFrom Wire.setClock Wire.setWireTimeout Wire.write
"""
SCRIPT = 'attach memory 0x50\nmemory 0 0 0\nserial "12.5,ok;"'
START = "5 x !  'H' 0 line ! 'e' 1 line ! 'l' 2 line ! 'l' 3 line ! 'o' 4 line !  2 delay"
DEFINES = re.compile(r'^"\w+" (means|library|record|\[|(\d+ )*(varies|bytes)\.)')


class Row(NamedTuple):
    arduino: str
    code: str
    leaves: str
    note: str


def rows(text):
    lines = re.findall(r"^\|( (?!Arduino ).*)\|$", text, re.MULTILINE)
    cells = (re.split(r"(?<!\\)\|", line) for line in lines)
    return [Row(*(each.strip().strip("`").replace("\\|", "|") for each in row)) for row in cells]


def test_the_functions_are_counted():
    functions = rows(PAGE.partition("## Functions")[2].partition("## Values")[0])
    names = [re.match(r"[\w.]+", row.arduino)[0] for row in functions]
    assert sorted(names) == sorted(REFERENCE.split()) and len(names) == 102
    covered = sum(bool(row.code) for row in functions)
    assert covered >= 95
    assert f"102 functions, {covered} have" in PAGE


def test_each_row_runs_or_says_why_there_is_none():
    interpreter = interpret(re.search(r"```earl\n(.*?)```", PAGE, re.DOTALL)[1])
    wrong = []
    for row in rows(PAGE):
        if not row.code:
            assert row.note.startswith("None"), row
            continue
        if DEFINES.match(row.code):
            interpreter.interpret(Source("row.earl", row.code))
            continue
        setup = f'"setup" means {START} {row.code} cr showStack 0 halt .'
        interpreter.interpret(Source("row.earl", setup))
        linked = link(interpreter.program(), UNO, optimise=False)
        rig = Rig(Build(linked.image, linked.map, ()))
        rig.play(SCRIPT)
        assert rig.finish() == Ended(0, halted=True) and not rig.problems, row
        left = rig.output.decode().splitlines()[-1].partition(" ")[2]
        if not (left.isdigit() if row.leaves == "a time" else left == row.leaves):
            wrong.append((row.code, left))
    assert wrong == []
