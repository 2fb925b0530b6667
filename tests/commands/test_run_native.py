"""`earl run` on native code, and the advice of `--profile`."""

import os
import pty
import re
import signal
import subprocess
from pathlib import Path

import pytest

from support.commands import EARL
from support.in_process import earl

EXAMPLES = Path(__file__).parents[2] / "examples"
each_engine = pytest.mark.parametrize("engine", ["sim", "avr"])
SUM = '"sum" means 0 key 100 * times i xor 3 + next .'
TIMED = '"setup" means micros sum micros rot - swap % % .'


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(text, *options, input=b"", file="program.earl"):
    if text:
        Path(file).write_text(text)
    command = [*EARL, "run", file, *options]
    done = subprocess.run(command, input=input, capture_output=True, timeout=120)
    return done.stdout, done.stderr.decode(), done.returncode


@each_engine
@pytest.mark.parametrize("file", ["program.earl", "program.eimg"])
def test_the_result_is_the_same_and_comes_sooner(engine, file):
    Path("program.earl").write_text(SUM + " " + TIMED)
    assert earl("build", "program.earl").exit_code == 0
    (total, slow), (same, quick) = (
        map(int, run("", "--engine", engine, *options, input=b"d", file=file)[0].split())
        for options in ([], ["--native"])
    )
    assert total == same and quick < slow / 4


def test_the_simulator_needs_no_compiler(monkeypatch):
    monkeypatch.setenv("PATH", "")
    monkeypatch.setenv("EARL_CACHE", "cache")
    assert run(f'{SUM} "sum" native {TIMED}', input=b"d")[1:] == ("", 0)
    assert run(f"{SUM} {TIMED}", "--native", input=b"d")[1:] == ("", 0)
    assert not Path("cache").exists()


@each_engine
def test_all_bytes_pass_both_ways_and_the_stack_is_shown(engine):
    text, data = '"setup" means begin key dup 0 >= while emit repeat 2.5 .', bytes(range(256)) * 8
    done = run(text, "--engine", engine, "--native", "--stack", input=data)
    assert done == (data + b"<2> -1 2.5\n", "", 0)


@each_engine
def test_a_program_with_no_clock_and_no_serial_line_takes_any_script(engine):
    Path("in.txt").write_text('millis 5000\nserial "unread"\n1ms pin 2 high')
    text = '"setup" means 13 OUTPUT pinMode begin 2 digitalRead until 13 HIGH digitalWrite .'
    options = "--inputs", "in.txt", "--trace", "t.vcd", "--for", "2ms"
    assert run(text, "--engine", engine, "--native", *options, input=b"more") == (b"", "", 0)
    trace = Path("t.vcd").read_text()
    code = re.escape(re.search(r"(\S+) D13 ", trace)[1])
    risen = re.findall(r"^#(\d+)", re.split(rf"\n1{code}\n", trace)[0], re.MULTILINE)[-1]
    assert 100_000 <= int(risen) < 100_500


@each_engine
def test_the_led_shows_and_ctrl_c_stops_a_loop_that_never_waits(engine):
    Path("program.earl").write_text(
        '"setup" means 13 OUTPUT pinMode 13 HIGH digitalWrite begin again .'
    )
    master, slave = pty.openpty()
    command = [*EARL, "run", "program.earl", "--native", "--engine", engine]
    with subprocess.Popen(command, stdin=subprocess.DEVNULL, stderr=slave) as process:
        os.close(slave)
        try:
            shown = b""
            while b"LED on" not in shown:
                shown += os.read(master, 100)
            process.send_signal(signal.SIGINT)
            assert process.wait(60) == 130
        finally:
            process.kill()
    os.close(master)


def test_a_program_that_outgrows_the_board_is_told_which_verbs_grew():
    _, errors, status = run("g#", "--native", "--engine", "avr", file="any.premier")
    assert status == 1 and "once compiled" in errors and "verb_" not in errors


def advice(text, *options):
    Path("program.earl").write_text(text)
    errors = earl("run", "program.earl", "--profile", "--for", "1s", *options).stderr
    return errors.partition("\n\n")[2]


TINY = '"tiny" means dup 3 * xor 1023 and . "other" means tiny tiny .'
WORK = '"work" means 1 900 times i + tiny next 900 times i xor other next .'


@pytest.mark.parametrize(
    ("text", "verbs"),
    [
        (f'{TINY} {WORK} "setup" means work % .', ["work"]),
        (f'{TINY} {WORK} "loop" means work % 20 delay .', ["work"]),
        (f'{TINY} {WORK} "setup" means work 9000 times i tiny + next % .', ["setup"]),
        (f'{TINY} {WORK} "more" means 9000 times next . "setup" means work more % .',
         ["more", "work"]),
        ('"f" means dup 2 < if exit then dup 1 - f swap 2 - f + . "setup" means 15 f % .', ["f"]),
        ('"maths" library "wave" means 0 50 times i sin + next . "setup" means wave % .', ["wave"]),
    ],
)  # fmt: skip
def test_profile_gives_the_lines_to_add_and_then_is_content(text, verbs):
    lines = advice(text).splitlines()[1:]
    assert sorted(line.split()[0].strip('"') for line in lines) == verbs
    assert advice("\n".join([text, *lines])) == ""


@pytest.mark.parametrize(
    "text",
    [
        '"setup" means 1 2 + % .',
        '"loop" means 200 times next 100 delay .',
        '"loop" means "The line is slower than any code." % .',
        '"loop" means 2 digitalRead if 1 % then .',
        '"setup" means begin millis 900 > until .',
    ],
)
def test_profile_suggests_nothing_for_waiting_or_printing(text):
    assert advice(text) == ""


def test_a_guest_can_only_be_compiled_whole():
    def errors(*options):
        return earl("run", EXAMPLES / "primes.peli", "--profile", *options).stderr

    assert "--native" in errors() and "native" not in errors("--native")
