"""The I2C bus when things go wrong, when tasks share it, and at other rates."""

from itertools import pairwise

import pytest
from pytest import approx

from earl_sim.spec.faults import FaultCode
from support.rigs import fault_of, printed, start

BUFFER = '"b" 8 1 bytes. '


def traffic(rig):
    return " ".join(map(str, rig.transfers))


@pytest.mark.parametrize("line", ["SDA", "SCL"])
def test_no_device_is_present_on_a_stuck_bus(engine, line):
    code = "5 times 0x48 i2cPresent? % 100 delay next"
    rig = start(code, engine, script=f"attach memory 0x48\n150ms pin {line} low for 270ms")
    assert printed(rig) == [1, 1, 0, 0, 1]


def test_the_guard_never_faults_wherever_the_bus_sticks(engine):
    code = "0 0 12 times 0x48 i2cPresent? if 1 + else swap 1 + swap then next % %"
    rig = start(code, engine, script="attach memory 0x48\npin SCL low for 100us every 410us")
    answered, silent = printed(rig)
    assert answered and silent


def test_the_transfer_after_a_caught_fault_works(engine):
    """The faults come from the bus, from a missing device, and in the middle of a read."""
    source = """"check" means  0x50 1 i2cReadRegister % .
        "setup" means
        try begin 0x50 0 0 b 8 i2cReadRegisters again catch % then  30 delay check
        try 0x51 0 i2cSend catch % then  check
        try 0x50 0 0 b 20 i2cReadRegisters catch % then  check ."""
    script = "attach memory\nmemory 1 42\n3ms pin SDA low for 60ms"
    codes = FaultCode.BUS_STUCK, FaultCode.NO_DEVICE, FaultCode.BAD_POINTER
    rig = start(BUFFER + source, engine, script=script)
    assert printed(rig) == [each for code in codes for each in (code, 42)]


def test_a_device_that_hangs_in_a_transfer_is_clocked_free_for_the_next(engine):
    code = """try 0x50 i2cBeginTransmission 5 delay 1 i2cWrite catch % then
        SDA digitalRead %  0x50 i2cPresent? %"""
    rig = start(code, engine, script="attach memory\n3ms i2c hang")
    assert printed(rig) == [FaultCode.BUS_STUCK, 0, 1]


@pytest.mark.parametrize("board", ["uno", "mega"])
def test_tasks_take_turns_even_with_one_that_only_waits_inside_its_transfers(engine, board):
    source = """"slow" means  begin
            0x50 i2cBeginTransmission 1 i2cWrite 3 delay 2 i2cWrite i2cEndTransmission again .
        "setup" means  ' slow spawn  2 times  yield 0x50 9 i2cSend  next  ' slow stopTask ."""
    rig = start(source, engine, board, "attach memory")
    printed(rig)
    assert traffic(rig) == " ".join(["start 50w 01 02 stop start 50w 09 stop"] * 2)


OWNERS = {
    "ends": ("", ""),
    "is stopped": ("begin yield again", "' owner stopTask"),
    "has its place taken": ("begin yield again", "' owner stopTask ' idle spawn"),
    "catches a fault": ('try "no" fail catch drop then begin yield again', ""),
    "is replaced by the fault verb": ('2 delay "no" fail', "' use onFault"),
}


@pytest.mark.parametrize("case", OWNERS)
def test_nobody_waits_for_an_owner_that(engine, case):
    rest, meanwhile = OWNERS[case]
    source = f""""idle" means  begin yield again .
        "owner" means  0x50 i2cBeginTransmission 7 i2cWrite {rest} .
        "use" means  0x50 1 i2cReadRegister %  0 halt .
        "setup" means  ' owner spawn yield  {meanwhile}  use ."""
    rig = start(source, engine, script="attach memory\nmemory 1 42")
    assert rig.finish(1).halted and rig.output == b"42\n"


def test_a_task_cannot_write_into_or_end_the_transfer_of_another(engine):
    source = """"owner" means  0x50 i2cBeginTransmission 3 delay 7 i2cWrite i2cEndTransmission .
        "setup" means  ' owner spawn yield  i2cEndTransmission  try 9 i2cWrite catch % then ."""
    rig = start(source, engine, script="attach memory")
    assert printed(rig) == [FaultCode.BUS_STUCK] and traffic(rig) == "start 50w 07 stop"


def test_the_clock_is_the_fastest_that_is_not_above_the_rate_asked_for(engine):
    code = " ".join(f"{hertz} i2cSetClock 0x50 i2cPresent? drop" for hertz in (400_000, 32_100))
    rig = start(code, engine, script="attach memory")
    rig.circuit.i2c.drawn = True
    rig.finish()
    rises = [time for time, level in rig.edges("SCL") if level]
    periods = [later - earlier for earlier, later in pairwise(rises)]
    assert periods[1:9] == approx([2.5e-6] * 8) and periods[-9:-1] == approx([31.25e-6] * 8)
    assert "not 400001" in fault_of(start("400001 i2cSetClock", "sim"))


def test_buffers_of_each_length_arrive_whole_and_only_their_last_byte_is_not_acknowledged(engine):
    source = """"cells" 4 1 varies.  "setup" means  400000 i2cSetClock
        5 times  0x50 0 "abcd" i i2cWriteRegisters  0x50 0 0 cells i i2cReadRegisters  next
        4 times i cells @ % next ."""
    rig = start(source, engine, script="attach memory")
    assert printed(rig) == list(b"abcd")
    expected = ["start 50w 00 stop start 50w 00 stop"]
    for data in ("61", "61 62", "61 62 63", "61 62 63 64"):
        expected.append(f"start 50w 00 {data} stop start 50w 00 start 50r {data}-nak stop")
    assert traffic(rig) == " ".join(expected)


def test_a_byte_that_is_refused_in_a_buffer_is_named_and_is_the_last_sent(engine):
    rig = start('0x50 0 "abcd" 4 i2cWriteRegisters', engine, script="attach memory")
    rig.device("memory").write = lambda byte: byte == ord("a") and rig.circuit.i2c.targets.clear()
    assert "refused the byte 98" in fault_of(rig)
    assert traffic(rig) == "start 50w 00 61 62-nak stop"


@pytest.mark.parametrize(
    ("script", "running", "byte_after"),
    [
        ("attach ds3231", 0, 0x08),
        ("attach ds3231 2030-01-31", 1, 0x08),
        ("attach ds1307 2030-01-31\nds1307 0x0F 0x88", 1, 0x88),
    ],
)
def test_a_ds3231_has_stopped_if_its_status_says_so(engine, script, running, byte_after):
    source = """"ds1307" library "setup" means  rtcRunning? %  2031 2 3 4 5 6 rtcSet
        rtcRunning? %  0x68 0x0F i2cReadRegister %  rtcDate + + % ."""
    assert printed(start(source, engine, script=script)) == [running, 1, byte_after, 2036]


@pytest.mark.parametrize(("kind", "seconds"), [("ds1307", [0x85, 0x85]), ("ds3231", [5, 7])])
def test_only_a_ds1307_has_a_halt_bit(kind, seconds):
    source = "0x68 0 0x85 i2cWriteRegister  2 times  0x68 0 i2cReadRegister %  2100 delay  next"
    assert printed(start(source, "sim", script=f"attach {kind} 2030-01-31")) == seconds
