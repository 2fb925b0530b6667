"""The SSD1306 display."""

from functools import partial
from math import hypot

import pytest

from support import parts
from support.parts import caught
from support.rigs import built

finished = partial(parts.finished, "ssd1306")
BEGIN = "400000 i2cSetClock 0x3C 64 oledBegin "


def lit(rig):
    rows = enumerate(rig.device("ssd1306").picture)
    return {(x, y) for y, row in rows for x, dot in enumerate(row) if dot == "#"}


def drawn(body):
    return lit(finished(f"{BEGIN} {body} oledShow", "attach ssd1306"))


def box(x, y, width, height):
    return {(x + across, y + down) for across in range(width) for down in range(height)}


def test_a_frame_and_then_text_over_it(engine):
    body = """400000 i2cSetClock 0x3D 32 oledBegin  6 8 -1.5 1 oledText  127 31 oledPixel  oledShow
        17 0 oledSetCursor "2°é€ is cut" oledPrint  "x" oledPrint  200 oledContrast"""
    rig = finished(body, "attach ssd1306 0x3D 128x32", engine)
    display = rig.device("ssd1306")
    assert display.lines == [" " * 17 + "2°??", " -1.5", "", " " * 21 + "▒"]
    assert {(x, y) for x, y in lit(rig) if y > 15} == {(127, 31)}
    assert display.contrast == 200


def test_every_character_has_a_shape_of_its_own():
    body = (
        """32 127 for  i 0 letter ! 0 letter oledPrint  i 16 mod 15 = if oledNewLine then  next"""
    )
    rig = finished(BEGIN + body, "attach ssd1306", before='"letter" 1 1 bytes.')
    codes = range(32, 127)
    assert "".join(rig.device("ssd1306").lines) == "".join(map(chr, codes))


def test_text_needs_no_frame():
    source = f'"ssd1306" library "setup" means {BEGIN} 1 oledPrint oledNewLine .'
    assert built(source, "uno").image.byte_count < 100


def test_shapes_are_clipped_and_take_the_color():
    body = """-5 -5 9 18 oledFillRect  120 60 99 99 oledFillRect  200 0 oledPixel  0 -1 oledPixel
        0 oledColor 1 1 oledPixel  2 oledColor 2 6 5 5 oledRect  9 9 0 5 oledRect"""
    filled = box(0, 0, 4, 13) - {(1, 1)} | box(120, 60, 8, 4)
    assert drawn(body) == filled ^ (box(2, 6, 5, 5) - box(3, 7, 3, 3))


def test_lines_bitmaps_and_large_text():
    body = '3 1 0 0 oledLine  9 9 9 9 oledLine  20 7 "\\x81" 1 oledBitmap  40 0 "." 3 oledText'
    dots = {(0, 0), (1, 0), (2, 1), (3, 1), (9, 9), (20, 7), (20, 14)}
    assert drawn(body) == dots | box(46, 18, 3, 3)


def test_a_circle_is_round_and_whole_when_it_inverts():
    dots = drawn("2 oledColor 30 30 20 oledCircle")
    assert all(abs(hypot(x - 30, y - 30) - 20) <= 0.5 for x, y in dots)
    assert all(len(box(x - 1, y - 1, 3, 3) & dots) >= 3 for x, y in dots) and (50, 30) in dots


def test_faults_name_what_is_wrong():
    phrases = "1 oledPrint", "0x3C 48 oledBegin", "0x3D 64 oledBegin", BEGIN + "0 8 oledSetCursor"
    body = caught(*phrases, "0 0 0 5000 oledLine", "400 millis - delay oledShow")
    assert parts.lines("ssd1306", body, "attach ssd1306\n390ms ssd1306 absent") == [
        "the display needs `oledBegin` first",
        "an SSD1306 is 64 or 32 dots high, not 48",
        "no SSD1306 answers at I2C address 61",
        "the display has no row 8",
        "a line or a circle takes -1000 to 1000, not 5000",
        "no SSD1306 answers at I2C address 60",
    ]


@pytest.mark.parametrize(
    ("body", "rule"),
    [
        ("0x3C 0 0xAF i2cWriteRegister", "charge pump"),
        ("0x3C 0 0xFF i2cWriteRegister", "0xFF is not one of its commands"),
        ("0x3C 0 0x2F i2cWriteRegister 0x3C 0x40 1 i2cWriteRegister", "while it scrolls"),
        ("0x3C 32 oledBegin 1 oledPrint", "COM pins"),
    ],
)
def test_the_device_warns(body, rule):
    finished(body, "attach ssd1306", problems=[rule])


def test_the_device_follows_page_addressing_and_the_remaps():
    commands = ["0x20", "2", "0xA0", "0xC0", "0xB1", "0x03", "0x12"]
    body = BEGIN + " oledCommand ".join(commands) + " oledCommand 0x3C 0x40 1 i2cWriteRegister"
    assert lit(finished(body, "attach ssd1306")) == {(127 - 0x23, 63 - 8)}
