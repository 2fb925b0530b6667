"""The BME280. The driver computes in floats, and the device in integers."""

from functools import partial

import pytest

from earl_sim.devices import bme280
from support import parts
from support.parts import caught

lines = partial(parts.lines, "bme280")


def test_two_sensors_are_read_near_the_ends_of_their_ranges(engine):
    script = """attach bme280\nattach bme280 0x77 as hot
        bme280 -39.5C 3% 301hPa\nhot 84C 97.5% 1099hPa"""
    body = "0x76 bme280Read % % % 0x77 bme280Humidity % 0x77 bme280Pressure % 0x77 bme280Celsius %"
    read = [float(line) for line in lines(body, script, engine)]
    assert read[1::3] == pytest.approx([30100, 109900], abs=4)
    assert read[0::3] + read[2::3] == pytest.approx([3, 97.5, -39.5, 84], abs=0.03)


def test_the_device_agrees_with_the_makers_worked_example():
    fine = bme280.fine_temperature(519888)
    assert fine == 128422
    assert bme280.pascals(415148, fine) == pytest.approx(100653.27, abs=0.05)


@pytest.mark.parametrize(
    ("trouble", "message"),
    [
        ("bme280 absent", "no BME280 answers at I2C address 118"),
        ("8ms bme280 absent", "no BME280 answers at I2C address 118"),
        ("bme280 busy", "the BME280 at I2C address 118 did not finish measuring"),
    ],
)
def test_a_failure_is_a_fault_and_passes(trouble, message):
    body = caught("0x76 bme280Celsius %") + "millis 90 < % 130 delay 0x76 bme280Celsius int %"
    script = f"attach bme280\n{trouble}\n120ms bme280 sound\nbme280 present"
    assert lines(body, script) == [message, "1", "20"]


def test_other_chips_are_named():
    read = caught("0x76 bme280Celsius %")
    body = read + "0x76 0xD0 0x58 i2cWriteRegister 10 delay" + read
    assert lines(body, "attach memory 0x76") == [
        "the device at I2C address 118 is no BME280",
        "the sensor at I2C address 118 is a BMP280, not a BME280",
    ]


def test_the_device_holds_a_program_to_the_datasheet():
    humidity = " 0x76 0xFD i2cReadRegister % "
    body = f"""0x76 0x88 i2cReadRegister drop 3 delay  0x76 0xF4 0x25 i2cWriteRegister {humidity}
        0x76 0xF2 1 i2cWriteRegister 10 delay {humidity}"""
    assert lines(body, "attach bme280", problems=["needs 2 ms", "the old ones"]) == ["128", "128"]
