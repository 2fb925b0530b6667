"""The serial line on ordinary pins."""

from functools import partial

import pytest

from support import parts
from support.parts import caught

finished = partial(parts.finished, "softserial")
# Every run of equal bits, at each end of a byte.
DATA = bytes(0xFF << n & 0xFF ^ flip for n in range(8) for flip in (0, 0xFF)) + b"U\xaa$GP\r\n"
QUOTED = '"' + "".join(f"\\x{byte:02x}" for byte in DATA) + '"'
SHOW = "softSerialAvailable times softSerialRead emit next "


def test_both_ways_at_once_at_9600_and_by_turns_at_19200(engine):
    script = f"""attach softserial 2 7\n3ms softserial {QUOTED}
        50ms softserial baud 19200\n60ms softserial {QUOTED}"""
    body = f"""2 7 9600 softSerialBegin  {QUOTED} send 50 millis - delay {SHOW}
        2 7 19200 softSerialBegin 80 millis - delay {SHOW} softSerialRead % "hi" softSerialPrint"""
    send = f'"send" means {len(DATA)} times dup i + @ softSerialWrite next drop .'
    rig = finished(body, script, engine, before=send)
    assert rig.output == 2 * DATA + b"-1\n"
    assert rig.device("softserial").received == DATA + b"hi"


@pytest.mark.parametrize("baud", [300, 9600])
def test_a_byte_is_never_read_before_it_is_whole(baud):
    body = (
        f"2 7 {baud} softSerialBegin 3 times begin softSerialRead dup 0 < while drop repeat % next"
    )
    rig = finished(body, f'attach softserial 2 7 {baud}\n40ms softserial "\\xff\\x01\\x80"')
    assert rig.output.split() == [b"255", b"1", b"128"]


@pytest.mark.parametrize(
    ("trouble", "message", "left"),
    [
        ('softserial baud 4800\nsoftserial "\\x00"', "got a broken byte: check the baud", 0),
        (f'softserial "{"x" * 65}"', "lost bytes: 64 were waiting", 64),
        ("pin 2 low for 120ms", "stays low", None),
    ],
)
def test_trouble_is_a_fault_that_names_the_pin(trouble, message, left):
    body = "2 7 9600 softSerialBegin 80 delay" + caught(*["softSerialAvailable %"] * 2)
    first, second = parts.lines("softserial", body, f"attach softserial 2 7\n5ms {trouble}")
    assert first == f"the serial line on pin 2 {message}"
    assert second == (first if left is None else str(left))


def test_the_device_sees_a_wrong_rate():
    body = "2 7 8500 softSerialBegin 0x55 softSerialWrite"
    finished(body, "attach softserial 2 7", problems=["middle of a bit", "no stop bit"])
