"""The monitor explains a fault that the program outlives, over a pseudo-terminal."""

import os
import pty
import select
import subprocess
import time

import pytest

from support.commands import EARL

PATIENCE = 120
PROGRAM = """"risky" means  key dup emit  '0' -  100 swap / drop .
"again" means  "safe " print  restart .
"setup" means  ' again onFault  RATE  "up " print .
"loop" means  risky .
"""


@pytest.fixture(scope="module")
def port(tmp_path_factory):
    link = tmp_path_factory.mktemp("board") / "uno"
    command = [*EARL, "emulate", "--link", link]
    with subprocess.Popen(command, stderr=subprocess.PIPE) as emulator:
        assert b"An emulated uno" in emulator.stderr.readline()
        yield link
        emulator.terminate()


def heard_until(stream, wanted, heard):
    deadline = time.monotonic() + PATIENCE
    while wanted not in heard:
        # As text, since pytest would shorten bytes.
        assert select.select([stream], [], [], max(0, deadline - time.monotonic()))[0], str(heard)
        more = os.read(stream.fileno(), 4096)
        assert more, heard
        heard += more
    return heard


def conversation(arguments, is_typed):
    """All that is shown while two zeros are sent among other digits."""
    keys, terminal = pty.openpty() if is_typed else os.pipe()[::-1]
    pipes = {"stdin": terminal, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with subprocess.Popen([*EARL, *arguments], **pipes) as monitor:
        try:
            heard = heard_until(monitor.stdout, b"up ", b"") if is_typed else b""
            os.write(keys, b"102304\n")
            heard = heard_until(monitor.stdout, b"up 4\n", heard)
            os.write(keys, b"5\n")
            return heard_until(monitor.stdout, b"4\n5\n", heard).decode()
        finally:
            monitor.terminate()
            os.close(keys)
            os.close(terminal)


@pytest.mark.parametrize(
    ("options", "rate", "flash_is_typed"),
    [([], "", False), (["--native"], "19200 serialBegin", True)],
    ids=["firmware", "native"],
)
def test_each_fault_is_explained_and_no_input_is_lost(
    port, tmp_path, options, rate, flash_is_typed
):
    program = tmp_path / "risky.earl"
    program.write_text(PROGRAM.replace("RATE", rate))
    for arguments, is_typed in (
        (["flash", program, "--monitor", *options], flash_is_typed),
        (["monitor"], not flash_is_typed),
    ):
        shown = conversation([*arguments, "--port", port], is_typed)
        assert shown.count("risky.earl:1:") >= 2 and shown.count("division by zero") == 2, shown
        assert shown.count("risky.earl:4") == 2, shown
        assert "up 10" in shown and "safe up 230" in shown and "safe up 4" in shown, shown
        assert "EARL " not in shown and "reset" not in shown, shown
