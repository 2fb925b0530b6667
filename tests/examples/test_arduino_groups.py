"""examples/arduino: the features of the Arduino IDE's example groups, with no helper code."""

import re
from pathlib import Path

import pytest

from earl.building.builds import build
from earl.rig.rig import Rig
from earl_sim.spec.boards import MEGA, UNO
from earl_sim.spec.outcome import Faulted
from support.engines import ENGINES
from support.virtual_parts import Foil

FOLDER = Path(__file__).parents[2] / "examples" / "arduino"
PROGRAMS = sorted(FOLDER.glob("*.earl"))


@pytest.fixture(params=["sim", "avr"])
def start(request):
    """Starts the program that the test is named after."""
    name, rigs = request.node.originalname.removeprefix("test_"), []

    def started(script=""):
        built = build(FOLDER / f"{name}.earl", MEGA if "mega" in name else UNO)
        rigs.append(Rig(built, ENGINES[request.param].start_wired))
        rigs[-1].play(script.replace("; ", "\n"))
        return rigs[-1]

    yield started
    assert not any(rig.problems or isinstance(rig.outcome, Faulted) for rig in rigs)


def at(rig, seconds):
    rig.advance(seconds - rig.now)
    return rig


def lines(rig):
    return rig.take_output().decode().splitlines()


def duty(rig, pin):
    wave = rig.wave(pin)
    return round(256 * wave.duty) if wave else 255 * rig.pin(pin)


def pitch(rig, pin):
    wave = rig.wave(pin)
    return pytest.approx(wave.frequency if wave else 0, rel=0.01)


def test_each_group_has_tested_programs_that_define_no_helpers():
    groups = [path.name[:2] for path in PROGRAMS]
    assert all(groups.count(f"{n:02}") >= 2 for n in (*range(1, 9), 10))
    for path in PROGRAMS:
        assert set(re.findall(r'"(\S+)" means', path.read_text())) <= {"setup", "loop"}
        assert f"test_{path.stem}" in globals()


def test_01_voltmeter(start):
    rig = at(start("analog A0 1023; 300ms analog A0 0; pin 2 high"), 0.9)
    assert lines(rig) == ["1023 is 5.0 V, switch 0", "0 is 0.0 V, switch 1"]
    assert rig.pulses(13) == pytest.approx([0.1, 0.1], abs=0.003)


def test_01_breathe(start):
    rig = start()
    assert [duty(at(rig, 0.03 * n + 0.02), 9) for n in (0, 16, 20)] == pytest.approx(
        [15, 255, 195], abs=1
    )


def test_02_tally(start):
    rig = at(start("50ms pin 2 low for 2ms; 100ms pin 2 low for 50ms every 100ms"), 0.34)
    assert (lines(rig), rig.pin(11), rig.pin(12)) == (["1", "2", "3"], 1, 1)
    assert at(rig, 0.55).pin(12) == 0
    assert rig.pulses(13) == pytest.approx([0.25], abs=0.003)


def test_02_chimes(start):
    rig = start("analog A0 500; 700ms analog A1 300; 800ms analog A1 0")
    heard = [(0.05, 6), (0.115, 6), (0.2, 7), (0.3, 6), (0.5, 7), (0.65, 8), (0.78, 8), (0.85, 8)]
    assert [pitch(at(rig, time), pin) for time, pin in heard] == [523, 0, 659, 0, 784, 0, 700, 0]


def test_03_night_light(start):
    rig = at(start("analog A0 200; 500ms analog A0 600; 900ms analog A0 500"), 1.2)
    assert lines(rig)[3:9] == ["224", "184", "144", "104", "64", "64"]
    assert duty(rig, 9) == pytest.approx(64, abs=1)


def test_03_mega_wave(start):
    rig = at(start(), 0.72)
    first_lit = [rig.edges(pin)[0][0] for pin in range(2, 14)]
    assert first_lit == pytest.approx([0.007 + 0.056 * n for n in range(12)], abs=0.012)
    assert all(len(rig.pulses(pin)) > 10 for pin in range(2, 14))


def test_04_lamp(start):
    rig = at(start("analog A0 400; analog A1 7"), 0.3)
    rig.send(b"+c300, 0,64\nd\x80rbehello\nkZ")
    assert lines(at(rig, 0.6)) == ["?", "?", "400,7", "dhello", "Z 90 5A 132 1011010"]
    assert [duty(rig, pin) for pin in (13, 3, 5, 6, 9)] == pytest.approx(
        [255, 255, 0, 64, 128], abs=1
    )


def test_04_midi(start):
    notes = [(0x90, note, 100, 0x80, note, 0) for note in (60, 64, 67)]
    assert at(start(), 0.6).output == b"".join(map(bytes, notes))


def test_04_mega_bridge(start):
    rig = at(start('attach uart 1 9600; 5ms serial "AT"; 20ms uart "OK"'), 0.05)
    assert (str(rig.device("uart")), rig.output) == ("AT", b"OK")


def test_05_chaser(start):
    rig = at(start("pin 2 high; 100ms pin 2 low"), 0.395)
    rises = [(time, pin) for pin in (4, 5, 7, 8) for time, level in rig.edges(pin) if level]
    assert [pin for _, pin in sorted(rises)] == [7, 4, 8, 5, 8, 4]
    assert min(rises)[0] > 0.1


def test_05_tank(start):
    rig = at(start('analog A0 100; 10ms serial "lx"; 50ms analog A0 700; 60ms serial "l"'), 0.04)
    assert (lines(rig), rig.pin(13)) == (["low", "type l"], 1)
    assert (lines(at(rig, 0.1)), rig.pin(13)) == (["full"], 0)


def test_06_tilt(start):
    inputs = "analog A0 300; analog A1 510; analog A2 520; analog A3 610"
    rig = at(start(f"{inputs}; 2ms pin 2 high for 5500us every 10ms"), 0.08)
    *axes, tilt, _ = lines(rig)[0].split()
    assert (axes, int(tilt)) == (["510", "520", "610"], pytest.approx(400, abs=15))
    assert (rig.pin("A4"), rig.pin("A5"), rig.pin(13)) == (0, 1, 1)


def test_06_one_pin_sonar(start):
    rig = start()
    rig.play("attach ping 7\nping 127cm")
    assert lines(at(rig, 0.15)) == ["127 cm, 50 in"]


def test_07_level_meter(start):
    rig = start("analog A0 1023; 20ms analog A0 320")
    bars = ["".join(str(at(rig, time).pin(n)) for n in range(2, 12)) for time in (0.015, 0.04)]
    assert bars == ["1111111111", "1110000000"]


def test_07_matrix(start):
    rig = at(start("analog A4 300; analog A5 700; 40ms analog A4 1023; analog A5 0"), 0.1)
    lit = set()
    for _ in range(60):
        rig.advance(0.0005)
        rows = [row for row in range(8) if rig.pin(2 + row)]
        lit |= {(row, column) for row in rows for column in range(8) if not rig.pin(10 + column)}
    assert lit == {(2, 5), (7, 0)}


def test_08_labels(start):
    assert lines(at(start(), 0.5)) == [
        "22 to 20", "shelf-12: 2.50 kg AB", "8 17 14", "1 1 0", "5.0",
        "BIN-12: 2,50 KG AB", "Bin-12: 2,50 kg ab", "0 1 -1",
    ]  # fmt: skip


def test_08_sorter(start):
    assert lines(at(start('serial "Bz4\\t!2\\n"'), 0.3)) == [
        "B capital hex", "z small", "4 digit hex", "9 blank control", "! mark", "2 digit hex",
        "number 42",
    ]  # fmt: skip


def test_10_fortune(start):
    rig = start("attach lcd pins 12 11 5 4 3 2; 200ms pin 6 low for 50ms")
    assert at(rig, 0.19).device("lcd").lines == ["Tip me over", ""]
    heading, dinner = at(rig, 0.35).device("lcd").lines
    assert heading == "Tonight:" and dinner in ("Soup", "Noodles", "Toast")


def test_10_greenhouse(start):
    rig = at(start("analog A0 154; pin 2 high"), 0.2)
    assert (lines(rig), rig.pin(3), rig.pin(4)) == (["25.2 C, vent 52%"], 1, 0)
    assert duty(rig, 5) == pytest.approx(132, abs=1)
    assert rig.pulses(9)[-1] == pytest.approx((544 + 1856 * 93 / 180) / 1e6, abs=1e-5)


def test_10_touch_bell(start):
    rig = start("analog A0 600")
    foil = rig.attach(Foil(4, 2, 20))
    assert (pitch(at(rig, 0.1), 8), rig.pin(12)) == (0, 0)
    foil.micros = 150
    assert (pitch(at(rig, 0.2), 8), rig.pin(12)) == (554, 1)
    foil.micros = 20
    assert (pitch(at(rig, 1.3), 8), rig.pin(12)) == (0, 0)
