"""The emulated board on its pseudo-terminal."""

import os
import signal
import subprocess
import sys
import time
from unittest.mock import Mock

import pytest

from earl.board.programmer import Programmer
from earl.board.watching import WatchingWire, note_port
from earl.board.wire import SerialWire
from earl.emulator.server import EmulatedBoard
from earl.source.messages import BoardError
from earl_sim.spec.boards import NANO_OLD, UNO
from support.bootloading import probe, read_until


@pytest.fixture
def board():
    with EmulatedBoard(UNO) as board:
        with board.paused() as chip:
            chip.load(probe(UNO).flash)
        yield board


def test_even_the_quickest_reopening_resets_and_loses_early_bytes(board):
    with SerialWire(board.port) as wire:
        wire.write(b"eA")
        assert read_until(wire, b"ready", 20) == b"ready"
        with board.paused():
            wire.reset()
        assert read_until(wire, b"ready", 20) == b"ready"
        wire.write(b"eB")
        assert read_until(wire, b"B", 20) == b"B"


def test_a_second_opening_does_not_reset(board):
    with SerialWire(board.port) as wire:
        wire.write(b"eA")
        read_until(wire, b"ready", 20)
        for _ in range(2):
            os.close(os.open(board.port, os.O_RDWR | os.O_NOCTTY))
        wire.write(b"eB")
        assert read_until(wire, b"B", 20) == b"B"


def test_a_new_board_is_not_taken_for_the_last_on_its_port(tmp_path):
    note_port(str(tmp_path / "uno"), gives_notices=True)
    with EmulatedBoard(UNO, tmp_path / "uno") as board, SerialWire(board.port) as wire:
        assert not WatchingWire(wire).is_noted


def test_a_bootloader_leaves_in_time_though_the_pc_is_busy():
    with EmulatedBoard(NANO_OLD) as board, SerialWire(board.port) as wire:
        with board.paused() as chip:
            chip.load(probe(NANO_OLD).flash)
        Programmer(wire, NANO_OLD).identify()
        with board.paused():
            wire.sleep(NANO_OLD.bootloader.dialect.leaves_within)
            wire.set_baud(115_200)
            wire.write(b"eA")
        assert read_until(wire, b"readyA", 20) == b"readyA"


def test_a_wait_leaves_out_the_time_for_which_the_pc_was_held_up(board, monkeypatch):
    with SerialWire(board.port) as wire, monkeypatch.context() as patched:
        clock, slept = [0.0], []

        def sleep(seconds):
            slept.append(seconds)
            clock[0] += 60 if len(slept) == 1 else seconds + 0.0001

        patched.setattr("earl.board.wire.time", Mock(monotonic=lambda: clock[0], sleep=sleep))
        wire.sleep(0.3)
        assert 0.3 <= wire.now() < 0.31 and sum(slept[1:]) > 0.2


def test_the_chip_never_runs_ahead_of_the_wall_clock():
    began = time.monotonic()
    with EmulatedBoard(UNO) as board:
        time.sleep(0.3)
        with board.paused() as chip:
            assert 0 < chip.cycles / UNO.clock_hz <= time.monotonic() - began


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_the_command_stops_cleanly(tmp_path, stop):
    link = tmp_path / "uno"
    link.symlink_to(tmp_path / "left by a killed emulator")
    command = [sys.executable, "-m", "earl", "emulate", "--link", link]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        try:
            assert b"An emulated uno is on" in process.stderr.readline()
            assert link.is_char_device()
        finally:
            process.send_signal(stop)
        assert process.communicate(timeout=20) == (b"", b"")
    assert process.returncode == 0
    assert not link.is_symlink()


def test_a_file_in_the_links_place_is_kept(tmp_path):
    link = tmp_path / "notes"
    link.write_text("kept")
    with pytest.raises(BoardError, match=r"cannot make the link .*exists"):
        EmulatedBoard(UNO, link)
    assert link.read_text() == "kept"
