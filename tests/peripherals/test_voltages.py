"""Voltages in input scripts, and a shorted AREF pin."""

import pytest

from earl.source.messages import EarlError
from support.chip_programs import start_chip
from support.rigs import printed


def test_a_voltage_is_finer_than_a_reading(engine):
    code = "INTERNAL analogReference 3 times i analogRead % next"
    script = "analog A0 0.55V\nanalog A1 552mV\nanalog A2 0V to 1.1V over 1ms"
    assert printed(start_chip(code, engine, script=script)) == [511, 513, 1023]


def test_a_voltage_above_the_supply_is_refused():
    with pytest.raises(EarlError, match="more than the supply"):
        start_chip("", "sim", script="analog A0 5.1V")


def test_reading_before_choosing_the_external_reference_is_a_problem(engine):
    code = "A0 analogRead drop EXTERNAL analogReference"
    rig = start_chip(code, engine, script="analog AREF 3.3V")
    assert printed(rig) == [] and ["shorts" in each for each in rig.problems] == [True]
