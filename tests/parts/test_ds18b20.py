"""The 1-Wire bus and the DS18B20: drivers against the device, and each against the datasheet."""

from functools import partial

import pytest

from earl_sim.devices.one_wire import with_crc
from support import parts
from support.parts import caught
from support.rigs import start

lines = partial(parts.lines, "ds18b20", before='"rom" 8 1 bytes.')
# What a real sensor's scratchpad holds at power-up.
FRESH = bytes.fromhex("50 05 4B 46 7F FF 0C 10 1C")


def test_the_only_sensor_is_read_while_other_interrupts_are_busy(engine):
    noise = "8 20000 tone  5 90 servoWrite "
    script = f'attach ds18b20 9 parasite\nds18b20 -10.125C\nserial "{"x" * 300}"'
    assert lines(noise + "9 ds18b20Celsius %", script, engine) == ["-10.125"]


def test_a_handler_cannot_stretch_a_slot_in_the_simulator():
    body = "' tick 97 attachTimer 9 ds18b20Count %"
    tick = '"tick" means 20 delayMicroseconds .'
    assert lines(body, "attach ds18b20 9", before=tick) == ["1"]


def test_several_sensors_are_found_in_order_and_read(engine):
    serials = {5: 85, 2: -55, 0x80000004: 0.5, 4: 21.5}
    script = "\n".join(f"attach ds18b20 9 {n} as s{n}\ns{n} {c}C" for n, c in serials.items())
    body = """9 ds18b20Count dup %
        dup times 9 i 0 rom ds18b20Address 9 0 rom 9 ds18b20Resolution next
        millis 9 ds18b20Convert millis swap - 150 < %
        times 9 i 0 rom ds18b20Address 1 rom @ % 9 0 rom ds18b20Read % next"""
    assert " ".join(lines(body, script, engine)) == "4 1 4 21.5 4 0.5 2 -55.0 5 85.0"


def test_the_bus_gives_the_bytes_of_a_real_sensor():
    body = """9 oneWireReset % 9 0x33 oneWireWrite 8 times 9 oneWireRead dup % i rom ! next
        0 rom 8 oneWireCrc %  9 0xBE oneWireWrite 9 times 9 oneWireRead % next  8 oneWireReset %"""
    rom = with_crc(b"\x28\x34\x12\0\0\0\0")
    assert list(map(int, lines(body, "attach ds18b20 9 0x1234"))) == [1, *rom, 0, *FRESH, 0]


def test_each_failure_is_a_fault_that_names_the_pin():
    script = """attach ds18b20 3 as new\nattach ds18b20 4 as noisy\nnoisy garbled\npin 5 low
        attach ds18b20 6 as gone\ngone absent"""
    body = caught(
        "3 0 0 rom ds18b20Address 3 0 rom ds18b20Read %",
        "4 0 rom ds18b20Read %",
        "4 0 0 rom ds18b20Address 4 0 rom ds18b20Read %",
        "5 ds18b20Celsius %",
        "6 ds18b20Celsius %",
        "3 1 0 rom ds18b20Address",
    )
    assert lines(body, script) == [
        "the DS18B20 on pin 3 has not measured since it got power",
        "no DS18B20 on pin 4 has that address",
        "the DS18B20 on pin 4 sent a bad checksum",
        "the 1-Wire bus on pin 5 stays low",
        "no DS18B20 answers on pin 6",
        "there is no DS18B20 number 1 on that pin",
    ]


@pytest.mark.parametrize(
    ("script", "message"),
    [
        ("ds18b20 busy", "does not finish measuring"),
        ("attach ds18b20 9 as other", "more than one"),
        ("300ms ds18b20 absent", "no DS18B20 answers"),
        # So short that the driver cannot find it absent, whenever it looks.
        ("300ms ds18b20 absent\n+100us ds18b20 present", "has not measured"),
    ],
)
def test_a_measurement_that_goes_wrong_is_never_a_reading(script, message):
    (line,) = lines(caught("9 ds18b20Celsius %"), f"attach ds18b20 9\n{script}")
    assert message in line


def test_a_sensor_that_drops_out_of_a_search_is_a_fault():
    (line,) = lines(caught("9 ds18b20Count %"), "attach ds18b20 9\n9ms ds18b20 absent")
    assert "fell silent" in line


@pytest.mark.parametrize(
    "body",
    ["0x44 oneWireWrite 1 delay", "0x44 oneWirePower 9 oneWireRead drop"],
    ids=["weak", "interrupted"],
)
def test_the_device_needs_its_parasite_power(body):
    lines(f"9 oneWireSkip 9 {body}", "attach ds18b20 9 parasite", problems=["must drive high"])


@pytest.mark.parametrize(
    ("lows_and_highs", "problem"),
    [
        ([480, 480, 15, 46, 60, 1, 120, 1, 1, 60], None),
        ([470, 480], "must stay low for"),
        ([480, 480, 17, 60], "must stay low for"),
        ([480, 480, 58, 60], "must stay low for"),
        ([480, 480, 5, 54, 5, 60], "a time slot takes 60"),
        ([480, 470, 5, 60], "left alone"),
    ],
)
def test_the_device_holds_a_program_to_the_datasheet(lows_and_highs, problem):
    rig = start("", "sim", script="attach ds18b20 9")
    for place, micros in enumerate(lows_and_highs):
        rig.circuit.set_port(9, place % 2 == 0, 0)
        rig.circuit.advance(rig.circuit.now + 16 * micros)
    assert [problem in each for each in rig.problems] == [True] * bool(problem)
