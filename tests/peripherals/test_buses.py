"""I2C, SPI and the EEPROM."""

import struct
from datetime import datetime
from itertools import pairwise

import pytest
from pytest import approx

from earl_sim.spec.outcome import Ended
from support.rigs import fault_of, printed, start

BUFFER = '"b" 8 1 bytes. '


def test_i2c_puts_the_right_bytes_on_the_bus(engine, board):
    source = """"setup" means  0x50 7 "AB" 2 i2cWriteRegisters  0x50 7 0 b 2 i2cReadRegisters
        0 b @ % 1 b @ %  0x50 i2cReceive %  0x51 i2cPresent? %  0x50 i2cPresent? % ."""
    rig = start(BUFFER + source, engine, board, "attach memory\nmemory 9 3")
    assert printed(rig) == [65, 66, 3, 0, 1]
    assert " ".join(map(str, rig.transfers)) == (
        "start 50w 07 41 42 stop start 50w 07 start 50r 41 42-nak stop "
        "start 50r 03-nak stop start 51w-nak stop start 50w stop"
    )


def test_the_i2c_lines_carry_those_bytes_at_100_khz(engine):
    rig = start("0x50 0xC5 i2cSend", engine, script="attach memory")
    rig.circuit.i2c.drawn = True
    rig.finish()
    sda = rig.edges("SDA")
    rises = [time for time, level in rig.edges("SCL") if level][1:-1]
    bits = "".join(str([level for at, level in sda if at <= time][-1]) for time in rises)
    assert bits == f"{0xA0:08b}0{0xC5:08b}0"
    assert [b - a for a, b in pairwise(rises[:9])] == approx([10e-6] * 8)


def test_an_absent_device_is_a_located_fault_and_frees_the_bus(engine, board):
    rig = start("\n0x27 1 i2cSend", engine, board)
    assert fault_of(rig).startswith("2:8: error: no I2C device answers at address 0x27")
    assert rig.transfers[-1].kind == "stop"


@pytest.mark.parametrize("line", ["SDA", "SCL"])
@pytest.mark.parametrize("time", ["0s", "5ms"])
def test_a_stuck_bus_is_a_fault_and_no_freeze(engine, line, time):
    code = "0x50 i2cBeginTransmission begin 1 i2cWrite again"
    rig = start(code, engine, script=f"attach memory\n{time} pin {line} low")
    assert "the I2C bus is stuck" in fault_of(rig) and 0.025 < rig.now < 0.075


def test_a_device_left_in_the_middle_of_a_byte_is_clocked_free(engine):
    rig = start("0x50 i2cPresent? %", engine, script="attach memory\npin SDA low")
    circuit, levels = rig.circuit, []

    def let_go_at_the_third_pulse(level):
        levels.append(level)
        if levels.count(0) == 3:
            circuit.drive(18, None)

    circuit.urgent_pins.add(19)
    circuit.wires[19].watchers.append(let_go_at_the_third_pulse)
    assert printed(rig) == [1] and levels.count(0) == 3


def test_the_clock_keeps_time_over_a_leap_day(engine):
    source = '"setup" means 1100 delay 0x68 0 0 b 7 i2cReadRegisters 7 times i b @ % next .'
    rig = start(BUFFER + source, engine, script="attach ds1307 2028-02-28 23:59:59")
    assert printed(rig) == [0, 0, 0, 2, 0x29, 0x02, 0x28]
    assert rig.device("ds1307").time == datetime(2028, 2, 29)


@pytest.mark.parametrize("mode", range(4))
@pytest.mark.parametrize("order", ["MSBFIRST", "LSBFIRST"])
def test_spi_has_the_mode_order_and_clock_asked_for(engine, mode, order):
    rig = start(f"1500000 {order} {mode} spiSettings 1 delay 0xC5 spiTransfer drop", engine)
    rig.advance(0.01)
    clock, data = [edge for edge in rig.edges("SCK") if edge[0] > 0.001], rig.edges("MOSI")
    samples = [time for time, _ in clock[mode & 1 :: 2]]
    bits = "".join(str([0, *(level for at, level in data if at < t)][-1]) for t in samples)
    assert bits == "11000101"[:: 1 if order == "MSBFIRST" else -1]
    assert rig.pin("SCK") == mode >> 1 and samples[7] - samples[0] == approx(7e-6)


def test_spi_exchanges_bytes_with_the_selected_device_only(engine, board):
    code = """spiBegin 1 spiTransfer %  SS LOW digitalWrite 2 spiTransfer % 3 spiTransfer %
        SS HIGH digitalWrite spiEnd SCK HIGH digitalWrite"""
    rig = start(code, engine, board, "attach spi SS 0x42 0x43\nattach hc595 MOSI SCK SS 2")
    assert printed(rig) == [0, 0x42, 0x43] and rig.pin("SCK")
    assert (rig.device("spi").received, rig.device("hc595").value) == (b"\2\3", 0x0203)


def test_shift_out_fills_a_shift_register(engine, board):
    send = "4 LOW digitalWrite 2 3 {} 0xC5 shiftOut 4 HIGH digitalWrite "
    code = "2 5 for i OUTPUT pinMode next " + send.format("MSBFIRST") + send.format("LSBFIRST")
    rig = start(code, engine, board, "attach hc595 2 3 4")
    rig.finish()
    assert rig.device("hc595").latched == [0xC5, 0xA3]


def test_eeprom_values_have_their_documented_layout_and_outlast_the_power(engine, board):
    code = "0 -2 eepromPut 5 2.0 eepromPut BOARD_EEPROM 1 - 0x107 eepromWrite"
    first = start(code, engine, board)
    assert first.finish() == Ended()
    assert first.eeprom[:11] == struct.pack("<iBfBB", -2, 0, 2.0, 1, 0xFF) and first.eeprom[-1] == 7
    code = "3 times i 5 * dup eepromGet % eepromHolds? % next"
    second = start(code, engine, board, eeprom=first.eeprom)
    second.finish()
    assert second.output.split() == b"-2 1 2.0 1 0 0".split()


def test_only_eeprom_bytes_that_change_are_written(engine):
    timed = "micros 0 {} eepromPut 0 eepromRead drop micros swap - 3400 / % "
    assert printed(start("".join(map(timed.format, (5, 5, 6))), engine)) == [5, 0, 1]


@pytest.mark.parametrize(
    ("code", "message"),
    [
        ("1024 eepromRead drop", "out of range: 1024"),
        ("-1 0 eepromWrite", "out of range: -1"),
        ("1020 7 eepromPut", "out of range: 1024"),
        ('0 "text" eepromPut', "wrong type"),
        ("0xA0 0 i2cSend", "from 0 to 127, not 160"),
        ("0 spiTransfer drop", "`spiBegin` must come first"),
        ("1 MSBFIRST 4 spiSettings", "not 4"),
    ],
)
def test_refusals_leave_the_eeprom_alone(engine, code, message):
    rig = start(code, engine)
    assert message in fault_of(rig) and set(rig.eeprom) == {0xFF}
