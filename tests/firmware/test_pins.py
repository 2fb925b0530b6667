"""The basic hardware natives on the AVR, by what the pins do."""

import pytest

from earl_sim.spec.faults import FaultCode
from support.assembly import assemble


@pytest.fixture(params=["cores", "mega"])
def avr(request):
    return request.getfixturevalue(request.param).avr


def run(avr, *items):
    return avr.run(assemble(*items, "ret", board=avr.board).data)


def levels(avr):
    return [(change.pin, change.high) for change in avr.chip.pin_changes() if change.output]


def test_every_pin_can_be_driven_and_read(avr):
    pins = range(2, avr.board.digital_pins)
    code = [
        f"{pin}, 1, pin_mode, pin_high {pin}, {pin}, pin_read, pin_low {pin}, {pin}, pin_read, "
        f"{pin}, 65536, pin_write, {pin}, 0, pin_write"
        for pin in pins
    ]
    assert run(avr, *code).state.stack == [1, 0] * len(pins)
    seen = [change for change in levels(avr) if change[0] in pins]
    assert seen == [(pin, high) for pin in pins for high in (False, True, False, True, False)]


def test_inputs(avr):
    avr.chip.drive(4, True)
    avr.chip.set_analog(3, 700)
    a3 = avr.board.first_analog_pin + 3
    result = run(
        avr, f"4, pin_read, 5, 2, pin_mode, 5, pin_read, 3, analog_read, {a3}, analog_read"
    )
    avr.chip.drive(4, None)
    assert result.state.stack == [1, 1, 700, 700]
    assert not avr.chip.pin(5).output


PWM_HZ = (490.2, 976.6)


def test_pwm_runs_until_a_digital_write(avr):
    for pin in sorted(avr.board.pwm_pins):
        run(avr, f"{pin}, 64, analog_write, 9, delay, pin_low {pin}, 5, delay")
        edges = [c for c in avr.chip.pin_changes() if c.pin == pin]
        rise = max(place for place, edge in enumerate(edges[:-3]) if edge.high)
        high, period = (edges[rise + n].cycle - edges[rise].cycle for n in (1, 2))
        assert high / period == pytest.approx(0.25, abs=0.01), pin
        assert avr.board.clock_hz / period in [pytest.approx(hz, abs=0.5) for hz in PWM_HZ], pin
        assert not edges[-1].high, pin
        assert avr.chip.cycles - edges[-1].cycle > avr.board.clock_hz // 200, pin


@pytest.mark.parametrize(
    ("pin", "duty", "high"),
    [
        (3, 0, False),
        (3, -256, False),
        (3, 255, True),
        (3, 256, True),
        (7, 127, False),
        (7, 128, True),
    ],
)
def test_duties_that_are_levels(cores, pin, duty, high):
    run(cores.avr, f"{pin}, 100, analog_write, {pin}, {duty}, analog_write, 5, delay")
    last = [change for change in cores.avr.chip.pin_changes() if change.pin == pin][-1]
    assert (last.output, last.high) == (True, high)
    assert cores.avr.chip.cycles - last.cycle > cores.avr.board.clock_hz // 200


@pytest.mark.parametrize("micros", [-1, 0, 1000, 70_000])
def test_delay_microseconds(cores, micros):
    code = f"micros, {micros}, delay_micros, micros, swap, subtract, millis"
    elapsed, millis = run(cores.avr, code).state.stack
    assert max(micros, 0) <= elapsed < max(micros, 0) * 1.01 + 200
    assert abs(millis - elapsed // 1000) <= 2


@pytest.mark.parametrize(
    ("code", "fault", "detail"),
    [
        ("1, 1, pin_mode", FaultCode.SERIAL_PIN, 1),
        ("0, 9, analog_write", FaultCode.SERIAL_PIN, 0),
        ("20, 1, pin_mode", FaultCode.NO_SUCH_PIN, 20),
        ("259, 9, analog_write", FaultCode.NO_SUCH_PIN, 259),
        ("5, 3, pin_mode", FaultCode.OUT_OF_RANGE, 3),
        ("5, -1, pin_mode", FaultCode.OUT_OF_RANGE, -1),
        ("6, analog_read", FaultCode.NO_SUCH_PIN, 6),
        ("20, analog_read", FaultCode.NO_SUCH_PIN, 20),
        ("256, analog_read", FaultCode.NO_SUCH_PIN, 256),
        ("5, 0.5, analog_write", FaultCode.WRONG_TYPE, 0),
        ("5, pin_mode", FaultCode.STACK_UNDERFLOW, 0),
    ],
)
def test_refusals(cores, code, fault, detail):
    outcome = cores.fault(code)
    assert (outcome.code, outcome.detail) == (fault, detail)


def test_the_clock_keeps_time_and_never_runs_back(avr):
    backward = "micros, dup, get 0, less, increase 1, set 0"
    code = f"again:, {backward}, millis, 600, less, when again, get 0, get 1"
    micros, times_backward = avr.run(
        assemble(code, "ret", cells=2, board=avr.board).data
    ).state.stack
    assert times_backward == 0
    assert 599_800 < micros < 601_100
    assert 0.6 < avr.chip.cycles / avr.board.clock_hz < 0.7


def test_the_clock_s_counters_carry_and_wrap(cores):
    avr = cores.avr
    avr.run(assemble("key").data, cycles=40_000)
    for name, value in (("timer0_millis", -2), ("timer0_overflow_count", -1)):
        at = avr.symbols[name]
        avr.chip.ram[at : at + 4] = value.to_bytes(4, "little", signed=True)
    avr.chip.run(3 * 1024 * 16)
    at = avr.symbols["timer0_overflow_count"]
    assert bytes(avr.chip.ram[at : at + 8]) == bytes([2, 0, 0, 0, 1, 0, 0, 0])
