"""`earl test` and `earl.testing` on native code."""

import subprocess
import sys

import pytest

from earl.testing import load
from support.in_process import earl

each_engine = pytest.mark.parametrize("engine", ["sim", "avr"])
# As byte code it takes over 40 ms to reach the pin.
BUSY = """"setup" means  13 OUTPUT pinMode
    0 0 eepromRead 30 * times i xor 3 + next  13 HIGH digitalWrite % ."""
TESTS = """"testing" library
"testAnswer" means  7 OUTPUT pinMode 3 times 7 HIGH digitalWrite 7 LOW digitalWrite next
    7 pulseCount 1000 * 3000 expectEqual .
"testRefusal" means  1.5 2 expectEqual .
"""


@each_engine
@pytest.mark.parametrize("marked", [False, True])
def test_native_tests_get_answers_and_fail_at_their_line(tmp_path, engine, marked):
    marks = '"testAnswer" native "testRefusal" native' * marked
    (tmp_path / "test_it.earl").write_text(TESTS + marks)
    result = earl("test", tmp_path, "--engine", engine, *["--native"] * (not marked))
    assert result.stdout.endswith("testRefusal\n1 passed, 1 failed\n")
    assert "test_it.earl:4:28: error: expected 2, got 1.5" in result.stderr


@each_engine
def test_a_program_that_a_test_runs_is_compiled_too(tmp_path, engine):
    (tmp_path / "busy.earl").write_text(BUSY)
    (tmp_path / "test_it.earl").write_text(
        '"testing" library "testIt" means "busy.earl" runProgram 20 wait 13 HIGH expectPin .'
    )
    command = "test", tmp_path, "--engine", engine
    assert (earl(*command).exit_code, earl(*command, "--native").exit_code) == (1, 0)


@each_engine
@pytest.mark.parametrize("native", [False, True])
def test_load_compiles_when_asked(tmp_path, engine, native):
    (tmp_path / "busy.earl").write_text(BUSY)
    board = load(tmp_path / "busy.earl", engine=engine, native=native)
    board.advance(0.02)
    assert board.pin(13) == native


def test_the_fixture_takes_the_option_and_the_argument(tmp_path):
    (tmp_path / "busy.earl").write_text(BUSY)
    (tmp_path / "test_mine.py").write_text(
        "def test_it(earl_board):\n"
        "    boards = earl_board('busy.earl'), earl_board('busy.earl', native=False)\n"
        "    assert [board.advance(0.02) or board.pin(13) for board in boards] == [1, 0]\n"
    )
    command = [sys.executable, "-m", "pytest", "--earl-native"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, timeout=300)
    assert run.returncode == 0, run.stdout.decode()
