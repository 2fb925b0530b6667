"""The RC522 card reader."""

from functools import partial

import pytest

from earl_sim.devices.proximity_card import crc
from support import parts
from support.parts import caught

BEFORE = """ "format" library "id" 10 1 bytes.
    "show" means 8 0 id rc522Card dup print ":" print times i id @ 2 toHex print next cr ."""
lines = partial(parts.lines, "rc522", before=BEFORE)


def test_ids_of_each_length_are_given_once(engine):
    ids = ["88ADBEEF", "04A1B2C3D4E5F6", "0102030405060708090A"]
    script = "attach rc522 8" + "".join(
        f"\n{100 * place}ms rc522 card {uid} for 99ms" for place, uid in enumerate(ids, 1)
    )
    body = "8 rc522Begin show 1 4 for i 100 * 10 + millis - delay show show next"
    expected = [line for uid in ids for line in (f"{len(uid) // 2}:{uid}", "0:")]
    assert lines(body, script, engine) == ["0:", *expected]


def test_the_cards_checksum_is_that_of_the_standards_examples():
    assert (crc(b"\0\0"), crc(b"\x12\x34")) == (b"\xa0\x1e", b"\x26\xcf")


@pytest.mark.parametrize(
    ("trouble", "message"),
    [
        ("absent", "no RC522 answers on select pin 8"),
        ("reset", "the RC522 on pin 8 is off: it needs `rc522Begin`"),
        ("busy", "the RC522 on pin 8 stopped answering"),
        ("garbled", "the RC522 on pin 8 got a bad checksum, or several cards"),
    ],
)
def test_a_failure_is_a_fault_and_passes(trouble, message):
    body = "8 rc522Begin 20 delay" + caught("show") + "millis 150 < % 99 delay 8 rc522Begin show"
    script = f"""attach rc522 8\nrc522 card 01:02:03:04 for 1s\n70ms rc522 {trouble}
        160ms rc522 sound\nrc522 present"""
    assert lines(body, script) == [message, "1", "4:01020304"]


def test_a_card_that_leaves_meanwhile_is_no_card():
    script = "attach rc522 8\nrc522 card 01020304 for 63ms"
    assert lines("8 rc522Begin show", script) == ["0:"]


def test_the_wrong_select_pin_is_a_fault():
    assert lines(caught("7 rc522Begin"), "attach rc522 8") == ["no RC522 answers on select pin 7"]


def test_the_device_refuses_the_wrong_mode():
    body = "4000000 MSBFIRST 1 spiSettings 8 OUTPUT pinMode 0xEE spiTransfer drop"
    lines(body, "attach rc522 8", problems=["SPI mode 0"])
