"""The MPU-6050."""

from functools import partial

import pytest

from support import parts
from support.parts import caught

lines = partial(parts.lines, "mpu6050")


def test_it_reads_in_each_range_and_stops_at_its_end(engine):
    script = "attach mpu6050 0x69\nmpu6050 acceleration -0.5 3 1 rotation 10 -900 0.5 -7C"
    both = "0x69 mpu6050Acceleration % % % 0x69 mpu6050Rotation % % %"
    body = f"0x69 mpu6050Begin {both} 0x69 8 1000 mpu6050Ranges {both} 0x69 mpu6050Celsius %"
    expected = [1, 2, -0.5, 0.5, -250.1, 10, 1, 3, -0.5, 0.5, -900, 10, -7]
    read = [float(line) for line in lines(body, script, engine)]
    assert read == pytest.approx(expected, rel=0.002, abs=0.02)


def test_the_device_has_the_registers_of_the_datasheet():
    body = "0x68 0x6B i2cReadRegister % 0x68 mpu6050Begin 0x68 0x3F i2cReadRegister %"
    assert lines(body, "attach mpu6050") == [str(0x40), str(16384 >> 8)]


@pytest.mark.parametrize(
    ("trouble", "message"),
    [
        ("absent", "no MPU-6050 answers at I2C address 104"),
        ("reset", "the MPU-6050 at I2C address 104 is asleep: use `mpu6050Begin`"),
    ],
)
def test_a_sensor_that_fails_later_is_a_fault(trouble, message):
    body = "0x68 mpu6050Begin 50 delay" + caught("0x68 mpu6050Celsius %")
    assert lines(body, f"attach mpu6050\n60ms mpu6050 {trouble}") == [message]


def test_a_clock_at_its_address_and_a_wrong_range_are_faults():
    body = caught("0x68 mpu6050Begin", "0x68 3 250 mpu6050Ranges")
    assert lines(body, "attach ds1307") == [
        "the device at I2C address 104 is no MPU-6050",
        "an MPU-6050 measures up to 2, 4, 8 or 16 g, not 3",
    ]


def test_the_device_holds_a_program_to_the_datasheet():
    read = " 0x68 0x43 i2cReadRegister drop "
    body = read + "0x68 0x6B 0 i2cWriteRegister" + read
    lines(body, "attach mpu6050", problems=["asleep", "needs 30 ms"])
