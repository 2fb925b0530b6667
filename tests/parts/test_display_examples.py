"""The examples of the displays, and what their libraries cost when unused."""

from pathlib import Path

import pytest

from support.engines import ENGINES
from support.in_process import earl
from support.rigs import built

EXAMPLES = Path(__file__).parents[2] / "examples"
LIBRARIES = ["ssd1306", "max7219", "segments", "lcd"]
TESTS = [f"parts/tests/test_{name}.earl" for name in (*LIBRARIES, "tm1637")]


@pytest.mark.parametrize("engine", ["sim", "avr"])
@pytest.mark.parametrize("path", [*TESTS, "tests/test_weather_station.earl"])
def test_its_own_tests_pass(path, engine):
    result = earl("test", EXAMPLES / path, *ENGINES[engine].options)
    assert result.exit_code == 0, result.output


def test_a_display_that_is_not_mentioned_costs_nothing():
    program, added = '"setup" means 1 % .', "".join(f'"{name}" library ' for name in LIBRARIES)
    assert built(added + program, "uno").image == built(program, "uno").image
