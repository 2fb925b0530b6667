"""Timers and debouncing, also where `millis` turns negative and where it comes back to 0."""

import pytest

from earl.testing import load
from support.engines import ENGINES, ENGINES_WITH_PINS

pytestmark = pytest.mark.parametrize("engine", ENGINES_WITH_PINS)
wraps = pytest.mark.parametrize("millis", [0, 2**30 - 100, 2**31 - 100, 2**32 - 100])


def started(folder, engine, millis, text):
    (folder / "program.earl").write_text(f'"timers" library "debounce" library "v" varies. {text}')
    (folder / "inputs").write_text(f"millis {millis}")
    native = ENGINES[engine].is_native
    engine = "avr" if native else engine
    return load(folder / "program.earl", engine=engine, inputs=folder / "inputs", native=native)


@wraps
def test_every_neither_drifts_nor_stumbles(tmp_path, engine, millis):
    text = """ "setup" means 13 OUTPUT pinMode v startTimer .
        "loop" means v 20 every? if 13 13 digitalRead not digitalWrite 7 delay then 1 delay . """
    board = started(tmp_path, engine, millis, text)
    board.advance(0.21)
    times = [time for time, _ in board.edges(13)]
    assert times == pytest.approx([0.02 * n for n in range(1, 11)], abs=0.003)


def test_missed_periods_do_not_come_in_a_burst(tmp_path, engine):
    text = '"setup" means 105 delay 3 times v 20 every? print next 30 delay v 20 every? print .'
    board = started(tmp_path, engine, 0, text)
    board.advance(0.2)
    assert board.read() == "1001"


def test_a_timer_left_for_a_month_is_overdue(tmp_path, engine):
    board = started(tmp_path, engine, 30 * 86_400_000, '"setup" means v elapsed % v 20 every? % .')
    board.advance(0.01)
    assert board.read() == "2147483647\n1\n"


@wraps
def test_chatter_and_glitches_are_ignored(tmp_path, engine, millis):
    text = """ "setup" means 2 INPUT_PULLUP pinMode 13 OUTPUT pinMode .
        "loop" means 13 v 2 pressed? digitalWrite 1 delay . """
    board = started(tmp_path, engine, millis, text)
    board.script("""30ms pin 2 low for 15ms
        70ms pin 2 low for 3ms every 6ms
        90ms pin 2 low
        150ms pin 2 free for 3ms every 6ms
        170ms pin 2 free""")
    board.advance(0.22)
    assert [time for time, high in board.edges(13) if high] == [pytest.approx(0.11, abs=0.004)]
