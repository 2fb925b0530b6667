"""What a board says by itself: the lines for refused images and for faults."""

import struct

import pytest

from earl_sim.spec.boards import MEGA, NANO, UNO
from earl_sim.spec.faults import FaultCode
from earl_sim.spec.image import MACHINE_LEVEL, crc16
from earl_sim.spec.outcome import Ended
from earl_sim.spec.state import ImageCheck
from support.assembly import assemble, string
from support.bare_chip import BareChip

GOOD = assemble("7, print, ret").data
ROOM = assemble("ret").stack_room


def with_field(offset, packing, value, data=GOOD):
    """The image with one field of its header changed, and its CRC put right."""
    changed = bytearray(data)
    struct.pack_into(packing, changed, offset, value)
    struct.pack_into("<H", changed, 2, crc16(bytes(changed[4:])))
    return bytes(changed)


@pytest.mark.parametrize(
    ("data", "line"),
    [
        (b"\x0c\x94" + GOOD[2:], "missing"),
        (with_field(1, "B", 2), "of another format"),
        (GOOD[:-1] + b"\0", "damaged"),
        (GOOD[:-1], "damaged"),
        (with_field(13, "<H", len(GOOD)), "damaged"),
        (with_field(13, "<H", 14), "damaged"),
        (with_field(4, "B", MACHINE_LEVEL + 1), "needs newer firmware"),
        (assemble("ret", board=NANO).data, "is for nano"),
        (assemble("ret", board=MEGA).data, "is for mega"),
        (with_field(5, "B", 0), "is for another board"),
        (with_field(7, "<H", UNO.end - UNO.image_base + 1), "too large"),
        (assemble("ret", byte_count=ROOM + 1).data, "too large"),
        (assemble("ret", cells=300, byte_count=ROOM - 1499).data, "too large"),
        (assemble("ret", cells=13108).data, "too large"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals(cores, data, line):
    for run in cores.runs(data).values():
        assert (run.output, run.report) == (b"", f"EARL image {line}\n".encode())
        assert (run.outcome(), run.state.image_length) == (None, 0)


def test_blank_flash_is_silent(cores):
    for run in cores.runs(b"").values():
        assert (run.output, run.report, run.state.image_check) == (b"", b"", ImageCheck.BLANK)


def test_the_largest_image_and_variables_are_accepted(cores):
    cores.output(bytes(UNO.end - UNO.image_base - 16), "main:", cells=300, byte_count=ROOM - 1500)


def test_the_flag_for_names_does_not_move_the_array_table(cores):
    image = assemble("1, array 0, ret", cells=9, arrays=[(2, 4, 5)])
    for run in cores.runs(with_field(6, "B", 0x80, image.data)).values():
        assert run.state.stack[0].offset == 5


def test_a_nano_runs_its_own_images():
    nano = BareChip(NANO)
    assert nano.run(assemble("21, analog_read, ret", board=NANO).data).outcome() == Ended()
    assert nano.run(GOOD).report == b"EARL image is for uno\n"


@pytest.mark.parametrize(
    ("code", "line"),
    [
        ("drop", "stack underflow at 15"),
        ("-7, 0, flatten 2 2", "bad index at 19: -7"),
        ("0, pin_read", "serial pin at 16: 0"),
    ],
)
def test_fault_lines(cores, code, line):
    for run in cores.runs(assemble(code).data).values():
        assert run.report == f"EARL fault: {line}\n".encode()


def test_messages_show_their_number(cores):
    text = b"%d is '%c', 5%x %"
    image = assemble("text:", string(text), "main:, 65, string_lit text, fail")
    for run in cores.runs(image.data).values():
        assert run.report == b"EARL fault: failed at 38: 65 is 'A', 5%x %\n"
        assert (run.outcome().code, run.outcome().text) == (FaultCode.FAILED, text)
