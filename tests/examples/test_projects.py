"""The projects in examples/: their own tests, and the chip against the simulator and datasheets."""

from functools import cache
from itertools import pairwise
from pathlib import Path

import pytest

from earl.building.builds import build
from earl.rig.rig import Rig
from earl_sim.spec.boards import UNO
from support.engines import ENGINES, ENGINES_WITH_PINS
from support.in_process import earl

EXAMPLES = Path(__file__).parents[2] / "examples"
I2C_PINS = [18, 19]
# Seconds, inputs, the pins whose every edge is compared, and the pin that carries a wave.
SCENES = {
    "button": (0.3, "50ms pin 2 low for 50ms every 120ms", [13], None),
    "fade": (1, "", [], 9),
    "melody": (1, "", [], 8),
    "servo_knob": (0.6, "analog A0 0\n150ms analog A0 300\n350ms analog A0 1023", [9], 9),
    "thermometer": (1.1, "analog A0 600", [], None),
    "distance_alarm": (0.6, "attach sonar 7 6\nsonar 20cm\n210ms sonar 1m", [6, 7, 13], None),
    "clock": (0.66, "attach lcd\nattach ds1307 2030-05-06 07:08:09", I2C_PINS, None),
    "eeprom_counter": (0.1, "", [], None),
    "rainbow": (0.18, "attach neopixel 6 8", [6], None),
    "traffic_light": (5.2, "100ms pin 2 low for 50ms", [9, 10, 11, 12], None),
}


@pytest.mark.parametrize("engine", ENGINES_WITH_PINS)
@pytest.mark.parametrize("name", SCENES)
def test_its_own_tests_pass(name, engine):
    result = earl("test", EXAMPLES / "tests" / f"test_{name}.earl", *ENGINES[engine].options)
    assert result.exit_code == 0, result.output


def test_they_pass_on_a_mega_too():
    result = earl("test", EXAMPLES, "--board", "mega")
    assert result.exit_code == 0, result.output


@cache
def played(name, engine, native=False):
    """The rig afterwards, and its wave in the middle of each fifth of a second."""
    seconds, script, _, wave_pin = SCENES[name]
    rig, waves = (
        Rig(build(EXAMPLES / f"{name}.earl", UNO, native=native), ENGINES[engine].start_wired),
        [],
    )
    rig.circuit.i2c.drawn = True
    rig.play(script)
    for moment in range(round(seconds / 0.2) if wave_pin else 0):
        rig.advance(0.135 + 0.2 * moment - rig.now)
        waves.append(rig.wave(wave_pin))
    rig.advance(seconds - rig.now)
    return rig, waves


@pytest.mark.parametrize("engine", ENGINES_WITH_PINS[1:])
@pytest.mark.parametrize("name", SCENES)
def test_the_chip_agrees_with_the_simulator(name, engine):
    simulated, simulated_waves = played(name, "sim", ENGINES[engine].is_native)
    chip, chip_waves = played(name, engine)
    assert chip.problems == simulated.problems == []
    assert (chip.outcome, chip.output) == (simulated.outcome, simulated.output)
    assert chip.eeprom == simulated.eeprom
    assert list(map(str, chip.transfers)) == list(map(str, simulated.transfers))
    assert {kind: str(device) for kind, device in chip.circuit.devices.items()} == {
        kind: str(device) for kind, device in simulated.circuit.devices.items()
    }
    for pin in SCENES[name][2]:
        times, levels = zip(*chip.edges(pin), strict=True)
        expected_times, expected_levels = zip(*simulated.edges(pin), strict=True)
        assert levels == expected_levels
        assert times == pytest.approx(expected_times, rel=0.02, abs=0.003)
    for wave, expected in zip(chip_waves, simulated_waves, strict=True):
        assert wave.frequency == pytest.approx(expected.frequency, rel=0.005)
        assert wave.duty == pytest.approx(expected.duty, abs=0.005)


def rises(rig, pin):
    return [time for time, level in rig.edges(pin) if level]


def gaps(times):
    return [later - earlier for earlier, later in pairwise(times)]


@pytest.mark.parametrize("engine", ENGINES_WITH_PINS)
class TestDatasheetTimings:
    """The devices watch for more, such as the display's busy times: see `problems` above."""

    def test_servo_frames_are_20_ms(self, engine):
        rig, _ = played("servo_knob", engine)
        assert all(gap == pytest.approx(0.02, abs=50e-6) for gap in gaps(rises(rig, 9)))
        assert (min(rig.pulses(9)), max(rig.pulses(9))) == pytest.approx(
            (544e-6, 2400e-6), abs=1e-5
        )

    def test_sonar_triggers_last_10_us_and_are_60_ms_apart(self, engine):
        rig, _ = played("distance_alarm", engine)
        assert min(rig.pulses(7)) >= 10e-6
        assert min(gaps(rises(rig, 7))) >= 0.060

    def test_the_i2c_clock_is_at_most_100_khz_and_the_display_gets_40_ms(self, engine):
        rig, _ = played("clock", engine)
        assert min(gaps(rises(rig, 19)[1:])) >= 9.99e-6
        assert rig.transfers[0].cycle / 16e6 >= 0.040

    def test_neopixel_pulses_are_400_or_800_ns(self, engine):
        rig, _ = played("rainbow", engine)
        pulses = rig.pulses(6)
        assert len(pulses) == 4 * 8 * 24
        assert all(min(abs(each - 400e-9), abs(each - 800e-9)) <= 150e-9 for each in pulses)
