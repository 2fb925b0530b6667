"""Recording edges and running handlers stay within the stacks that are planned for them."""

import pytest

from earl_sim.spec.interrupts import HANDLER_BYTES, HANDLER_STACK_BYTES
from earl_sim.spec.state import MACHINE
from support.rigs import start

PAINT = 0xA5
EDGES = "1ms pin 2 high for 90us every 193us"


def untouched(rig, start, end):
    """Paints that RAM, lets the program run, and counts the lowest bytes that keep the paint."""
    ram = rig.engine.chip.ram
    ram[start:end] = bytes([PAINT]) * (end - start)
    rig.advance(0.3)
    assert rig.outcome is None
    return end - start - len(bytes(ram[start:end]).lstrip(bytes([PAINT])))


@pytest.mark.parametrize(
    ("engine", "board"), [("avr", "uno"), ("native", "uno"), ("native", "mega")]
)
def test_edges_are_recorded_while_floats_are_printed(engine, board):
    source = """ "h" means micros drop .  "loop" means millis 0.37 * 1e-30 * print .
        "setup" means 2 ' h CHANGE attachInterrupt . """
    rig = start(source, engine, board, EDGES)
    flash, mcu = rig.engine.flash, rig.board.mcu
    if flash.firmware:
        limit = mcu.ram_start + flash.firmware.static_ram
    else:
        limit = flash.symbols["earl_machine"] + MACHINE.size + flash.machine_code.plan.ram
    assert untouched(rig, limit, mcu.ram_end - 60) > 0


@pytest.mark.parametrize("engine", ["avr", "native"])
def test_a_handler_that_computes_with_any_type(engine):
    source = """ "mixed" varies.  "loop" means .
        "h" means micros 4 and if 1.5 else 7 then mixed !
            mixed @ dup mod mixed @ max 3 / mixed +! .
        "setup" means ' h 900 attachTimer . """
    rig = start(source, engine)
    end = rig.engine.symbols["earl_machine"] + MACHINE.size + 5 + HANDLER_BYTES
    bottom = end - HANDLER_BYTES
    assert 0 < untouched(rig, bottom, bottom + HANDLER_STACK_BYTES) < HANDLER_STACK_BYTES
