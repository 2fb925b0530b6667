"""What the drivers do that a test in EARL cannot see."""

from datetime import date, timedelta

import pytest

from earl.building.builds import build
from earl.rig.rig import Rig
from earl_sim.devices.lcd import LcdOnPins
from earl_sim.spec.boards import UNO
from support import rigs
from support.engines import ENGINES_WITH_PINS
from support.virtual_parts import Foil


def finished(folder, text, script):
    (folder / "program.earl").write_text(text)
    rig = Rig(build(folder / "program.earl", UNO))
    rig.play(script)
    assert rig.finish().status == 0 and not rig.problems
    return rig


def test_own_characters_and_the_backlight(tmp_path):
    text = """ "lcd" library  "setup" means 0x27 16 2 lcdBegin
        3 "\\x00\\x0A\\x1F\\x1F\\x0E\\x04\\x00\\x01" lcdCreateChar
        3 lcdWrite  0 lcdBacklight  '!' lcdWrite  0x0F lcdCommand . """
    lcd = finished(tmp_path, text, "attach lcd").device("lcd")
    assert lcd.glyphs[24:32] == bytes([0, 10, 31, 31, 14, 4, 0, 1])
    assert (lcd.lines[0], lcd.backlight, lcd.blink) == ("\x03!", False, True)


def test_dates_over_the_century_are_stored_with_their_weekday(tmp_path):
    days = [date(2000, 1, 1) + timedelta(n) for n in range(0, 36525, 487)] + [date(2099, 12, 31)]
    calls = " ".join(f"{day.year} {day.month} {day.day} show" for day in days)
    text = f""" "ds1307" library
        "show" means 0 0 0 rtcSet rtcWeekday % rtcDate % % % .  "setup" means {calls} . """
    output = finished(tmp_path, text, "attach ds1307").output
    expected = [n for day in days for n in (day.isoweekday(), day.day, day.month, day.year)]
    assert list(map(int, output.split())) == expected


@pytest.mark.parametrize("engine", ENGINES_WITH_PINS)
def test_a_touch_lengthens_the_charging_time(engine):
    def reading(micros):
        rig = rigs.start('"touch" library "setup" means 4 2 10 touchTime % .', engine)
        if micros:
            rig.attach(Foil(4, 2, micros))
        return rigs.printed(rig)[0]

    assert 1000 <= reading(100) < 2500
    assert 6000 <= reading(600) < 7500
    assert reading(None) == -1


@pytest.mark.parametrize("engine", ENGINES_WITH_PINS)
def test_a_display_on_six_pins(engine):
    text = """ "lcd" library  "setup" means 12 11 5 4 3 2 20 4 lcdBeginPins  "old" lcdPrint lcdClear
        "Tür" lcdPrint  17 3 lcdSetCursor  21.55 lcdPrint  0 lcdBacklight . """
    rig = rigs.start(text, engine)
    lcd = rig.attach(LcdOnPins((12, 11, 5, 4, 3, 2), 20, 4))
    assert rig.finish().status == 0 and not rig.problems
    assert lcd.lines == ["Tür", "", "", " " * 17 + "21."]
