"""`earl debug --dap`, with a real client. The scenarios are in dap_client.cjs."""

import subprocess
import sys
from pathlib import Path

import pytest

from earl.lab.node import installed_packages, node
from support.commands import EARL

HERE = Path(__file__).parent


def play(scenario, folder):
    packages = {"NODE_PATH": str(installed_packages(HERE.parents[1] / "editors" / "vscode"))}
    done = node(HERE / "dap_client.cjs", scenario, sys.executable, cwd=folder, env=packages)
    assert done.returncode == 0, done.stdout
    assert "Traceback" not in done.stdout


@pytest.mark.parametrize(
    "scenario", ["session", "configuredBeforeLaunch", "floodAndInput", "badRequests"]
)
def test_on_the_simulator(scenario, tmp_path):
    play(scenario, tmp_path)


def test_on_a_port(tmp_path):
    command = [*EARL, "emulate", "--link", tmp_path / "uno"]
    with subprocess.Popen(command, stderr=subprocess.PIPE) as emulator:
        try:
            assert b"An emulated uno" in emulator.stderr.readline()
            play("onABoard", tmp_path)
        finally:
            emulator.terminate()
