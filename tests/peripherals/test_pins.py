"""Inputs, pulses, events and NeoPixels."""

import pytest
from pytest import approx

from earl.symbols.fault_report import ProgramFault
from earl_sim.spec.boards import BOARDS
from earl_sim.spec.outcome import Ended, Faulted
from support.rigs import fault_of, printed, start

USES = [
    "{} OUTPUT pinMode",
    "{} 1 digitalWrite",
    "{} digitalRead drop",
    "{} 9 analogWrite",
    "{} 440 tone",
    "{} 90 servoWrite",
    "{} 1 9 pulseIn drop",
    "{} 5 MSBFIRST 0 shiftOut",
    "{} ' cr CHANGE attachInterrupt",
]


@pytest.mark.parametrize("use", USES)
def test_a_missing_pin_and_the_serial_pins_are_located_faults(engine, use):
    for pin, message in ((20, "has no pin 20"), (258, "no pin 258"), (1, "pin 1 is the serial")):
        text = fault_of(start("\n" + use.format(pin), engine))
        assert text.startswith("2:") and message in text


def test_inputs_read_what_is_outside_and_else_the_pull_up(engine, board):
    last = BOARDS[board].analog_pins - 1
    code = f"2 INPUT_PULLUP pinMode 3 times 2 digitalRead % A{last} analogRead % 10 delay next"
    script = f"5ms pin 2 low for 10ms\n5ms analog A{last} 1023\n15ms analog A{last} 341"
    assert printed(start(code, engine, board, script)) == [1, 0, 0, 1023, 1, 341]


@pytest.mark.parametrize(
    ("script", "micros"),
    [
        ("1ms pin 2 high for 40us", 40),
        ("1ms pin 2 high for 15ms", 15000),
        ("pin 2 high for 2ms\n3ms pin 2 high for 700us", 700),
        ("", 0),
        ("pin 2 high", 0),
        ("15ms pin 2 high for 10ms", 0),
    ],
)
def test_pulse_in(engine, script, micros):
    width, waited = printed(start("2 HIGH 20000 pulseIn millis swap % %", engine, script=script))
    assert width == approx(micros, abs=12 if micros else 0) and waited <= 21


def test_the_sonar_answers_a_trigger(engine, board):
    ping = "9 1 digitalWrite 10 delayMicroseconds 9 0 digitalWrite 8 1 30000 pulseIn % 60 delay"
    script = "attach sonar 9 8\nsonar 35cm\n50ms sonar 4m\n110ms sonar none"
    rig = start(f"9 OUTPUT pinMode 3 times {ping} next", engine, board, script)
    assert printed(rig) == approx([35 * 58, 400 * 58, 0], abs=12)
    assert not rig.problems


def test_the_sonar_ignores_a_short_trigger(engine):
    code = "9 OUTPUT pinMode 9 1 digitalWrite 9 0 digitalWrite 8 1 9000 pulseIn %"
    rig = start(code, engine, script="attach sonar 9 8\nsonar 35cm")
    assert printed(rig) == [0] and "must stay high for 10 us" in rig.problems[0]


def test_shift_in_takes_a_bit_for_each_clock_pulse(engine):
    rig = start("3 OUTPUT pinMode 2 3 MSBFIRST shiftIn % 2 3 LSBFIRST shiftIn %", engine)
    bits = iter([1, 1, 0, 0, 0, 0, 0, 0] * 2)
    rig.circuit.urgent_pins.add(3)
    rig.circuit.wires[3].watchers.append(lambda high: high and rig.circuit.drive(2, next(bits)))
    assert printed(rig) == [0xC0, 0x03]


def counting(pin, mode, rest="30 delay"):
    return f""" "n" varies.  "count" means 1 n +! .
        "setup" means {pin} ' count {mode} attachInterrupt {rest} n @ % {pin} detachInterrupt . """


@pytest.mark.parametrize(("mode", "count"), [("RISING", 4), ("FALLING", 3), ("CHANGE", 7)])
def test_short_pulses_count_while_the_program_is_busy(engine, mode, count):
    script = "3ms pin 2 high for 30us every 100us\n3.25ms pin 2 high"
    source = counting(2, mode, "9000 delayMicroseconds 9 delay")
    assert printed(start(source, engine, script=script)) == [count]


def test_attaching_again_forgets_the_edges_that_wait(engine):
    script = "3ms pin 2 high for 30us\n15ms pin 2 high for 30us"
    source = counting(
        2, "RISING", "9000 delayMicroseconds 2 ' count RISING attachInterrupt 20 delay"
    )
    assert printed(start(source, engine, script=script)) == [1]


def test_a_handler_that_leaves_a_value_is_a_fault_that_names_the_pin(engine):
    source = """ "h" means 1 .  "setup" means 2 ' h RISING attachInterrupt 20 delay . """
    rig = start(source, engine, script="5ms pin 2 high")
    assert isinstance(rig.finish(1), Faulted)
    assert "pin 2 must leave the stack" in str(ProgramFault(rig.outcome, rig.map))


def test_every_pin_with_an_interrupt_gives_events(engine, board):
    pins = sorted(BOARDS[board].wiring.interrupt_pins)
    watch = " ".join(f"{pin} watch" for pin in pins)
    source = f""" "n" varies.  "count" means 1 n +! .
        "watch" means dup ' count RISING attachInterrupt 0 n ! key drop 4 delay n @ %
            detachInterrupt .
        "setup" means {watch} . """
    rig = start(source, engine, board)
    for pin in pins:
        rig.play(f'3ms pin {pin} high for 30us\n+1ms pin {pin} high for 30us\n+1ms serial "x"')
        rig.advance(0.012)
    assert printed(rig) == [2] * len(pins)


def test_a_mega_pin_without_an_interrupt_is_refused(engine):
    assert "no pin 7 for this" in fault_of(start(counting(7, "CHANGE"), engine, "mega"))


def test_events_run_between_passes_of_a_loop_that_never_waits(engine):
    source = """ "a" means "a" print 3 detachInterrupt .  "b" means "b" print .  "loop" means .
        "setup" means 2 ' a RISING attachInterrupt 3 ' b CHANGE attachInterrupt . """
    script = "5ms pin 3 high\n9ms pin 2 high\n13ms pin 3 low"
    rig = start(source, engine, script=script)
    rig.advance(0.018)
    assert rig.output == b"ba"


def pixels(count, code):
    return f'"strip" {3 * count} 1 bytes. "setup" means 0 strip {count} 6 pixelsBegin {code} .'


def test_neopixels_get_their_colors_with_the_datasheets_timing(engine, board):
    code = """0x102030 fillPixels 1 255 128 -5 rgb setPixelColor showPixels 1 getPixelColor %
        127 setBrightness showPixels clearPixels showPixels"""
    rig = start(pixels(3, code), engine, board, "attach neopixel 6 3")
    assert printed(rig) == [0xFF8000]
    frames = [[0x102030, 0xFF8000, 0x102030], [0x081018, 0x7F4000, 0x081018], [0, 0, 0]]
    assert rig.device("neopixel").frames == frames and not rig.problems
    assert {round(pulse * 1e9 / 62.5) for pulse in rig.pulses(6)} == {6, 13}


def test_neopixels_lose_no_serial_byte_and_no_time_even_beside_other_interrupts(engine):
    code = """7 4000 tone 8 90 servoWrite 0x55AA33 fillPixels "go" % key drop
        4 times showPixels next micros  60 times key emit next cr %"""
    text = bytes(range(48, 108))
    rig = start(pixels(100, code), engine, script="attach neopixel 6 100")
    rig.advance(0.1)
    assert rig.take_output() == b"go\n"
    rig.send(b"!" + text)
    assert rig.finish() == Ended()
    echo, micros = rig.take_output().split()
    strip = rig.device("neopixel")
    assert echo == text and int(micros) == approx(rig.edges(6)[-1][0] * 1e6 + 400, abs=300)
    assert strip.frames == [[0x55AA33] * 100] * 4
    assert all("paused" in problem for problem in rig.problems)
    assert strip.longest_pause_us < 50


def test_the_strip_notices_bits_that_are_too_slow(engine):
    code = "6 OUTPUT pinMode 6 1 digitalWrite 6 0 digitalWrite 1 delay"
    rig = start(code, engine, script="attach neopixel 6 1")
    rig.finish()
    assert "must be high for" in rig.problems[0] and "middle of a pixel" in rig.problems[1]


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (pixels(2, "2 0 setPixelColor"), "no pixel 2"),
        (pixels(2, "0 strip 3 6 pixelsBegin"), "bad pointer"),
        ("showPixels", "`pixelsBegin` must come first"),
        ("2 ' cr 0 attachInterrupt", "not 0"),
        ("9 times i 2 + ' cr CHANGE attachInterrupt next", "no room to watch pin 10"),
    ],
)
def test_refusals(engine, source, message):
    assert message in fault_of(start(source, engine))
