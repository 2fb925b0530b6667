"""The `registers` library."""

import re

import pytest

from earl.source.reading import STANDARD_FOLDER
from earl.toolchain.runtime import build_runtime
from earl_sim.spec.boards import BOARDS
from earl_sim.spec.faults import FaultCode
from earl_sim.spec.registers import can_write
from support.chip_programs import start_chip
from support.rigs import fault_of, printed

BOTH = pytest.mark.parametrize("board", ["uno", "mega"])


@BOTH
def test_names_and_addresses_are_those_of_the_compilers_header(board, tmp_path):
    runtime = build_runtime(BOARDS[board])
    (tmp_path / "io.c").write_text("#include <avr/io.h>\n")
    macros = runtime.run("gcc", *runtime.flags, "-E", "-dM", "io.c", folder=tmp_path)
    found = re.findall(r"#define (\w+) _SFR_(IO|MEM)8 ?\((0[xX]\w+)\)", macros)
    known = {name: int(at, 16) + 0x20 * (kind == "IO") for name, kind, at in found}
    known.pop("MONDR", None)
    text = (STANDARD_FOLDER / "registers.earl").read_text(encoding="utf-8")
    named = {name: int(at, 16) for name, at in re.findall(r'"(\w+)" means .* (0x\w+) \.', text)}
    assert known.items() <= named.items()
    assert set(known.values()) == BOARDS[board].mcu.registers


@BOTH
def test_every_other_address_is_a_fault(engine, board):
    attempt = "try {} catch FAULT_OUT_OF_RANGE = if i % then then"
    reads = f"-2 600 for {attempt.format('i registerRead drop')} next"
    far = attempt.format("0x10025 registerRead drop")
    writes = f"0x4A 0x60 for {attempt.format('i 0 registerSet')} next"
    rig = start_chip(f"{reads} 1 times {far} next {writes}", engine, board)
    mcu = BOARDS[board].mcu
    absent = [at for at in range(-2, 600) if at not in mcu.registers]
    assert printed(rig) == [*absent, 0, *(at for at in range(0x4A, 0x60) if not can_write(mcu, at))]


@pytest.mark.parametrize(("board", "port", "first"), [("uno", "B", 8), ("mega", "K", 62)])
def test_a_port_is_its_pins(engine, board, port, first):
    pin, ddr, latch = (f"{name}{port}" for name in ("PIN", "DDR", "PORT"))
    code = f"""{ddr} 0x83 registerWrite  {latch} 0x185 registerWrite  {pin} registerRead %
        {pin} 3 registerWrite  {latch} registerRead %  {first + 1} digitalRead %
        {latch} 0x10 registerSet  {latch} 0x06 registerClear  {ddr} 1 registerClear
        {first + 5} OUTPUT pinMode  {ddr} registerRead %  {latch} registerRead %"""
    rig = start_chip(code, engine, board, f"pin {first + 3} high")
    assert printed(rig) == [0x8D, 0x86, 1, 0xA2, 0x90]
    assert [level for _, level in rig.edges(first + 1)] == [1, 0]


def test_a_timer_needs_the_emulated_chip(engine):
    code = "\n9 128 analogWrite TCCR1B 2 registerWrite TCCR1B registerRead %"
    rig = start_chip(code, engine)
    if engine == "sim":
        message = fault_of(rig)
        assert message.startswith("2:") and "0x81" in message and "--engine avr" in message
    else:
        rig.advance(0.01)
        assert printed(rig) == [2] and rig.wave(9).frequency == pytest.approx(3921.6, rel=0.001)


def test_the_cpus_own_registers_cannot_be_written(engine):
    assert start_chip("SPH 0 registerWrite", engine).finish().code is FaultCode.OUT_OF_RANGE
