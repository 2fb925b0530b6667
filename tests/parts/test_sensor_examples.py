"""The examples of the sensors and inputs, and what their libraries cost when unused."""

from pathlib import Path

import pytest

from support.in_process import earl
from support.rigs import built

TESTS = Path(__file__).parents[2] / "examples/parts/tests"
LIBRARIES = ["keypad", "mpu6050", "bme280", "rc522", "hc165"]


@pytest.mark.parametrize("engine", ["sim", "avr"])
def test_their_own_tests_pass(engine):
    files = [TESTS / f"test_{name}.earl" for name in [*LIBRARIES, "rgbw"]]
    result = earl("test", *files, "--engine", engine)
    assert result.exit_code == 0 and f"{len(files)} passed" in result.output, result.output


def test_one_that_is_not_mentioned_costs_nothing():
    program, added = '"setup" means 1 % .', "".join(f'"{name}" library ' for name in LIBRARIES)
    assert built(added + program, "uno").image == built(program, "uno").image
