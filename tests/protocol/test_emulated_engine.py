"""`earl run --engine avr`, and the functions behind it."""

import random
import signal
import subprocess
import sys

import pytest

from earl.emulator.chip import Chip
from earl.emulator.engine import ChipEngine
from earl.engine.loop import run_engine
from earl.source.messages import BoardError
from earl_sim.spec import frames
from earl_sim.spec.boards import MEGA, NANO, NANO_OLD, UNO
from earl_sim.spec.outcome import Ended
from support.engines import on_simulator, run_on
from support.live import built_from, own_pc  # noqa: F401

CAT = '"setup" means begin key dup 0 >= while emit {} repeat % 3 halt .'


def command(source, *options):
    built_from(source)
    return [sys.executable, "-m", "earl", "run", "--engine", "avr", "program.earl", *options]


def earl_run(source, *options, input=b""):
    return subprocess.run(command(source, *options), input=input, capture_output=True, timeout=60)


@pytest.mark.parametrize("board", [UNO, NANO, NANO_OLD, MEGA], ids=lambda board: board.name)
def test_every_byte_passes_both_ways_and_then_input_ends(board):
    data = frames.KNOCK + bytes(range(256)) * 2
    built = built_from(CAT.format(""), board)
    assert run_on("avr", built, data) == (data + b"-1\n", Ended(3, halted=True))


def test_a_slow_program_loses_no_input():
    data = bytes(range(200))
    assert run_on("avr", built_from(CAT.format("2 delay")), data).output == data + b"-1\n"


def test_input_is_there_for_the_first_look():
    assert run_on("avr", built_from('"setup" means key? % key % .'), b"a").output == b"1\n97\n"


@pytest.mark.parametrize(
    "source",
    [
        '"f" means { a } 2 times a "EARL fault: failed at %d" failWith next . '
        '"setup" means "EARL fault: " print 3 times 1 f 2 f next .',
        '"f" means { a } a f a . "setup" means 1 f .',
    ],
)
def test_faults_are_the_simulators(source):
    built = built_from(source)
    assert run_on("avr", built) == on_simulator(built)


def test_time_counts_from_the_programs_start_however_large_the_image():
    source = f'"setup" means millis % "{"x" * 9000}" millis + drop . "loop" means 1 % 100 delay .'
    result = run_on("avr", built_from(source), cycles=int(0.305 * UNO.clock_hz))
    assert result == (b"0\n1\n1\n1\n1\n", None)


def test_a_run_can_go_on_in_steps():
    engine = ChipEngine(built_from(CAT.format("")).image)
    assert run_engine(engine, 100_000) is None and engine.waits_for_input
    engine.serial.feed(b"ab")
    run_engine(engine, 200_000)
    assert engine.serial.take_output() == b"ab"


def test_an_image_for_another_board_is_refused():
    with pytest.raises(BoardError, match="other board"):
        ChipEngine(built_from("", MEGA).image, chip=Chip(UNO))


def test_the_command_takes_a_long_pipe_and_gives_the_halt_status():
    data = random.Random(0).randbytes(12_000)
    done = earl_run(CAT.format(""), input=data)
    assert (done.stdout, done.stderr, done.returncode) == (data + b"-1\n", b"", 3)


def test_the_command_locates_a_fault():
    done = earl_run('"f" means 0 / .\n"setup" means 1 % 1 f 2 f .')
    assert (done.stdout, done.returncode) == (b"1\n", 1)
    assert b"program.earl:1:13: error: division by zero" in done.stderr
    assert b"called from setup at program.earl:2:21" in done.stderr


def test_for_is_board_time():
    done = earl_run('"loop" means 1 print 100 delay .', "--for", "450ms")
    assert (done.stdout, done.returncode) == (b"11111", 0)


@pytest.mark.parametrize(("ending", "status"), [("Ctrl-C", 130), ("closed pipe", 0)])
def test_endless_output_streams_until_it_is_stopped(ending, status):
    pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(command('"loop" means 1 print .'), **pipes) as process:
        try:
            assert process.stdout.read(1000) == b"1" * 1000
            process.send_signal(signal.SIGINT) if ending == "Ctrl-C" else process.stdout.close()
            assert (process.wait(60), process.stderr.read()) == (status, b"")
        finally:
            process.kill()
