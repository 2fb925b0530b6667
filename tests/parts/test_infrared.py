"""The NEC infrared code."""

from functools import partial

import pytest

from support import parts
from support.parts import caught

SHOW = '"show" means begin irRead dup 0 >= while irAddress % % irRepeat? % repeat drop .'
finished = partial(parts.finished, "infrared", before=SHOW)


def numbers(rig):
    return list(map(int, rig.output.split()))


def test_keys_are_received_while_others_are_sent(engine):
    script = """attach remote 2\nattach irled 3\nattach irled 7 as plain
        5ms remote press 0x1234 0xA5 for 110ms\nremote press 7 0"""
    body = "2 irBegin  3 0xFF 0x45 irSend 3 irSendRepeat  7 0xBEEF 0 irSend  show"
    rig = finished(body, script, engine)
    assert numbers(rig) == [0x1234, 0xA5, 0, 0x1234, 0xA5, 1, 7, 0, 0]
    assert (str(rig.device("irled")), str(rig.device("plain"))) == ("FF:45 repeat", "BEEF:00")


def test_the_remote_sends_the_lowest_bit_first():
    rig = finished("80 delay", "attach remote 2\n1ms remote press 0x00 0xAD")
    bits = "".join(str(int(gap > 0.001)) for gap in rig.pulses(2)[-32:])
    assert bits == "00000000" + "11111111" + "10110101" + "01001010"


@pytest.mark.parametrize("trouble", ["garbled", "cut"])
def test_a_broken_frame_is_no_key_and_its_repeats_are_not_the_last_key(trouble):
    script = f"""attach remote 2\n5ms remote press 0 1\n100ms remote {trouble}
        remote press 0 2 for 110ms\n300ms remote sound\nremote press 0 3"""
    assert numbers(finished("2 irBegin 420 delay show", script)) == [0, 1, 0, 0, 3, 0]


def test_four_keys_wait_at_most():
    script = "attach remote 2\n5ms " + "\n".join(f"remote press 0 {n}" for n in range(6))
    assert numbers(finished("2 irBegin 700 delay show", script))[1::3] == [0, 1, 2, 3]


def test_faults():
    body = caught("irRead %", "2 irBegin 60 delay irRead %", "3 0 256 irSend", "3 -1 0 irSend")
    assert parts.lines("infrared", body, "pin 2 low") == [
        "there is no infrared receiver: `irBegin` must come first",
        "the infrared receiver on pin 2 stays low",
        "an NEC command is from 0 to 255, not 256",
        "an NEC address is from 0 to 65535, not -1",
    ]


@pytest.mark.parametrize(("hertz", "problem"), [(33_000, "carrier"), (38_000, "within 20%")])
def test_the_device_holds_a_program_to_the_code(hertz, problem):
    finished(f"3 {hertz} tone 9 delay 3 noTone", "attach irled 3", problems=[problem])
