"""`analogReference`: readings follow it, and an external one is not shorted."""

import pytest

from support.chip_programs import start_chip
from support.rigs import fault_of, printed

READ = "analogReference A0 analogRead % A1 analogRead %"
# 1 V, 5 V and 3.3 V, or a little over.
SCRIPT = "analog A0 205\nanalog A1 1023"


@pytest.mark.parametrize("board", ["uno", "mega"])
def test_readings_follow_the_reference(engine, board):
    readings = {"INTERNAL": 931, "DEFAULT": 205, "INTERNAL1V1": 931}
    readings |= {"INTERNAL2V56": 400} if board == "mega" else {}
    rig = start_chip(" ".join(f"{name} {READ}" for name in readings), engine, board, SCRIPT)
    assert printed(rig) == [each for low in readings.values() for each in (low, 1023)]


def test_an_external_reference_is_never_left_again(engine):
    code = f"""EXTERNAL {READ}  try DEFAULT {READ} catch drop then  EXTERNAL {READ}
        INTERNAL analogReference"""
    rig = start_chip(code, engine, script=SCRIPT + "\nanalog AREF 675")
    message = fault_of(rig)
    assert message.startswith("2:") and "would short the AREF pin" in message
    assert (rig.output.split(), rig.problems) == ([b"310", b"1023"] * 2, [])


def test_a_uno_has_no_second_internal_reference(engine):
    assert "out of range" in fault_of(start_chip("INTERNAL2V56 analogReference", engine))
