"""Several character displays at once."""

from support.parts import caught, finished, lines


def test_each_keeps_its_wiring_size_cursor_and_light(engine):
    script = """attach lcd 0x3F 20x4\nattach lcd pins 12 11 5 4 3 2 as left
        attach lcd pins 12 10 5 4 3 2 8x1 as right"""
    body = """0x3F 20 4 lcdBegin  17 2 lcdSetCursor  "ab" lcdPrint  false lcdBacklight
        1 lcdSelect  12 11 5 4 3 2 16 2 lcdBeginPins  "one" lcdPrint
        3 lcdSelect  12 10 5 4 3 2 8 1 lcdBeginPins  "three" lcdPrint
        0 lcdSelect  0 lcdSelect  "cdef" lcdPrint  1 lcdSelect  0 1 lcdSetCursor 1 lcdPrint"""
    rig = finished("lcd", body, script, engine)
    shown = [rig.device(name).lines for name in ("lcd", "left", "right")]
    assert shown == [["", "", " " * 17 + "abc", ""], ["one", "1"], ["three"]]
    assert not rig.device("lcd").backlight


def test_one_that_has_not_begun_is_a_fault():
    body = "0x27 16 2 lcdBegin" + caught("4 lcdSelect", "1 lcdSelect 1 lcdPrint")
    assert lines("lcd", body, "attach lcd") == [
        "the displays are 0 to 3, not 4",
        "the display needs `lcdBegin` first",
    ]
