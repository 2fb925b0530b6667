"""Seven-segment digits, the TM1637 and the MAX7219."""

import pytest

from earl_sim.circuit.events import Report
from support.parts import caught, finished, lines
from support.rigs import start

PINS = '"s" [ 2 3 4 5 6 7 8 9 ] table. "d" [ 10 11 12 ] table.'
SEGMENTS = "attach segments 2 3 4 5 6 7 8 9"


def test_a_chain_of_max7219(engine):
    body = """4 5 6 3 max7219Begin  0 -12.5 max7219Print  2 "123 6789" max7219Print
        1 0 0x60 max7219SetRow  1 0 1 false max7219SetLed  1 7 0 true max7219SetLed
        16 max7219Brightness"""
    chain = finished("max7219", body, "attach max7219 4 5 6 3 digits", engine).device("max7219")
    assert str(chain).split(" | ")[::2] == ["-12.5", "123 6789"]
    assert (chain.rows(1), chain.brightness(2)) == ([0x20, 0, 0, 0, 0, 0, 0, 0x80], 16)


def test_a_max7219_decodes_what_spi_sends_and_warns_of_half_a_word():
    put = """ "put" means 10 LOW digitalWrite
        swap spiTransfer drop spiTransfer drop  10 HIGH digitalWrite ."""
    body = """spiBegin  9 255 put  11 1 put  12 1 put  1 0x0B put  2 0x84 put  3 8 put
        10 LOW digitalWrite 0 spiTransfer drop 1 delay 10 HIGH digitalWrite"""
    rig = finished("spi", body, "attach max7219 11 13 10 digits", before=put, problems=["16 bits"])
    assert str(rig.device("max7219")) == "4.E"


def test_a_tm1637(engine):
    body = '2 3 tm1637Begin  "-5°C" tm1637Print  0 0x86 tm1637Write  8 tm1637Brightness'
    display = finished("segments", body, "attach tm1637 2 3", engine).device("tm1637")
    assert (str(display), display.brightness) == ("1.5°C", 8)


@pytest.mark.parametrize(
    ("value", "shown"),
    [("12345", "----"), ('"1.2.3.4."', "1.2.3.4."), ('".5"', ".5"), ('"1..2"', "1. .2")],
)
def test_points_share_a_digit_and_what_is_too_long_is_dashes(value, shown):
    rig = finished("segments", f"2 3 tm1637Begin {value} tm1637Print", "attach tm1637 2 3")
    assert str(rig.device("tm1637")) == shown


def test_every_letter_reads_back():
    body = '4 5 6 3 max7219Begin 0 "ABCDEFGH" max7219Print 1 "ijlnopqr" max7219Print'
    rig = finished("max7219", body + ' 2 "stuyz_=0" max7219Print', "attach max7219 4 5 6 3 digits")
    assert str(rig.device("max7219")) == "AbCdEFGH | IJLnoPqr | 5tUy2_=0"


def test_digits_with_common_anodes_are_scanned_beside_the_program(engine):
    source = f'"segments" library {PINS} "setup" means 0 s LOW 0 d HIGH segmentsBegin'
    rig = start(source + " -1.7 segmentsPrint .", engine, script=SEGMENTS + " 10 11 12 anode")
    rig.advance(0.05)
    assert (str(rig.device("segments")), rig.problems) == ("-1.7", [])


def test_one_digit_needs_no_task():
    body = '0 s HIGH segmentsBeginOne  "4." segmentsPrint  30 delay'
    assert str(finished("segments", body, SEGMENTS, before=PINS).device("segments")) == "4."


def test_beginning_one_digit_ends_the_scan_of_several():
    body = "0 s HIGH 0 d LOW segmentsBegin 3 delay"
    body += " 0 s HIGH segmentsBeginOne 4 segmentsPrint 30 delay"
    rig = finished("segments", body, SEGMENTS, before=PINS)
    assert (str(rig.device("segments")), [rig.pin(n) for n in (10, 11, 12)]) == ("4", [1, 1, 1])


def test_a_trace_ends_with_what_the_digits_settled_on():
    body = "0 s HIGH segmentsBeginOne 1 segmentsPrint 15 delay 2 segmentsPrint"
    rig, events = start(f'"segments" library {PINS} "setup" means {body} .', "sim"), []
    rig.circuit.listeners.append(events.append)
    rig.play(SEGMENTS)
    rig.advance(0.1)
    assert [each.text for each in events if isinstance(each, Report)][-1] == "2"


@pytest.mark.parametrize(("pins", "wrong"), [("2 259", 259), ("258 3", 258)])
def test_a_tm1637_takes_no_pin_modulo_256(pins, wrong):
    body = caught(f"{pins} tm1637Begin", "1 tm1637Print")
    assert lines("segments", body, "attach tm1637 2 3") == [
        f"no such pin: {wrong}",
        "the display needs `tm1637Begin` first",
    ]


def test_faults_name_what_is_wrong():
    faults = {
        "1 segmentsPrint": "the display needs `segmentsBegin` first",
        "1 tm1637Print": "the display needs `tm1637Begin` first",
        "max7219Clear": "the display needs `max7219Begin` first",
        "0 d 1 segmentsBeginOne": "the segments A to G and the point need 8 pins, not 3",
        "2 4 tm1637Begin": "no TM1637 answers on pin 4",
        "2 5 tm1637Begin": "the TM1637's data line, pin 5, stays low",
        '"W" tm1637Print': "seven segments cannot show `W`",
        "6 0 tm1637Write": "the display has no digit 6",
        "6 7 8 2 max7219Begin 2 0 0 max7219SetRow": "the chain has no MAX7219 number 2",
    }
    assert lines("max7219", caught(*faults), "pin 5 low", before=PINS) == list(faults.values())


def test_a_tm1637_warns_of_a_clock_that_is_too_fast():
    body = "2 3 tm1637Begin 3 LOW digitalWrite 3 OUTPUT pinMode" + (
        " 2 LOW digitalWrite 2 HIGH digitalWrite" * 3
    )
    finished("segments", body, "attach tm1637 2 3", "native", problems=["500 kHz"])
