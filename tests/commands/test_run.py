import os
import pty
import signal
import subprocess
import time
from pathlib import Path

import pytest

from support.commands import EARL, earl

EXAMPLES = Path(__file__).parents[2] / "examples"
each_engine = pytest.mark.parametrize("engine", ["sim", "avr"])


@pytest.fixture
def program(tmp_path):
    def write(text):
        (tmp_path / "program.earl").write_text(text)
        return tmp_path / "program.earl"

    return write


@each_engine
def test_for_runs_that_much_simulated_time(engine):
    done = earl("run", EXAMPLES / "hello.earl", "--for", "1200ms", "--engine", engine)
    assert (done.returncode, done.stderr) == (0, b"")
    assert done.stdout == b"Hello from EARL\nblink 1\nblink 2\nblink 3\n"


@each_engine
def test_all_bytes_pass_both_ways_and_then_the_input_ends(program, engine):
    path = program('"setup" means begin key dup 0 >= while emit repeat % .')
    data = bytes(range(256)) * 20
    assert earl("run", path, "--engine", engine, input=data).stdout == data + b"-1\n"


@each_engine
def test_a_fault_keeps_the_output_and_gives_status_1(program, engine):
    done = earl("run", program('"setup" means 1 %\n1 0 / .'), "--engine", engine)
    assert (done.returncode, done.stdout) == (1, b"1\n")
    assert b"program.earl:2:5: error: division by zero" in done.stderr


@each_engine
def test_halt_sets_the_status_and_stack_shows_what_was_left(program, engine):
    done = earl("run", program('"setup" means 1 2.5 9 halt .'), "--stack", "--engine", engine)
    assert (done.returncode, done.stdout) == (9, b"<2> 1 2.5\n")


def test_code_outside_definitions_prints_and_reads(program):
    done = earl("run", program('key emit "setup" means key emit key % .'), input=b"ab")
    assert done.stdout == b"ab-1\n"


def test_for_ends_though_the_input_stays_open(program):
    command = [*EARL, "run", program('"loop" means key % .'), "--for", "100ms"]
    with subprocess.Popen(command, stdin=subprocess.PIPE) as process:
        assert process.wait(60) == 0


def test_a_loop_is_no_faster_than_the_wall_clock_and_stops_on_ctrl_c(program):
    command = [*EARL, "run", program('"loop" means 1 % 300 delay .')]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        started = time.monotonic()
        assert [process.stdout.readline() for _ in range(4)] == [b"1\n"] * 4
        assert time.monotonic() - started > 0.8
        process.send_signal(signal.SIGINT)
        assert (process.wait(60), process.stderr.read()) == (130, b"")


def test_the_led_shows_on_a_terminal_and_not_in_the_output():
    master, slave = pty.openpty()
    command = [*EARL, "run", EXAMPLES / "blink.earl"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=slave) as process:
        shown = b""
        while b"LED off" not in shown.partition(b"LED on")[2]:
            shown += os.read(master, 100)
        process.terminate()
        assert process.stdout.read() == b""
    os.close(master)
    os.close(slave)


def test_profile_ranks_verbs_by_time_even_when_inlined(program):
    path = program('"slow" means 999 times next . "quick" means 1 % . "setup" means slow quick .')
    lines = earl("run", path, "--profile").stderr.decode().splitlines()
    assert [line.split()[-1] for line in lines[:3]] == ["verb", "slow", "quick"]


@pytest.mark.parametrize(
    "arguments",
    [["--for", "soon"], ["--board", "due"], ["--engine", "avr", "--board", "pc"], ["--lang", "c"]],
)
def test_wrong_usage_gives_status_2(arguments):
    assert earl("run", EXAMPLES / "blink.earl", *arguments).returncode == 2


@pytest.mark.parametrize("command", ["run", "repl"])
def test_a_closed_standard_output_is_no_error(program, command):
    line = ["sh", "-c", '"$@" >&-', "sh", *EARL, command, program('1 % "setup" means 2 % .')]
    done = subprocess.run(line, input=b"3 %\n", capture_output=True, timeout=60)
    assert (done.returncode, done.stderr) == (0, b"")
