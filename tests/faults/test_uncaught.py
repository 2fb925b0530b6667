"""A fault that nothing catches: the pins are let go of, and then the fault verb runs."""

import pytest

from earl.symbols.fault_report import ProgramFault
from earl_sim.spec.faults import FaultCode
from earl_sim.spec.outcome import Ended
from support.rigs import start

BUSY = """5 200 analogWrite 8 1000 tone 7 OUTPUT pinMode 7 HIGH digitalWrite 4 90 servoWrite
    A1 INPUT_PULLUP pinMode spiBegin 50 delay"""
FAULT = "100 A0 analogRead / %"


def told(rig, fault):
    return str(ProgramFault(fault, rig.map)).partition("program.earl:")[2]


@pytest.mark.parametrize("board", ["uno", "mega"])
def test_every_pin_is_as_at_reset(engine, board):
    last = 53 if board == "mega" else 13
    rig = start(f"{last} OUTPUT pinMode {BUSY} {FAULT}", engine, board)
    rig.advance(0.045)
    assert all(rig.is_output(pin) and rig.edges(pin) for pin in (4, 5, 7, 8))
    assert rig.advance(0.1).code is FaultCode.DIVISION_BY_ZERO
    for pin in (*range(2, last + 1), "A1"):
        assert not rig.is_output(pin) and not rig.pin(pin), pin
        assert all(time < 0.06 for time, _ in rig.edges(pin)), pin


def test_a_program_that_ends_keeps_its_outputs(engine):
    rig = start(BUSY, engine)
    assert rig.advance(0.2) == Ended()
    assert rig.pin(7) == 1 and all(rig.edges(pin)[-1][0] > 0.17 for pin in (4, 5, 8))


def test_the_fault_verb_runs_after_the_release_and_can_use_the_hardware(engine):
    rig = start(
        f""""alarm" means 7 digitalRead % faultCode % faultText %
            6 OUTPUT pinMode 6 HIGH digitalWrite 5 100 analogWrite 12 500 tone 2 0 servoWrite .
        "tick" means begin 3 OUTPUT pinMode 1 delay again .
        "risky" means {FAULT} .
        "setup" means ' alarm onFault ' tick spawn {BUSY}
            risky risky .""",
        engine,
    )
    assert rig.advance(0.2) == Ended(1, halted=True)
    assert rig.output == b"0\n4\ndivision by zero\n"
    assert rig.pin(6) == 1 and not any(map(rig.is_output, (3, 4, 7, 8)))
    assert all(rig.edges(pin)[-1][0] > 0.17 for pin in (2, 5, 12))
    assert all(rig.edges(pin)[-1][0] < 0.06 for pin in (4, 8))
    (fault,) = rig.faults
    assert "division by zero, at `/` in risky" in told(rig, fault)
    assert "called from setup at" in told(rig, fault)


def test_a_fault_in_the_fault_verb_stops_for_good(engine):
    rig = start(
        """"again?" means ' again? onFault "in" % 7 OUTPUT pinMode 9 "worse %d" failWith .
        "setup" means ' again? onFault "bad" fail .""",
        engine,
    )
    outcome = rig.advance(0.1)
    assert [fault.text for fault in rig.faults] == [b"bad"]
    assert "worse 9" in told(rig, outcome)
    assert rig.output == b"in\n" and not rig.is_output(7)


def test_restart_begins_afresh_but_for_the_eeprom(engine):
    rig = start(
        """"count" varies. 5 count !
        "recover" means 0 eepromRead 1 + 0 swap eepromWrite restart .
        ' recover onFault
        "setup" means millis 5 < print count @ print 1 count +! 7 digitalRead print depth %
            1 2 3 7 INPUT_PULLUP pinMode 20 delay 0 eepromRead 3 < if "oops" fail then .""",
        engine,
        eeprom=b"\0",
    )
    assert rig.advance(0.3) == Ended()
    assert rig.output == b"1500\n" * 4
    assert len(rig.faults) == 3


def test_restart_needs_no_fault_and_loses_no_output(engine):
    rig = start('"loop" means "abc" print restart . "setup" means .', engine)
    assert rig.advance(0.1) is None
    assert rig.output.startswith(b"abc" * 5) and not rig.output.strip(b"abc")


def test_output_that_looks_like_a_report_is_not_lost(engine):
    rig = start('"loop" means . "setup" means "EARL fault: none at 3" % "E" print .', engine)
    rig.advance(0.05)
    assert rig.output == b"EARL fault: none at 3\nE" and not rig.faults
