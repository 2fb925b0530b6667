"""The DHT22 and DHT11."""

from functools import partial

import pytest

from support import parts
from support.parts import caught

lines = partial(parts.lines, "dht")


def test_both_kinds_are_read_while_other_interrupts_are_busy(engine):
    script = f"""attach dht 4\nattach dht11 7\ndht -0.1C 65.2%\ndht11 -12.3C 41%
        1s serial "{"x" * 400}" """
    body = """990 delay  2 3 stepperBegin 2 4000 0 stepperSpeed 2 200 stepperMove  8 4000 tone
        4 dht22Celsius % 7 dht11Celsius % 4 dht22Humidity % 7 dht11Humidity %  millis 1100 < %"""
    read = lines(body, script, engine, before='"stepper" library')
    assert read == ["-0.1", "-12.3", "65.2", "41.0", "1"]


def test_the_device_sends_the_bytes_of_the_datasheet():
    rig = parts.finished("dht", "4 dht22Celsius drop", "attach dht 4\ndht 35.1C 65.2%")
    bits = "".join(str(int(pulse > 50e-6)) for pulse in rig.pulses(4)[-40:])
    assert int(bits, 2) == 0x028C_015F_EE


def test_no_sensor_is_asked_too_often_however_many_there_are():
    script = "\n".join(f"attach dht {n} as s{n}\ns{n} {n}C" for n in range(2, 7))
    body = "2 times 2 7 for i dht22Celsius int print next next"
    assert lines(body, script) == ["2345623456"]


def test_a_reading_lasts_two_seconds_also_across_the_wrap_of_millis():
    source = '"dht" library "setup" means 3 times 4 dht22Celsius % 1100 delay next .'
    rig = parts.start(source, "sim", script="attach dht 4\n1s dht 30C", millis=2**31 - 500)
    rig.finish()
    assert rig.output.split() == [b"20.0", b"20.0", b"30.0"]
    assert not any("between" in each for each in rig.problems)


@pytest.mark.parametrize(
    ("trouble", "message"),
    [
        ("dht absent", "no DHT sensor answers on pin 4"),
        ("pin 4 low", "no DHT sensor answers on pin 4"),
        ("dht cut", "the DHT sensor on pin 4 broke off its answer"),
        ("dht garbled", "the DHT sensor on pin 4 sent a bad checksum"),
    ],
)
def test_a_failure_is_a_fault_until_the_next_good_reading(trouble, message):
    body = caught("4 dht22Celsius %", "4 dht22Humidity %") + "millis 1040 < % 2010 delay"
    script = f"attach dht 4\n{trouble}\n2s dht sound\ndht present"
    assert lines(body + " 4 dht22Celsius %", script) == [message, message, "1", "20.0"]


def test_the_wrong_kind_is_never_a_reading():
    body = caught("4 dht11Celsius %", "5 dht22Celsius %")
    read = lines(body, "attach dht 4\nattach dht11 5", problems=["must last 18 to 30 ms"])
    assert read == [
        "the sensor on pin 4 does not answer as a DHT11 does",
        "no DHT sensor answers on pin 5",
    ]


@pytest.mark.parametrize(
    ("body", "problem"),
    [
        ("ask", "1 s after the power"),
        ("1000 delay ask 1900 delay ask", "2 s between"),
        ("1000 delay 4 OUTPUT pinMode 1 delay 1 delay 4 1 digitalWrite", "must be an input"),
    ],
)
def test_the_device_holds_a_program_to_the_datasheet(body, problem):
    ask = '"ask" means 4 OUTPUT pinMode 1000 delayMicroseconds 4 INPUT pinMode .'
    lines(body, "attach dht 4", before=ask, problems=[problem])
