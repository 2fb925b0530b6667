"""`earl emulate --inputs`: a script's circuit around a board that is flashed and reset."""

import os
import select
import subprocess
import sys
import time

import pytest

from earl.emulator.scripted import ScriptedChip
from earl.source.position import Source
from earl.toolchain.flash import flash_for
from earl_sim.spec.boards import MEGA, UNO
from support.in_process import earl
from support.rigs import built

PROGRAM = """"setup" means 2 INPUT_PULLUP pinMode 9 OUTPUT pinMode 13 OUTPUT pinMode
    A0 analogRead % .
"loop" means 2 digitalRead not if 9 HIGH digitalWrite 13 HIGH digitalWrite millis % 0 halt then ."""
SCRIPT = "attach button 2\nattach led 9\nattach knob A0\nknob 700\n50ms button press for 10ms\n"


def flashed(board, script):
    chip = ScriptedChip(board, Source("in.txt", script))
    chip.load(flash_for(built(PROGRAM, board.name).image, board).contents)
    return chip


def printed(chip, lines):
    output = b""
    for _ in range(300):
        chip.run(chip.board.clock_hz // 100)
        if (output := output + chip.receive()).count(b"\n") >= lines:
            break
    return [int(word) for word in output.split()[:lines]]


@pytest.mark.parametrize("board", [UNO, MEGA], ids=["uno", "mega"])
def test_times_count_from_each_start_and_the_devices_stay(board):
    chip = flashed(board, SCRIPT)
    led = chip.circuit.devices["led"]
    for _ in range(2):
        # `millis` starts a little later, once the firmware has set itself up.
        assert printed(chip, 2) == [700, pytest.approx(45, abs=5)]
        assert chip.circuit.devices["led"] is led and str(led) == "on"
        chip.reset()
        chip.run(100)
        assert str(led) == "off"
    assert chip.circuit.problems == []


def test_a_power_cut_restarts_the_program_and_a_reset_ends_one():
    chip = flashed(UNO, "attach knob A0\nknob 1\n20ms power off for 20ms\nknob 2\n80ms power off")
    assert printed(chip, 3) == [1, 2] and not chip.circuit.power.is_on
    chip.reset()
    assert printed(chip, 2) == [1, 2]


@pytest.mark.parametrize(
    ("script", "error"),
    [("\nattach led 40", "in.txt:2:12: error: the uno has no"), ("millis 5", "in.txt:1:1: error")],
)
def test_a_bad_script_is_refused_before_there_is_a_link(tmp_path, script, error):
    (tmp_path / "in.txt").write_text(script)
    result = earl("emulate", "--link", tmp_path / "uno", "--inputs", tmp_path / "in.txt")
    assert result.exit_code == 1 and error in result.output
    assert not (tmp_path / "uno").is_symlink()


def test_the_command_shows_the_led_and_the_devices_of_a_flashed_program(tmp_path):
    (tmp_path / "in.txt").write_text(SCRIPT)
    (tmp_path / "p.earl").write_text(PROGRAM)
    screen, terminal = os.openpty()
    command = [sys.executable, "-m", "earl", "emulate", "--link", "uno", "--inputs", "in.txt"]
    shown = b""

    def wait_for(*texts):
        nonlocal shown
        deadline = time.monotonic() + 60
        while not all(text in shown for text in texts):
            assert time.monotonic() < deadline, shown
            shown += os.read(screen, 4096) if select.select([screen], [], [], 1)[0] else b""

    with subprocess.Popen(command, cwd=tmp_path, stderr=terminal) as process:
        try:
            wait_for(b"An emulated uno", b"led: off", b"[LED off]")
            result = earl("flash", tmp_path / "p.earl", "--port", tmp_path / "uno")
            assert result.exit_code == 0, result.output
            wait_for(b"knob: 68.4%", b"led: on")
            shown = shown[shown.index(b"led: on") :]
            wait_for(b"[LED on ]")
        finally:
            process.terminate()
            os.close(terminal)
    os.close(screen)
    assert process.returncode == 0
