"""`earl debug --dap`, with a real client. The scenarios are in dap_client.cjs."""

import sys
from pathlib import Path

import pytest

from earl.lab.node import installed_packages, node

HERE = Path(__file__).parent


@pytest.mark.parametrize(
    "scenario",
    [
        "session",
        "configuredBeforeLaunch",
        "logsCountsAndLongArrays",
        "floodAndInput",
        "badRequests",
    ],
)
def test_scenario(scenario, tmp_path):
    packages = {"NODE_PATH": str(installed_packages(HERE.parents[1] / "editors" / "vscode"))}
    done = node(HERE / "dap_client.cjs", scenario, sys.executable, cwd=tmp_path, env=packages)
    assert (done.stdout, done.returncode) == ("", 0)
