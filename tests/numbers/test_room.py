"""The natives for long numbers keep within the chip's C stack, and others pay nothing for them."""

from earl.emulator.chip import Chip
from earl.emulator.engine import ChipEngine
from earl.native.layout import INTERRUPT_BYTES
from earl.toolchain.firmware import STACK_BYTES
from earl_sim.spec.boards import UNO
from earl_sim.spec.outcome import Ended
from earl_sim.spec.state import MACHINE
from support.engines import link_text, run_to_end

DEEPEST = """
"float64" library  "int64" library  "bigints" library  "blocks" library  "room" 30 1 bytes.
"setup" means 40 times
    micros 0x3FF12345 2dup f64* 2dup f64/ f64Sqrt 2dup f64Print 1 0 i64/ 2drop
    "abc" 3 "de" 2 0 room bigRatio 2drop  "abc" 3 10 0 room bigToText 0 room swap printBytes
    key drop
next .
"""


def test_beside_the_interpreter():
    linked = link_text(DEEPEST)
    engine = ChipEngine(linked.image, linked.map, Chip(UNO))
    assert run_to_end(engine, b"x" * 3000).outcome == Ended()
    assert (
        STACK_BYTES - 2 * INTERRUPT_BYTES < UNO.mcu.ram_end - engine.chip.lowest_sp <= STACK_BYTES
    )


def test_with_no_interpreter():
    linked = link_text(DEEPEST)
    engine = ChipEngine(linked.image.as_native(), linked.map, Chip(UNO))
    assert run_to_end(engine, b"x" * 3000).outcome == Ended()
    limit = engine.symbols["earl_machine"] + MACHINE.size + engine.flash.machine_code.plan.ram
    assert limit <= engine.chip.lowest_sp


def test_adding_the_libraries_changes_no_image():
    program = '"setup" means 1.5 % .'
    libraries = '"float64" library "int64" library "bigints" library "blocks" library '
    assert link_text(libraries + program).image.data == link_text(program).image.data
