"""Testing how a program gets over faults and power cuts, and that no fault goes unnoticed."""

import pytest

from earl.testing import EarlError, load
from support.engines import ENGINES, ENGINES_WITH_PINS
from support.in_process import earl

PROGRAM = """"again!" means  5 delay restart .
"setup" means  ' again! onFault  50 watchdog  "up" %  7 OUTPUT pinMode 7 HIGH digitalWrite .
"loop" means  2 digitalRead if "sensor lost" fail then  begin 3 digitalRead not until .
"""
START = '"p.earl" runProgram 30 wait "up\\n" expectOutput '
FAULT = '"pin 2 high for 2ms" script 100 wait '
PASSING = [
    START + '"sensor" expectFault ' + FAULT + FAULT + '"up\\nup\\n" expectOutput',
    START + '"watchdog" expectFault "pin 3 high for 60ms" script 150 wait "up\\n" expectOutput',
    START + '"power off for 9ms" script 7 LOW expectPin 60 wait 7 HIGH expectPin',
    '"sensor" expectFault 2 HIGH setPin setup loop',
]
FAILING = [
    (START + FAULT, "p.earl:3:46: error: sensor lost"),
    (START + '"pin 2 high" script 1 wait', "p.earl:3:46: error: sensor lost"),
    (START + '"watchdog" expectFault ' + FAULT, 'with "watchdog", got: sensor lost'),
    (START + '"sensor" expectFault ' + FAULT + "7 LOW expectPin", "to be LOW, got HIGH"),
    ("setup 1 2 expectEqual", "expected 2, got 1"),
    ("try 1 2 expectEqual catch drop then", "expected 2, got 1"),
    ('"power off" script', "cut the power of the board that runs the test"),
]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "p.earl").write_text(PROGRAM)
    return tmp_path


def run(folder, engine, body):
    text = f'"testing" library "p" library "testIt" means {body} .'
    (folder / "test_it.earl").write_text(text)
    return earl("test", *ENGINES[engine].options)


def on_engines(cases):
    """Compiling is slow, so native code gets the first case alone."""
    return [(e, *case) for e in ENGINES_WITH_PINS for case in cases[: 1 if e == "native" else None]]


@pytest.mark.parametrize(("engine", "body"), on_engines([(body,) for body in PASSING]))
def test_a_test_goes_on_after_the_trouble_that_it_expects(folder, engine, body):
    result = run(folder, engine, body)
    assert result.exit_code == 0, result.output


@pytest.mark.parametrize(("engine", "body", "message"), on_engines(FAILING))
def test_neither_a_fault_verb_nor_a_catch_part_hides_a_failure(folder, engine, body, message):
    result = run(folder, engine, body)
    assert result.exit_code == 1 and message in result.output, result.output


@pytest.mark.parametrize("engine", ["sim", "avr"])
def test_python_is_told_of_each_fault_once_and_the_board_goes_on(engine):
    board = load("p.earl", engine=engine)
    board.script("10ms pin 2 high for 2ms\n100ms pin 3 high for 60ms")
    with pytest.raises(EarlError, match=r"(?s)sensor lost.*later: the watchdog was not fed"):
        board.advance(0.3)
    board.script("power off for 10ms")
    assert board.pin(7) == 0
    board.advance(0.1)
    assert (board.read(), board.pin(7), board.status) == ("up\n" * 4, 1, None)


@pytest.mark.parametrize("engine", ENGINES_WITH_PINS)
def test_a_run_follows_its_script_through_power_cuts(folder, engine):
    (folder / "cuts.txt").write_text("50ms power off for 1s\n2s power off")
    result = earl("run", "p.earl", "--inputs", "cuts.txt", *ENGINES[engine].options, "--for", "3s")
    assert (result.exit_code, result.output) == (0, "up\nup\n")
