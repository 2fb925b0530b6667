"""The C stack stays within what native/layout.py plans for it, with interrupts pouring in."""

import pytest

from earl.emulator.chip import Chip
from earl.emulator.engine import ChipEngine
from earl.engine.loop import run_engine
from earl.native.layout import INTERPRETER_BYTES
from earl_sim.spec.boards import MEGA, UNO
from earl_sim.spec.state import MACHINE
from support.engines import link_text, run_to_end

PAINT = 0xA5
NOISE = """
"servo" library "spi" library "buffer" 9 1 bytes. "mixed" varies.
"noise" means  8 19000 tone  4 90 servoWrite  spiBegin  key? drop ."""
WORK = {
    "a float printed": "millis 0.37 * 1e-30 * print",
    "digits": "micros 1.1 * 9 floatDigits + drop",
    "an integer printed": "micros print",
    "mixed arithmetic": "i 1 and if 1.5 else 7 then mixed ! mixed @ dup mod mixed @ max 3 / drop",
    "hardware": "i 1 and 5 + i analogWrite  7 HIGH 30 pulseIn drop  i spiTransfer drop",
    "a computed roll": "1 2 i 1 and roll 2drop depth drop",
    "a fault": "i 299 = if 1.5 i 7 and 20 + buffer ! then",
    "a message": 'i 299 = if i "stopped at %d" failWith then',
}


def lowest_used(engine, start, end):
    """Paints that RAM, runs the program to its end, and looks how far down the paint is gone."""
    ram = engine.chip.ram
    ram[start:end] = bytes([PAINT]) * (end - start)
    while engine.outcome is None:
        engine.chip.send(b"x" * 200)
        run_engine(engine, engine.cycles + 250_000)
    return end - len(bytes(ram[start:end]).lstrip(bytes([PAINT])))


def started(work, board, whole, recursion=""):
    text = f"""{NOISE} "work" means {recursion} 300 times {WORK[work]} next .
        {'"work" native' * (not whole)} "setup" means noise work ."""
    image = link_text(text, board).image
    return ChipEngine(image.as_native() if whole else image, chip=Chip(board))


@pytest.mark.parametrize("board", [UNO, MEGA], ids=lambda board: board.name)
@pytest.mark.parametrize("work", WORK)
class TestDepth:
    def test_with_no_interpreter(self, work, board):
        engine = started(work, board, whole=True)
        limit = engine.symbols["earl_machine"] + MACHINE.size + engine.flash.machine_code.plan.ram
        assert limit <= lowest_used(engine, limit, board.mcu.ram_end - 8) - 1

    def test_beside_the_interpreter(self, work, board):
        # Recursion puts the frames in the task's own room, where nothing else disturbs the paint.
        engine = started(work, board, whole=False, recursion="millis 0 < if work then")
        (entry,) = engine.flash.machine_code.plan.entries
        ram_at = engine.symbols["earl_machine"] + MACHINE.size
        top = ram_at + board.ram - 4
        used = top - lowest_used(engine, top - 2 * entry.depth, top - 8)
        assert entry.shares_room and 20 < used <= entry.depth


@pytest.mark.parametrize("board", [UNO, MEGA], ids=lambda board: board.name)
def test_the_interpreter_leaves_the_c_stack_that_is_planned(board):
    text = '"spin" means begin again . "spin" native "setup" means spin .'
    engine = ChipEngine(link_text(text, board).image, chip=Chip(board))
    run_engine(engine, 50_000)
    at = engine.symbols["earl_native"]
    base = int.from_bytes(engine.chip.ram[at : at + 2], "little")
    assert 0 < board.mcu.ram_end - base <= INTERPRETER_BYTES


@pytest.mark.parametrize("whole", [False, True], ids=["marked", "whole"])
def test_the_work_at_the_bottom_of_a_recursion_takes_no_room_in_its_levels(whole):
    text = f""""format" library "input" library "maths" library
        "show" means  "2.5" parseNumber drop 0 5 0 10 map 1 toFixed 5 padLeft % .
        "down" means  dup if 1 - down 1 + else show then .
        {'"down" native' * (not whole)} "setup" means 200 down % ."""
    linked = link_text(text, UNO)
    engine = ChipEngine(linked.image.as_native() if whole else linked.image, chip=Chip(UNO))
    assert run_to_end(engine, b"").output == b"  5.0\n200\n"
