"""Windows and macOS, as far as mocks can stand in for them."""

import ctypes
import errno
import io
import os
import subprocess
from pathlib import Path
from types import SimpleNamespace

import pytest

from earl.building.builds import build
from earl.source.messages import BoardError
from earl.terminal.streams import LedDisplay, TerminalInput
from earl.toolchain import pio
from earl.toolchain.runtime import Runtime
from earl_sim.spec.boards import UNO

BAD_CPU = "Bad CPU type in executable"


def pio_variables(monkeypatch, system, machine, log=b"", status=0):
    """What PlatformIO would be started with. It is not started."""
    seen = {}

    def run(command, env, **options):
        seen.update(env)
        return SimpleNamespace(returncode=status, stdout=log)

    monkeypatch.setattr("platform.system", lambda: system)
    monkeypatch.setattr("platform.machine", lambda: machine)
    monkeypatch.setattr(subprocess, "run", run)
    with pio.built({}, "uno", offline=False):
        return seen


def test_windows_on_arm_gets_the_compiler_for_intel(monkeypatch):
    name = "PLATFORMIO_SYSTEM_TYPE"
    monkeypatch.delenv(name, raising=False)
    assert pio_variables(monkeypatch, "Windows", "ARM64")[name] == "windows_amd64"
    assert name not in pio_variables(monkeypatch, "Windows", "AMD64")
    assert name not in pio_variables(monkeypatch, "Darwin", "arm64")
    monkeypatch.setenv(name, "windows_x86")
    assert pio_variables(monkeypatch, "Windows", "ARM64")[name] == "windows_x86"


def test_a_mac_without_rosetta_is_told_so(monkeypatch, tmp_path):
    with pytest.raises(BoardError, match="install-rosetta") as failure:
        pio_variables(monkeypatch, "Darwin", "arm64", f"sh: avr-g++: {BAD_CPU}".encode(), 1)
    assert "network" not in str(failure.value)

    def refuse(*arguments, **options):
        raise OSError(errno.ENOEXEC, BAD_CPU)

    monkeypatch.setattr(subprocess, "run", refuse)
    with pytest.raises(BoardError, match="install-rosetta"):
        Runtime(UNO, tmp_path, Path("avr-gcc")).run("gcc", folder=tmp_path)


def test_a_file_that_answers_to_a_library_s_name_still_gets_that_library(tmp_path):
    program = tmp_path / "Servo.earl"
    program.write_text('"servo" library "setup" means 9 90 servoWrite .')
    # One file under both names, as where letter case does not count.
    if not (tmp_path / "servo.earl").exists():
        os.link(program, tmp_path / "servo.earl")
    assert build(program, UNO).files == (program,)


@pytest.fixture
def on_windows(monkeypatch):
    monkeypatch.setattr("earl.terminal.windows.is_windows", lambda: True)


def test_enter_is_one_byte_at_a_windows_console(on_windows, monkeypatch):
    raw = io.BytesIO("T\u00fcr\r\n\r\n\x1a\r\nlate\r\n".encode())
    console = SimpleNamespace(isatty=lambda: True, buffer=SimpleNamespace(raw=raw))
    monkeypatch.setattr("sys.stdin", console)
    terminal = TerminalInput()
    assert [terminal.read(10) for _ in range(3)] == ["T\u00fcr\n".encode(), b"\n", b""]


def test_a_pipe_on_windows_keeps_its_bytes(on_windows, monkeypatch, tmp_path):
    (tmp_path / "input").write_bytes(b"a\r\n\x1a")
    with open(tmp_path / "input", "rb") as piped:
        monkeypatch.setattr("sys.stdin", piped)
        terminal = TerminalInput()
        assert [terminal.read(10), terminal.read(10)] == [b"a\r\n\x1a", b""]


@pytest.mark.parametrize("knows_codes", [True, False])
def test_escape_codes_are_switched_on_or_left_out(on_windows, monkeypatch, knows_codes):
    modes = []

    def get_mode(handle, mode):
        mode._obj.value = 3
        return 1

    kernel = SimpleNamespace(
        GetStdHandle=lambda number: 7,
        GetConsoleMode=get_mode,
        SetConsoleMode=lambda handle, mode: modes.append(mode) or knows_codes,
    )
    monkeypatch.setattr(ctypes, "windll", SimpleNamespace(kernel32=kernel), raising=False)
    monkeypatch.setattr("sys.stderr", SimpleNamespace(isatty=lambda: True))
    assert (LedDisplay.wanted(), modes) == (knows_codes, [3 | 4])
