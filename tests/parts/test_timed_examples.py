"""The examples of the parts on plain pins, and what their libraries cost when unused."""

from pathlib import Path

import pytest

from support.engines import ENGINES
from support.in_process import earl
from support.parts import lines
from support.rigs import built

TESTS = Path(__file__).parents[2] / "examples/parts/tests"
LIBRARIES = ["dht", "onewire", "ds18b20", "stepper", "encoder", "infrared", "softserial"]
ALL = "".join(f'"{name}" library ' for name in LIBRARIES)


@pytest.mark.parametrize("engine", ["sim", "avr"])
@pytest.mark.parametrize("name", [*LIBRARIES, "fan"])
def test_its_own_tests_pass(name, engine):
    result = earl("test", TESTS / f"test_{name}.earl", *ENGINES[engine].options)
    assert result.exit_code == 0, result.output


def test_a_part_that_is_not_mentioned_costs_nothing():
    program = '"setup" means 1 % .'
    assert built(ALL + program, "uno").image == built(program, "uno").image


def test_the_parts_work_side_by_side_on_a_mega():
    script = """attach dht 6\nattach ds18b20 7\nattach encoder 10 11\nattach remote 12
        attach stepper 42 43\nattach softserial 50 9
        20ms encoder turn 5\nremote press 0 8\nsoftserial "A" """
    body = """10 11 encoderBegin  12 irBegin  50 9 9600 softSerialBegin
        42 43 stepperBegin  42 1000 0 stepperSpeed  42 99 stepperMove  150 delay
        10 encoderRead % irRead % softSerialRead % 42 stepperPosition %
        7 ds18b20Celsius % 6 dht22Humidity %"""
    read = lines("dht", body, script, "avr", "mega", before=ALL)
    assert read == ["5", "8", "65", "99", "20.0", "50.0"]
