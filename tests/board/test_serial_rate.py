"""`serialBegin` on each engine."""

import pytest

from support import rigs
from support.commands import earl
from support.engines import ENGINES, ENGINES_WITH_PINS
from support.rigs import fault_of, printed

every_engine = pytest.mark.parametrize("engine", ENGINES_WITH_PINS)
# It never runs, but gives all these programs the same firmware.
MODULES = "0 eepromRead not if try flush 9600 serialBegin catch then restart then"


def start(source, engine, **options):
    verbs, _, body = source.rpartition('"setup" means')
    body = body if verbs else f"{body} ."
    return rigs.start(f'{verbs} "setup" means {MODULES} {body}', engine, **options)


@every_engine
def test_output_is_clean_and_takes_its_time_at_each_rate(engine):
    rates = [1_000_000, 250_000, 9600, 300]
    timed = '"timed" means serialBegin micros "        " print flush micros swap - % .'
    source = f'{timed} "setup" means {" ".join(f"{rate} timed" for rate in rates)} .'
    for rate, micros in zip(rates, printed(start(source, engine)), strict=True):
        assert micros == pytest.approx(80e6 / rate, rel=0.01, abs=200)


@every_engine
def test_input_comes_at_the_new_rate(engine):
    source = "1200 serialBegin key key key key millis % % % % %"
    millis, *keys = printed(start(source, engine, script='10ms serial "abcd"'))
    assert bytes(keys) == b"dcba" and millis == pytest.approx(10 + 4 * 8.33, abs=2)


@every_engine
def test_a_fault_is_reported_at_the_new_rate(engine):
    assert "division by zero" in fault_of(start("9600 serialBegin 1 A0 analogRead / %", engine))


@every_engine
def test_restart_takes_up_the_usual_rate_and_keeps_unread_input(engine):
    timed = 'micros "    " print flush micros swap - %'
    source = f"{timed} key dup % 'a' = if 5 delay 2400 serialBegin restart then"
    first, a, second, b = printed(start(source, engine, script='2ms serial "ab"'))
    assert bytes([a, b]) == b"ab" and second == pytest.approx(first, abs=40)


@every_engine
def test_only_rates_that_the_chip_can_make_are_taken(engine):
    taken = [300, 600, 1200, 4800, 14400, 28800, 31250, 38400, 57600, 74880, 500_000, 115_200]
    refused = [-9600, 0, 299, 230_400, 460_800, 921_600, 1_000_001, 2_000_000]
    tries = " ".join(f"{rate} takes" for rate in refused + taken)
    takes = '"takes" means { rate } try rate serialBegin 1 % catch 0 % then .'
    source = f'{takes} "setup" means {tries} .'
    assert printed(start(source, engine)) == [0] * len(refused) + [1] * len(taken)


def test_the_fault_names_the_rate():
    assert "the chip cannot make 230400 baud; try" in fault_of(start("230400 serialBegin", "sim"))


@pytest.mark.parametrize("engine", ["sim", "native"])
def test_a_test_sees_the_last_bytes_on_a_slow_line(engine, tmp_path):
    (tmp_path / "test_slow.earl").write_text(
        '"testing" library "testSlow" means 1200 serialBegin "abc" print "abc" expectOutput .'
    )
    result = earl("test", "test_slow.earl", *ENGINES[engine].options, cwd=tmp_path)
    assert result.returncode == 0 and b"1 passed" in result.stdout, result
