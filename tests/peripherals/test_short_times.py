"""Pulses of a few microseconds, made and measured, in byte code and in native verbs."""

import pytest
from pytest import approx

from support.rigs import printed, start

WAYS = [("sim", ""), ("avr", ""), ("sim", '"act" native'), ("avr", '"act" native'), ("native", "")]
in_every_way = pytest.mark.parametrize(("way", "mark"), WAYS)


def acting(code, mark, setup="act"):
    return f'"act" means {code} . {mark} "setup" means {setup} .'


@in_every_way
@pytest.mark.parametrize("pin", [2, 3])
def test_a_pulse_of_five_microseconds(way, mark, pin):
    code = f"{pin} HIGH digitalWrite 5 delayMicroseconds {pin} LOW digitalWrite"
    rig = start(acting(code, mark, f"{pin} OUTPUT pinMode act"), way)
    rig.finish()
    (width,) = rig.pulses(pin)
    assert width == approx(5e-6, abs=1e-6) if mark or way == "native" else 5e-6 < width < 14e-6


@in_every_way
def test_a_one_wire_slot(way, mark):
    source = acting("2 OUTPUT pinMode 2 INPUT_PULLUP pinMode", mark)
    rig = start(source, way, script="pin 2 high")
    rig.finish()
    (fell, _), (rose, _) = rig.edges(2)[-2:]
    assert 0 < rose - fell < 15e-6


# As a DHT22 sends its bits.
WIDTHS = [70 if n * n % 7 % 2 else 26 for n in range(41)]
TRAIN = "\n".join(
    f"{3000 + sum(WIDTHS[:n]) + 50 * n}us pin 2 high for {WIDTHS[n]}us" for n in range(41)
)


@in_every_way
def test_pulse_in_is_ready_for_the_next_pulse_after_fifty_microseconds(way, mark):
    code = "41 times 2 HIGH 5000 pulseIn i widths ! next"
    source = '"widths" 41 1 varies. ' + acting(code, mark, "act 41 times i widths @ % next")
    assert printed(start(source, way, script=TRAIN)) == approx(WIDTHS, abs=10)


@in_every_way
def test_there_is_time_to_gather_the_bits_too(way, mark):
    code = "0 41 times 2 HIGH 5000 pulseIn 40 > swap 1 lshift or next 0x7FFFFFFF and %"
    bits = "".join(str(int(width > 40)) for width in WIDTHS[-31:])
    assert printed(start(acting(code, mark), way, script=TRAIN)) == [int(bits, 2)]


@pytest.mark.parametrize("before", ["", "500 watchdog"])
def test_pixels_never_pause_and_the_clock_stays_right(engine, before):
    source = f""" "strip" 450 1 bytes.  "setup" means {before} 0 strip 150 6 pixelsBegin
        7 OUTPUT pinMode 0x55AA00 fillPixels  7 HIGH digitalWrite micros millis
        8 times showPixels next  millis micros 7 LOW digitalWrite  3 roll - %  swap - % . """
    rig = start(source, engine, script="attach neopixel 6 150")
    micros, millis = printed(rig)
    (seconds,), strip = rig.pulses(7), rig.device("neopixel")
    assert micros == approx(seconds * 1e6, abs=40) and millis == approx(seconds * 1e3, abs=2)
    assert len(strip.frames) == 8 and strip.longest_pause_us <= 5 and not rig.problems


def test_the_strip_warns_of_a_pause():
    rig = start("1 delay", "sim", script="attach neopixel 6 1")
    # Three zeros, with 6 microseconds before the last.
    cycles = [100, 106, 120, 126, 222, 228]
    for place, cycle in enumerate(cycles):
        rig.circuit.at(cycle, lambda level=1 - place % 2: rig.circuit.drive(6, level))
    rig.finish()
    assert "paused for over 5 us" in rig.problems[0]
