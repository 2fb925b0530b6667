"""LEDs, buttons, knobs and the other small parts, on each engine."""

import pytest
from pytest import approx

from earl.rig.views import Viewer
from earl.source.messages import EarlError
from support.rigs import printed, start

FOLLOW = """"setup" means 2 INPUT_PULLUP pinMode 9 OUTPUT pinMode .
"loop" means 9 2 digitalRead not digitalWrite 1 delay ."""
READ_THRICE = "3 times 2 digitalRead % 10 delay next"


@pytest.fixture(params=["sim", "avr"])
def engine(request):
    return request.param


def shown(rig, *names):
    return [str(rig.device(name)) for name in names]


def test_what_pins_feed(engine):
    rig = start(
        """3 255 analogWrite  5 63 analogWrite  6 0 analogWrite  9 51 analogWrite
        7 OUTPUT pinMode  4 OUTPUT pinMode  4 HIGH digitalWrite  2 INPUT_PULLUP pinMode
        8 440 tone  100 delay""",
        engine,
        script="""attach led 9\nattach led 9 low as inverse\nattach led 2 as dim
        attach led 12 low as floating\nattach rgbled 3 5 6\nattach rgbled 3 5 6 anode as anode
        attach relay 4\nattach relay 4 low as closer\nattach motor 9 7 4
        attach buzzer 8\nattach buzzer 4 active as beeper""",
    )
    rig.advance(0.05)
    assert shown(rig, "led", "inverse", "dim", "floating") == ["20%", "80%", "2%", "off"]
    assert shown(rig, "rgbled", "anode") == ["FF4000", "00BFFF"]
    assert shown(rig, "relay", "closer", "motor") == ["on", "off", "back 20%"]
    assert rig.device("buzzer").hertz == approx(440, abs=2)
    assert shown(rig, "beeper") == ["2300 Hz"]
    rig.play("power off")
    rig.advance(0.01)
    assert shown(rig, "led", "inverse", "buzzer", "motor") == ["off", "off", "silent", "stopped"]
    assert rig.problems == []


def test_a_press_lights_an_led(engine):
    rig = start(FOLLOW, engine, script="attach button 2\nattach led 9\n10ms button press for 20ms")
    seen = []
    for line in ("", "", "", "button down", "", "button up"):
        rig.play(line)
        rig.advance(0.008 if not seen else 0.015)
        seen += shown(rig, "led")
    assert seen == ["off", "on", "off", "on", "on", "off"]
    assert rig.problems == []


def test_presses_repeat_until_the_next_line():
    script = "attach button 2\n5ms button press for 10ms every 30ms\n100ms button down"
    rig = start(FOLLOW, "sim", script=script)
    rig.advance(0.3)
    falls = [round(1000 * at) for at, level in rig.edges(2) if not level]
    assert (falls, rig.pin(2)) == ([5, 35, 65, 95], 0)


@pytest.mark.parametrize(("resistor", "levels"), [("pullup", [1, 0, 1]), ("pulldown", [0, 1, 0])])
def test_a_switch_with_a_resistor(engine, resistor, levels):
    script = f"attach switch 2 {resistor}\n5ms switch on\n15ms switch off"
    rig = start(READ_THRICE, engine, script=script)
    assert printed(rig) == levels and rig.problems == []


@pytest.mark.parametrize(
    ("program", "script", "warning"),
    [
        (READ_THRICE, "attach button 2\n5ms button press for 10ms", "floats without"),
        ("2 255 analogWrite 30 delay", "attach button 2\n5ms button down", "shorts its pin"),
        ("9 128 analogWrite 30 delay", "attach servo 9", "`analogWrite` does not give"),
        ("9 128 analogWrite 80 delay", "attach relay 9", "cannot follow"),
        ("9 0 servoWrite 90 delay", "attach servo 9 1ms 2ms", "must last 1000 to 2000 us"),
        ("0x48 0 7 i2cWriteRegister", "attach lm75", "cannot be written"),
    ],
)
def test_warnings(program, script, warning):
    rig = start(program, "sim", script=script)
    rig.finish()
    assert len(rig.problems) == 1 and warning in rig.problems[0]


def test_a_button_that_is_down_before_its_pull_up_is_on_is_no_slip():
    rig = start(FOLLOW, "sim", script="attach button 2\nbutton press for 10ms")
    rig.advance(0.02)
    assert rig.problems == []


def test_analog_parts(engine):
    rig = start(
        "6 times i analogRead % next  50 delay  A0 analogRead %  60 delay A0 analogRead %",
        engine,
        script="""attach knob A0\nattach sensor A1\nattach ldr 2\nattach tmp36 A3
        attach thermistor A4\nattach thermistor A5 as cold
        knob 0%\nsensor 700\nldr absent\ntmp36 25C\nthermistor 25C\ncold 0C
        5ms knob 100% over 100ms""",
    )
    *steady, halfway, end = printed(rig)
    # By the parts' tables: 750 mV, and 10 and 33.6 kilohms.
    assert steady == approx([0, 700, 0, 153, 512, 788], abs=1)
    assert (halfway, end) == (approx(490, abs=40), 1023)


def test_a_servo_takes_the_angle_that_is_written(engine):
    program = "9 0 servoWrite 60 delay  9 135 servoWrite 60 delay  9 servoDetach 60 delay"
    rig, angles = start(program, engine, script="attach servo 9"), []
    assert shown(rig, "servo") == ["no pulses"]
    for _ in range(3):
        rig.advance(0.058)
        angles.append(rig.device("servo").degrees)
    assert angles == approx([0, 135, 135], abs=1) and rig.problems == []


def test_an_lm75(engine):
    program = """"reading" 2 1 bytes.
    "setup" means 0x48 0 0 reading 2 i2cReadRegisters  0 reading @ % 1 reading @ % ."""
    assert printed(start(program, engine, script="attach lm75\nlm75 -0.5C")) == [0xFF, 0x80]


def test_foil_and_a_one_pin_sonar(engine):
    program = """"touch" library "setup" means
        7 OUTPUT pinMode  7 HIGH digitalWrite  5 delayMicroseconds  7 LOW digitalWrite
        7 INPUT pinMode  7 HIGH 25000 pulseIn %
        4 2 5 touchTime %  20 delay  4 2 5 touchTime % ."""
    rig = start(
        program, engine, script="attach ping 7\nping 50cm\nattach touch 4 2\n15ms touch down"
    )
    echo, untouched, touched = printed(rig)
    assert echo == approx(50 * 58, rel=0.02) and touched > untouched + 400
    assert rig.problems == []


def test_a_matrix_shows_the_dots_whose_row_is_high_and_column_low(engine):
    program = """2 18 for i OUTPUT pinMode next  10 18 for i HIGH digitalWrite next
        10 LOW digitalWrite  3 HIGH digitalWrite  50 delay"""
    rig = start(program, engine, script="attach matrix " + " ".join(map(str, range(2, 18))))
    rig.advance(0.04)
    assert shown(rig, "matrix") == ["00 80 00 00 00 00 00 00"]


def test_an_encoder_and_a_keypad_can_be_held(engine):
    script = "attach encoder 3 4 2\nattach led 9\nattach keypad 4x3 5 6 7 8 10 11 12"
    rig = start(FOLLOW, engine, script=script + '\nencoder down\nkeypad down "5"')
    rig.advance(0.2)
    assert shown(rig, "led", "keypad") == ["on", "5"]
    rig.play("encoder up\nkeypad up")
    rig.advance(0.01)
    assert shown(rig, "led", "keypad") == ["off", "no key"]


def test_a_short_flash_lingers_in_the_view_but_not_in_a_test():
    program = "9 255 analogWrite 10 delay 9 0 analogWrite 100 delay"
    rig = start(program, "sim", script="attach led 9")
    viewer, glows = Viewer(rig.circuit), []
    for _ in range(2):
        rig.advance(0.02)
        glows += viewer.frame()["parts"]["led"]["glows"]
        assert shown(rig, "led") == ["off"]
    assert glows == [approx(0.4, abs=0.02), 0]


def test_looking_at_a_clock_does_not_change_its_registers():
    rig = start("", "sim", script="attach ds1307 2030-01-31 23:59:59")
    rig.advance(1.5)
    registers = bytes(rig.device("ds1307").data)
    assert Viewer(rig.circuit).frame()["parts"]["ds1307"]["text"] == "2030-02-01 00:00:00"
    assert rig.device("ds1307").data == registers


def test_looking_at_a_clock_warns_of_an_impossible_date():
    rig = start("", "sim", script="attach ds1307 2030-02-01\nds1307 4 0x31")
    rig.advance(1.5)
    registers = bytes(rig.device("ds1307").data)
    assert shown(rig, "ds1307") == ["no valid time"]
    assert len(rig.problems) == 1 and "no valid date and time" in rig.problems[0]
    assert rig.device("ds1307").data == registers


@pytest.mark.parametrize(
    ("script", "error"),
    [
        ("attach led 9 pink", "1:14: error: `pink` is not a color"),
        ("attach rgbled 3 3 6", "need a pin each"),
        ("attach knob D7", "1:13: error: the uno has no analog input D7"),
        ("attach knob AREF", "`AREF` is not an analog input"),
        ("attach knob A0\nattach ldr A0", "`knob` sets the voltage on A0 already"),
        ("attach knob A0\nknob 101%", "2:6: error: `101%` is not a share from 0% to 100%"),
        ("attach button 2\nbutton press every 50ms", "longer than the press, which is 100ms"),
        ("attach button 2\nbutton press for 0s every 1us", "every 10us at the fastest"),
        ("attach servo 9 2ms 1ms", "comes first, and is the shorter"),
        ("attach encoder 2 3\nencoder down", "`down` is not something that an encoder does"),
        ("place led 0 0", "its `attach` line must come first"),
        ("attach led 9\nplace led 0", "2:13: error: the line ends where a distance down"),
        ("attach led 9\n1s place led 0 0", "holds from the start"),
        ("board due", "`due` is not a board"),
        ("board uno\nboard mega", "2:7: error: an earlier line names the uno"),
        ("board nano\u2013old\nboard uno", "2:7: error: an earlier line names the nano-old"),
        ("1s", "the line ends where a command"),
    ],
)
def test_mistakes(script, error):
    with pytest.raises(EarlError) as raised:
        start("", "sim", script=script)
    assert error in str(raised.value)


@pytest.mark.parametrize("name", ["place", "board", "led", "button"])
def test_a_device_keeps_a_name_that_is_now_a_word_of_scripts(name):
    rig = start("", "sim", script=f"attach sonar 9 10 as {name}\n{name} 35cm")
    assert shown(rig, name) == ["35 cm"]
