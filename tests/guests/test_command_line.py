"""Guest programs from end to end: the `earl` command, real pipes and an emulated board."""

import signal
import subprocess
import sys
from pathlib import Path

import pytest
from click.testing import CliRunner

from earl.board.wire import SerialWire
from earl.cli.main import main
from earl.emulator.server import EmulatedBoard
from earl.toolchain.firmware import build_firmware
from earl_sim.spec.boards import UNO
from support.bootloading import read_until
from support.engines import ENGINES, ENGINES_WITH_PINS

CASES = Path(__file__).parent / "conformance"
EXAMPLES = Path(__file__).parents[2] / "examples"
EARL = [sys.executable, "-m", "earl"]
PATIENCE = 120
ONES_FOR_EVER = "K1 EOR\nREP\n    INC EOR SL\n"


def earl(*arguments):
    return CliRunner().invoke(main, [str(each) for each in arguments], catch_exceptions=False)


def earl_piped(input, *arguments):
    return subprocess.run([*EARL, *arguments], input=input, capture_output=True, timeout=PATIENCE)


@pytest.mark.parametrize(
    "case",
    [
        "purl/rep_nested.purl",
        "pelister/recursion.peli",
        "auld/frae_wrap.auld",
        "premier/succ.premier",
    ],
)
def test_a_guest_builds_to_an_image_that_runs_without_its_source(case, tmp_path):
    path, image = CASES / case, tmp_path / "guest.eimg"
    assert earl("build", path, "-o", image).exit_code == 0
    assert f"{path.name}:1" in earl("dis", image).stdout
    run = earl("run", image, "--engine", "avr")
    assert (run.exit_code, run.stdout_bytes) == (0, path.with_suffix(".out").read_bytes())


@pytest.mark.parametrize(("name", "options"), [("a.txt", ["--lang", "purl"]), ("A.PATTERN", [])])
def test_the_language_comes_from_the_option_or_the_extension(name, options, tmp_path):
    (tmp_path / name).write_text("K2 EOR K3 EOR SL")
    assert earl("run", tmp_path / name, "--stack", *options).stdout == "7\n<1> 3\n"


@pytest.mark.parametrize("name", ["fibonacci.purl", "alphabet.auld"])
def test_a_guest_mentioned_outside_a_definition_runs_at_build_time(name, tmp_path):
    (tmp_path / name).write_bytes((EXAMPLES / name).read_bytes())
    (tmp_path / "host.earl").write_text(f"7 {name} %")
    alone = earl("run", EXAMPLES / name).stdout
    assert alone and earl("run", tmp_path / "host.earl").stdout == f"{alone}7\n"


@pytest.mark.parametrize("engine", ENGINES_WITH_PINS)
def test_a_fault_goes_to_standard_error(engine):
    run = earl("run", CASES / "purl" / "err_empty_stack.purl", *ENGINES[engine].options)
    assert (run.exit_code, run.stdout) == (1, "1\n")
    assert "err_empty_stack.purl:2:1: error: stack underflow, at `SL`" in run.stderr


def test_a_flashed_guest_answers_a_plain_terminal():
    with EmulatedBoard(UNO) as board:
        with board.paused() as chip:
            chip.load(build_firmware(UNO).stamped)
        flash = earl("flash", EXAMPLES / "alphabet.auld", "--port", board.port)
        assert flash.exit_code == 0, flash.stderr
        with SerialWire(board.port) as terminal:
            assert read_until(terminal, b"Z\n", PATIENCE) == b"ABCDEFGHIJKLMNOPQRSTUVWXYZ\n"


@pytest.mark.parametrize("engine", ENGINES_WITH_PINS)
@pytest.mark.parametrize("interrupted", [False, True], ids=["closed pipe", "Ctrl-C"])
def test_an_endless_program_streams_and_can_be_stopped(engine, interrupted, tmp_path):
    path = tmp_path / "ones.purl"
    path.write_text(ONES_FOR_EVER)
    with subprocess.Popen(
        [*EARL, "run", path, *ENGINES[engine].options],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
    ) as process:
        try:
            assert process.stdout.read(2000) == b"1\n" * 1000
            if interrupted:
                process.send_signal(signal.SIGINT)
            else:
                process.stdout.close()
            _, errors = process.communicate(timeout=PATIENCE)
        finally:
            process.kill()
    assert (process.returncode, errors) == (130 if interrupted else 0, b"")


def test_long_piped_input_reaches_the_chip_whole(tmp_path):
    path = tmp_path / "echo.purl"
    path.write_text("CO EOR REP\n    SL\n")
    numbers = b"".join(b"%d\n" % (n * 104_729) for n in range(1, 1001))
    run = earl_piped(numbers + b"0\n", "run", path, "--engine", "avr")
    assert (run.returncode, run.stdout, run.stderr) == (0, numbers, b"")
