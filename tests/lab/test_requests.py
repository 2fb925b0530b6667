"""The process that runs the page's program, asked directly."""

import gc
import weakref
from pathlib import Path

import pytest

from earl.lab.project import Project
from earl.lab.requests import Requests

ENGINES = pytest.mark.parametrize("engine", ["sim", "avr"])


@pytest.fixture
def requests(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return Requests(Project(tmp_path), lambda **message: None)


def start(requests, text, engine="sim"):
    Path("a.earl").write_text(text)
    assert requests.start("a.earl", None, None, engine, "", True, {}, [], False)["started"]


def printed(requests, seconds=0.1):
    run = requests.run
    until = run.now + round(seconds * run.hertz)
    while run.debugger.is_moving and run.now < until:
        run.debugger.advance(run.now + run.hertz // 100)
    return run.news().get("output", {}).get("text", "").split()


def test_a_run_that_is_replaced_is_let_go_of(requests):
    start(requests, '"loop" means .')
    first = weakref.ref(requests.run.target)
    start(requests, '"loop" means 1 delay .')
    gc.collect()
    assert first() is None


def test_a_run_makes_up_for_a_short_stall_in_slices(requests, monkeypatch):
    monkeypatch.setattr("time.monotonic", lambda: 0.0)
    start(requests, '"loop" means 1 delay .')
    run = requests.run
    monkeypatch.setattr("time.monotonic", lambda: 0.2)
    assert run.advance(1)
    assert run.now / run.hertz < 0.03
    while run.advance(1):
        pass
    assert run.now / run.hertz == pytest.approx(0.2, abs=0.002)


COUNTS_CLICKS = """"debounce" library "state" varies.
"setup" means 2 INPUT_PULLUP pinMode .  "loop" means state 2 pressed? if "click" % then ."""


def clicked(requests, engine="sim"):
    """The press and its release arrive together."""
    Path("a.txt").write_text("attach button 2")
    start(requests, COUNTS_CLICKS, engine)
    assert printed(requests) == []
    requests.play("button down")
    requests.play("button up")
    return requests.run


@ENGINES
def test_a_click_is_long_enough_for_a_debounced_program(requests, engine):
    run = clicked(requests, engine)
    while len(run.inputs) < 2 and run.now < run.hertz:
        run.advance(None)
    (down, _), (up, line) = run.inputs
    assert (line, up - down) == ("button up", pytest.approx(0.08, abs=0.002))
    assert printed(requests) == ["click"]


def test_a_second_press_ends_the_first(requests):
    run = clicked(requests)
    requests.play("button down")
    assert [line for _, line in run.inputs] == ["button down", "button up", "button down"]


def test_a_pause_leaves_no_button_down(requests):
    run = clicked(requests)
    requests.pause()
    while run.is_moving:
        run.advance(1)
    assert [line for _, line in run.inputs] == ["button down", "button up"]


@ENGINES
def test_the_input_ends_behind_what_was_sent_and_until_more_is(requests, engine):
    start(requests, '"loop" means key dup % 0 < if 150 delay then .', engine)
    assert printed(requests) == []
    requests.send("ab")
    requests.end_input()
    assert printed(requests) == ["97", "98", "-1"]
    requests.send("c")
    assert printed(requests, 0.2) == ["99"]


@ENGINES
def test_a_reset_starts_an_ended_program_again_and_keeps_the_eeprom(requests, engine):
    start(requests, '"setup" means 0 eepromRead dup % 1 - 0 swap eepromWrite 5 delay .', engine)
    assert printed(requests) == ["255"]
    assert requests.run.debugger.stop.reason == "end"
    requests.reset()
    assert printed(requests) == ["254"]
    assert "power off" in requests.recording()
