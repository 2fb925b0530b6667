"""`earl flash`, `earl repl` and `earl monitor` as processes, on a pseudo-terminal."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from earl.emulator.server import EmulatedBoard
from earl_sim.spec.boards import MEGA, NANO, NANO_OLD, UNO
from support.live import built_from, own_pc, stamped  # noqa: F401

PROGRAM = """"lib" library  "seen" varies.
"setup" means "up" % begin key dup 0 >= while emit 1 seen +! repeat seen @ 0 / ."""


def earl(*arguments, input=b"", **environment):
    command = [sys.executable, "-m", "earl", *arguments]
    try:
        done = subprocess.run(
            command, input=input, capture_output=True, timeout=90, env=os.environ | environment
        )
    except subprocess.TimeoutExpired as stuck:
        pytest.fail(f"{arguments} is stuck after {stuck.output!r} and {stuck.stderr!r}", False)
    return done.stdout, done.stderr.decode(), done.returncode


@pytest.mark.parametrize("board", [UNO, NANO, NANO_OLD, MEGA], ids=lambda board: board.name)
def test_flash_monitor_and_prompt(board, tmp_path):
    Path("lib.earl").write_text('"half" means 2 / .')
    Path("program.earl").write_text(PROGRAM)
    data = bytes(range(256))
    with EmulatedBoard(board) as emulated:
        with emulated.paused() as chip:
            chip.load(stamped(board))
        port = ("--port", emulated.port)
        flash = ("flash", "program.earl", "--library", "lib.earl", "--monitor", *port)
        output, errors, status = earl(*flash, input=data)
        assert (output, status) == (b"up\n" + data, 1), errors
        assert "program.earl:2:78: error: division by zero" in errors
        Path("program.earl").unlink()
        Path("lib.earl").unlink()
        assert earl("repl", *port, input=b"8 seen ! seen @ half %\n") == (b"4\n", "", 0)
        if board != UNO:
            return
        output, errors, status = earl("monitor", *port, input=data)
        assert (output, status) == (b"up\n" + data, 1) and "program.earl:2:78" in errors
        elsewhere = str(tmp_path / "another PC")
        assert earl("repl", *port, input=b"8 half %\n", EARL_CACHE=elsewhere)[::2] == (b"4\n", 0)


def test_a_board_that_does_not_reset_keeps_its_variables_between_prompts():
    image = built_from('"n" varies. "loop" means n @ drop .', known=False).image
    with EmulatedBoard(UNO, resets=False) as emulated:
        with emulated.paused() as chip:
            chip.load(stamped(UNO) + image.data)
            chip.start()
        repl = ("repl", "program.earl", "--port", emulated.port)
        assert earl(*repl, input=b"5 n !\n") == (b"", "", 0)
        assert earl(*repl, input=b"n @ %\n") == (b"5\n", "", 0)


def test_a_new_board_and_a_missing_port_are_board_trouble():
    with EmulatedBoard(UNO) as emulated:
        _, errors, status = earl("repl", "--port", emulated.port)
    assert status == 3 and "has no EARL firmware" in errors
    for command in ("repl", "monitor"):
        _, errors, status = earl(command, "--port", "no-such-port")
        assert status == 3 and "there is no port" in errors
