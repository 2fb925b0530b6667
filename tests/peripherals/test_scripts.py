"""`earl run` with --inputs, --trace and --plot."""

import tracemalloc
from itertools import pairwise
from pathlib import Path
from xml.etree import ElementTree

import pytest
from pytest import approx
from vcd.reader import TokenKind, tokenize

from support.engines import ENGINES
from support.in_process import earl

ECHO = '"setup" means begin key dup 33 <> while emit repeat drop cr millis % 5 eepromRead % .'
WAVES = """"servo" library "i2c" library
"setup" means 5 63 analogWrite 7 440 tone 9 90 servoWrite 50 delay 0x50 0xC5 i2cSend ."""


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(source, script, *options):
        Path("p.earl").write_text(source)
        Path("in.txt").write_bytes(script if isinstance(script, bytes) else script.encode())
        return earl("run", "p.earl", "--inputs", "in.txt", *options)

    return run


def read_trace(path):
    """Each signal's changes, as seconds and values."""
    names, changes, time = {}, {}, 0
    with open(path, "rb") as file:
        for token in tokenize(file):
            if token.kind is TokenKind.VAR:
                names[token.var.id_code] = token.var.reference
            elif token.kind is TokenKind.CHANGE_TIME:
                time = token.data * 1e-8
            elif token.kind.name.startswith("CHANGE"):
                changes.setdefault(names[token.data.id_code], []).append((time, token.data.value))
    return changes


def test_a_script_types_and_says_how_the_chip_starts(run, engine):
    script = 'millis 1000\neeprom 4 1 2 # old\n30ms serial "c#\\x21"\n0s serial "a" \nserial "b"'
    result = run(ECHO, script, *ENGINES[engine].options, "--for", "1s")
    text, millis, stored = result.stdout.split()
    assert (result.exit_code, text, stored) == (0, "abc#", "2") and 1029 <= int(millis) < 1075


def test_the_line_stays_quiet_when_a_script_has_typed_all(run, engine):
    echo = '"loop" means key? if key emit then .'
    assert run(echo, 'serial "a"', *ENGINES[engine].options, "--for", "100ms").stdout == "a"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_script_as_a_word_processor_saves_it(run, encoding):
    script = "# caf\u00e9\r\n1\u00a0MS\tSerial \u201chi!\u201d\r"
    assert run(ECHO, script.encode(encoding), "--for", "1s").stdout.startswith("hi\n")


@pytest.mark.parametrize(
    ("line", "column", "message"),
    [
        ("1s pni 2 high", 4, "not a command"),
        ("100 pin 2 high", 1, "`100` is not a time"),
        ("-1s pin 2 high", 1, "not a time"),
        ("1s pin 20 high", 8, "no digital pin 20"),
        ("pin 1 high", 5, "the serial line"),
        ("pin 2", 7, "where a level should follow"),
        ("pin 2 high low", 12, "one word too many"),
        ("pin 2 high for 2ms every 1ms", 26, "run together"),
        ("analog A6 1", 8, "no analog input A6"),
        ("analog A0 1024", 11, "from 0 to 1023"),
        ("analog A0 1 to 2 in 1s", 18, "`over`"),
        ('serial "open', 8, "no closing quote"),
        ('serial "\\q"', 8, "unknown escape"),
        ("serial hello", 8, "in quotes"),
        ("sonar 5cm", 1, "attached device"),
        ("1s attach sonar 2 3", 4, "take the time off"),
        ("attach sonar 2 2", 16, "a pin each"),
        ("attach lcd 0x3F", 12, "a second lcd"),
        ("attach memory 0x27", 15, "another device has the address"),
        ("attach memory as pin", 18, "cannot name"),
        ("attach ds1307 2030-02-30 10:00", 26, "not a date"),
        ("eeprom 1023 1 2", 15, "past the last address"),
        ("lcd 5", 1, "nothing to set"),
    ],
)
def test_a_malformed_script_is_a_located_error(run, line, column, message):
    result = run(ECHO, f"attach lcd\n{line}\n", "--trace", "t.vcd")
    assert result.exit_code == 1 and result.stderr.startswith(f"in.txt:2:{column}: error:")
    assert message in result.stderr and not Path("t.vcd").exists()


def test_the_trace_and_the_plot_show_waves_and_buses(run, engine):
    script = "attach memory\nanalog A0 0 to 10 over 0.1s"
    options = *ENGINES[engine].options, "--for", "0.2s", "--trace", "t.vcd", "--plot", "p.svg"
    result = run(WAVES, script, *options)
    assert result.exit_code == 0 and result.stderr.startswith("memory: FF FF")
    trace = read_trace("t.vcd")
    for name, period in (("D5", 1.024e-3), ("D7", 1 / 440), ("D9", 0.02)):
        rises = [time for time, level in trace[name] if level == "1"]
        assert all(b - a == approx(period, rel=0.02) for a, b in pairwise(rises))
        assert rises[-1] > 0.175
    assert [value for _, value in trace["i2c_byte"]] == ["z", 0xA0, 0xC5, "z"]
    assert [value for _, value in trace["A0"]] == list(range(11)) and len(trace["SCL"]) > 36
    texts = {node.text for node in ElementTree.parse("p.svg").iter()}
    assert {"D5 duty", "25 %", "440 Hz", "D9 servo", "50w C5", "200 ms"} <= texts


def test_a_fault_still_leaves_its_trace(run, engine):
    source = '"setup" means 4 OUTPUT pinMode 4 1 digitalWrite 99 digitalRead drop .'
    assert run(source, "", *ENGINES[engine].options, "--trace", "t.vcd").exit_code == 1
    assert [level for _, level in read_trace("t.vcd")["D4"][-2:]] == ["1", "0"]


def test_a_long_trace_takes_no_more_memory_than_a_short_one(run):
    peaks = []
    for time in ("1s", "8s", "24s"):
        tracemalloc.start()
        run('"setup" means 5 9 analogWrite .', "", "--for", time, "--trace", "t", "--plot", "p")
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < peaks[1] + 600_000 and Path("t").stat().st_size > 500_000


@pytest.mark.parametrize("path", ["p.earl", "in.txt", "missing/t.vcd"])
def test_an_output_that_would_do_harm_is_refused_before_the_run(run, path):
    result = run(ECHO, "# kept", "--trace", path)
    assert (result.exit_code, result.stdout) == (1, "") and Path("in.txt").read_text() == "# kept"
