"""PWM, tones and servos: the datasheet's waveforms on both engines, and who may have a timer."""

import pytest
from pytest import approx

from earl_sim.spec.boards import BOARDS
from earl_sim.spec.outcome import Ended
from support.engines import ENGINES_WITH_PINS, on_simulator
from support.rigs import built, fault_of, printed, start

# An interrupt can hold up an edge that another interrupt makes.
JITTER_US = 12


def test_every_pwm_pin_has_arduinos_frequency_and_duty(engine, board):
    pins = sorted(BOARDS[board].pwm_pins)
    rig = start(" ".join(f"{pin} {20 + 5 * pin} analogWrite" for pin in pins), engine, board)
    rig.advance(0.02)
    for pin in pins:
        duty, fast = 20 + 5 * pin, pin in ((4, 13) if board == "mega" else (5, 6))
        wanted = (976.56, (duty + 1) / 256) if fast else (490.2, duty / 255)
        assert rig.wave(pin)[:2] == approx(wanted, rel=0.003), pin


@pytest.mark.parametrize(
    ("code", "level"),
    [("3 0 analogWrite", 0), ("3 999 analogWrite", 1), ("3 1 digitalWrite", 1), ("3 noTone", 0)],
)
def test_pwm_ends_in_a_steady_level(engine, code, level):
    rig = start(f"3 99 analogWrite 10 delay {code}", engine)
    rig.advance(0.02)
    assert len(rig.edges(3)) > 6
    assert (rig.wave(3), rig.pin(3)) == (None, level)


@pytest.mark.parametrize("hertz", [31, 122, 262, 440, 1000, 3950, 20000])
def test_a_tone_is_in_tune_and_the_same_on_every_engine(hertz):
    waves = []
    for engine in ENGINES_WITH_PINS:
        rig = start(f"8 {hertz} tone", engine)
        rig.advance(0.005 + 20 / hertz)
        waves.append(rig.wave(8).frequency)
    assert waves == approx([hertz] * len(waves), rel=0.01)
    assert waves == approx([waves[0]] * len(waves), rel=0.002 if hertz < 5000 else 0.01)


def test_a_tone_changes_and_ends(engine, board):
    rig = start("7 440 tone 30 delay 7 880 tone 4 noTone 30 delay 7 0 tone", engine, board)
    for hertz in (440, 880):
        rig.advance(0.029)
        assert rig.wave(7)[:2] == approx((hertz, 0.5), rel=0.03)
    rig.advance(0.01)
    assert (rig.wave(7), rig.pin(7)) == (None, 0)


def test_eight_servos_each_get_whole_pulses_from_the_first(engine, board):
    rig = start("8 times i 2 + i 30 * 15 - servoWrite next", engine, board)
    rig.advance(0.1)
    for n in range(8):
        micros = 544 + min(max(30 * n - 15, 0), 180) * 1856 // 180
        widths = [pulse * 1e6 for pulse in rig.pulses(n + 2)]
        assert len(widths) >= 4 and widths == approx([micros] * len(widths), abs=JITTER_US)
        assert rig.wave(n + 2).frequency == approx(50, rel=0.001)


def test_detaching_never_cuts_a_pulse_and_frees_the_timer(engine, board):
    pwm = BOARDS[board].wiring.servo_timer_pins[0]
    again = f"{pwm} 99 analogWrite 9 delay {pwm} 0 analogWrite"
    code = f"3 times 7 180 servoWrite 21 delay 7 servoDetach {again} next {pwm} 51 analogWrite"
    rig = start(code, engine, board)
    assert rig.advance(0.13) == Ended()
    assert rig.pulses(7) == approx([2400e-6] * 6, abs=JITTER_US * 1e-6)
    assert rig.wave(pwm).duty == approx(0.2, rel=0.01)


@pytest.mark.parametrize("pwm_first", [True, False])
@pytest.mark.parametrize("user", ["tone", "servoWrite"])
def test_a_timer_clash_is_a_located_fault(engine, board, user, pwm_first):
    wiring = BOARDS[board].wiring
    for pin in wiring.tone_timer_pins if user == "tone" else wiring.servo_timer_pins:
        steps = [f"{pin} 99 analogWrite", f"7 90 {user}"][:: 1 if pwm_first else -1]
        message = fault_of(start("\n".join(steps), engine, board))
        assert message.startswith("2:") and f"timer clash on pin {pin}" in message


def test_pwm_on_other_timers_goes_on_beside_a_tone_and_a_servo(engine):
    code = "3 9 analogWrite 3 440 tone 9 9 analogWrite 9 90 servoWrite 5 63 analogWrite"
    rig = start(code + " 11 255 analogWrite", engine)
    assert rig.advance(0.07) == Ended()
    assert [rig.wave(pin).frequency for pin in (3, 9, 5)] == approx([440, 50, 977], rel=0.01)


@pytest.mark.parametrize(
    ("code", "message"),
    [
        ("7 440 tone 8 440 tone", "timer clash on pin 8"),
        ("7 65536 tone", "at most 65535 Hz, not 65536"),
        ("9 times i 2 + 0 servoWrite next", "no room for a servo on pin 10"),
    ],
)
def test_refusals(engine, code, message):
    assert message in fault_of(start(code, engine))


def test_the_simulator_passes_over_waves_that_nothing_watches():
    source = '"setup" means 5 9 analogWrite 7 440 tone 8 9 servoWrite 864000000 delay 7 noTone .'
    assert on_simulator(built(source, "uno")).outcome == Ended()


def test_pulse_in_can_time_the_boards_own_tone(engine):
    assert printed(start("7 500 tone 7 HIGH 9000 pulseIn %", engine)) == approx([1000], abs=25)
