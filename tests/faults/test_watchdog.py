"""The watchdog's fault says where the program hung."""

import pytest

from earl.symbols.fault_report import ProgramFault
from earl_sim.spec.faults import FaultCode
from faults.ways import with_verbs_marked
from support.engines import ENGINES_WITH_PINS
from support.rigs import start

# Each hangs in `stuck`, some 30 ms in, and must be stopped within this many ms of its time.
HANGS = {
    "a loop": ('"stuck" means begin A0 analogRead 2000 > until .', "stuck", 8),
    "an empty loop": ('"stuck" means begin again .', "stuck", 8),
    "a delay": ('"stuck" means 9000 delay .', "stuck", 8),
    "input, while a task runs": (
        '"tick" means begin 1 delay again . "stuck" means \' tick spawn key drop .',
        "stuck",
        8,
    ),
    "a task that keeps the turn": ('"stuck" means begin again .', "' stuck spawn", 12),
    "one long native": ('"stuck" means 4 HIGH 9000000 pulseIn drop .', "stuck", 60),
    "a long busy wait": ('"stuck" means 9000000 delayMicroseconds .', "stuck", 60),
}
WAYS = [*ENGINES_WITH_PINS, "marked"]


def started(text, way, board="uno"):
    if way == "marked":
        return start(with_verbs_marked(text), "avr", board)
    return start(text, way, board)


def program(verbs, hang):
    return f"""{verbs}
        "setup" means 7 OUTPUT pinMode 7 HIGH digitalWrite 100 watchdog .
        "loop" means 10 delay millis 35 > if {hang} then ."""


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("name", HANGS)
def test_it_names_the_place(way, name):
    verbs, hang, within = HANGS[name]
    rig = started(program(verbs, hang), way)
    outcome = rig.advance(0.3)
    assert (outcome.code, outcome.detail) == (FaultCode.WATCHDOG, 100)
    message = str(ProgramFault(outcome, rig.map))
    assert "program.earl:1:" in message and " in stuck" in message
    assert ("called from loop" in message) == (hang == "stuck")
    fed_at = 0.040 if "spawn" in hang else 0.030
    assert 0.100 <= rig.edges(7)[-1][0] - fed_at <= 0.100 + within / 1000


@pytest.mark.parametrize("board", ["nano", "nano-old", "mega"])
def test_on_the_other_boards(board):
    rig = started(program(*HANGS["a loop"][:2]), "avr", board)
    assert rig.advance(0.2).code is FaultCode.WATCHDOG


@pytest.mark.parametrize("way", WAYS)
def test_it_can_be_fed_caught_and_ended(way):
    rig = started(
        """20 watchdog
        "setup" means 9 times 15 delay feedWatchdog next
            2 times try 1 begin again catch print then next
            try key catch print then  try 900000 delayMicroseconds catch print then
            0 watchdog 100 delay depth print .""",
        way,
    )
    assert rig.advance(0.6).status == 0
    assert rig.output == b"18" * 4 + b"0"


def test_it_is_off_in_the_fault_verb_and_after_the_end(engine):
    rig = start(
        '"slow" means 50 delay faultText print . "setup" means \' slow onFault 10 watchdog key .',
        engine,
    )
    assert rig.advance(0.2).status == 1
    assert rig.output == b"watchdog: 10" and len(rig.faults) == 1
    assert start("10 watchdog", engine).advance(0.1).status == 0
