"""Runs the tests beside this file that are written in EARL."""

from pathlib import Path

import pytest

from support.engines import ENGINES, ENGINES_WITH_PINS
from support.in_process import earl


@pytest.mark.parametrize("engine", ENGINES_WITH_PINS)
def test_they_pass(engine):
    result = earl("test", Path(__file__).parent, *ENGINES[engine].options)
    assert result.exit_code == 0, result.output
