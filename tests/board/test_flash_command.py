"""`earl flash` with the real firmware, over a pseudo-terminal."""

import contextlib
import os
import select
import signal
import subprocess
import sys
import time

import pytest
from click.testing import CliRunner

from earl.board.wire import SerialWire
from earl.building.builds import build
from earl.cli.main import main
from earl.emulator.server import EmulatedBoard
from earl.toolchain.firmware import build_firmware
from earl_sim.spec.boards import MEGA, NANO, NANO_OLD, UNO
from support.bootloading import read_until

PATIENCE = 60


def earl(*arguments):
    return CliRunner().invoke(main, [str(each) for each in arguments], catch_exceptions=False)


def saying(text):
    return f'"greet" means "{text}" print .\n"setup" means greet .\n'


@pytest.fixture
def program(tmp_path):
    path = tmp_path / "hello.earl"
    path.write_text(saying("hello"))
    return path


@contextlib.contextmanager
def with_firmware(board, image=b""):
    stamped = build_firmware(board).stamped
    with EmulatedBoard(board) as emulated:
        with emulated.paused() as chip:
            chip.load(stamped + image)
        yield emulated


def says_after_reset(emulated, text):
    with SerialWire(emulated.port) as terminal:
        return read_until(terminal, text, PATIENCE)


@pytest.mark.parametrize("board", [UNO, NANO, NANO_OLD, MEGA], ids=lambda board: board.name)
def test_a_new_board_is_found_flashed_and_runs_after_a_reset(board, program):
    named = ["--board", "nano"] if board == NANO else []
    with EmulatedBoard(board) as emulated:
        result = earl("flash", program, "--port", emulated.port, *named)
        assert (result.exit_code, result.stdout) == (0, ""), result.stderr
        assert f"Flashed the firmware and {program} " in result.stderr
        assert f"to the {board.name} on" in result.stderr
        assert says_after_reset(emulated, b"hello") == b"hello"


@pytest.mark.parametrize(
    ("board", "settings"),
    [(UNO, "-c arduino -p m328p"), (MEGA, "-c wiring -p m2560")],
    ids=["uno", "mega"],
)
def test_avrdude_flashes_the_hex_file(board, settings, program):
    hex_file = program.with_suffix(".hex")
    assert earl("build", program, "--board", board.name, "--hex", hex_file).exit_code == 0
    with EmulatedBoard(board) as emulated:
        command = ["avrdude", *settings.split(), "-b115200", "-D", "-P", emulated.port]
        command += ["-U", f"flash:w:{hex_file}:i"]
        result = subprocess.run(command, capture_output=True, text=True, timeout=2 * PATIENCE)
        assert result.returncode == 0, result.stderr
        assert says_after_reset(emulated, b"hello") == b"hello"
        assert "already" in earl("flash", program, "--port", emulated.port).stderr


@pytest.mark.parametrize(
    "stored",
    ['"loop" means .', '"loop" means "flood" print .', '"z" varies. "setup" means 1 z @ / drop .'],
    ids=["loops", "floods", "faults"],
)
def test_no_stored_program_locks_the_tool_out(stored, program, tmp_path):
    (tmp_path / "old.earl").write_text(stored)
    with with_firmware(UNO, build(tmp_path / "old.earl", UNO).image.data) as emulated:
        with emulated.paused() as chip:
            chip.start()
        result = earl("flash", program, "--port", emulated.port)
        assert result.stderr.startswith(f"Flashed {program} ")
        with emulated.paused() as chip:
            assert chip.flash[UNO.image_base :].tobytes().startswith(build(program, UNO).image.data)


def test_with_no_file_the_program_is_empty(program):
    with with_firmware(UNO, build(program, UNO).image.data) as emulated:
        assert earl("flash", "--port", emulated.port).exit_code == 0
        empty = build(None, UNO, keep_libraries=True).image.data
        with emulated.paused() as chip:
            assert chip.flash[UNO.image_base :].tobytes().startswith(empty)


def test_an_image_for_a_mega_is_refused_and_one_for_a_nano_tells_the_board(program):
    image = program.with_suffix(".eimg")
    with with_firmware(NANO) as emulated:
        with emulated.paused() as chip:
            chip.load(b"\xff" * NANO.image_base)
        earl("build", program, "--board", "mega")
        result = earl("flash", image, "--port", emulated.port)
        assert result.exit_code == 1
        assert "was built for the mega, not the uno" in result.stderr
        earl("build", program, "--board", "nano")
        assert "to the nano on" in earl("flash", image, "--port", emulated.port).stderr


def test_an_image_for_a_nano_does_not_rename_a_uno(program):
    earl("build", program, "--board", "nano")
    with with_firmware(UNO) as emulated:
        result = earl("flash", program.with_suffix(".eimg"), "--port", emulated.port)
    assert "was built for the nano, not the uno" in result.stderr


def test_boards_counts_a_program_only_with_firmware_to_run_it(program):
    with with_firmware(UNO) as emulated:
        earl("flash", program, "--port", emulated.port)
        assert "with an EARL program of" in earl("boards", "--port", emulated.port).stdout
        with emulated.paused() as chip:
            chip.load(b"\xff" * 128)
        assert "with no EARL program" in earl("boards", "--port", emulated.port).stdout


def test_exit_statuses(program, tmp_path):
    nowhere = ["--port", tmp_path / "gone"]
    assert earl("flash", program, *nowhere).exit_code == 3
    assert earl("flash", program, "--board", "pc").exit_code == 2
    assert earl("flash", "--watch").exit_code == 2
    program.write_text("nonsense")
    assert earl("flash", program, "--board", "uno", *nowhere).exit_code == 1


def test_unplugging_in_the_middle_is_named(program):
    emulated = EmulatedBoard(UNO)
    with running("flash", program, "--port", emulated.port) as process:
        with emulated:
            deadline, written = time.monotonic() + PATIENCE, 0
            while written < 10 and time.monotonic() < deadline:
                time.sleep(0.02)
                with emulated.paused() as chip:
                    written = chip.page_writes
        wait_for(process, "was unplugged")
        assert process.wait(PATIENCE) == 3


@contextlib.contextmanager
def running(*arguments):
    command = [sys.executable, "-m", "earl", *arguments]
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.STDOUT
    ) as process:
        try:
            yield process
        finally:
            process.kill()


def wait_for(process, text):
    heard = b""
    while text.encode() not in heard:
        assert select.select([process.stdout], [], [], PATIENCE)[0], heard
        byte = os.read(process.stdout.fileno(), 1)
        assert byte, heard
        heard += byte


def test_watching_survives_a_mistake_and_follows_libraries(program, tmp_path):
    library = tmp_path / "parts" / "words.earl"
    library.parent.mkdir()
    library.write_text('"greet" means "first!" print .')
    program.write_text('"parts/words.earl" library\n"setup" means greet .\n')
    with (
        with_firmware(UNO) as emulated,
        running("flash", program, "--port", emulated.port, "--watch", "--monitor") as process,
    ):
        wait_for(process, "first!")
        library.write_text('"greet" means nonsense .')
        wait_for(process, "words.earl:1:15: error")
        # As many editors save.
        (tmp_path / "draft").write_text('"greet" means "second!" print .')
        (tmp_path / "draft").replace(library)
        wait_for(process, "second!")
        program.write_text('"later" library "setup" means greet .')
        wait_for(process, "cannot find the library `later`")
        (tmp_path / "later.earl").write_text('"greet" means "third!" print .')
        wait_for(process, "third!")
        process.send_signal(signal.SIGINT)
        assert process.wait(PATIENCE) in (0, 130)
