"""What a board tells a host that watches it, outside the protocol. docs/formats.md has the whole.

firmware/ports/avr/watching.h has the same numbers.
"""

import re
from enum import IntEnum
from typing import NamedTuple

# A host asks for notices with a run of these, and then one of the two words.
SUMMONS = b"\0"
WATCH, LEAVE = b"\xfb\xfc", b"\xfb\xfd"
# A running program is summoned at this rate. At each usual one, that gives a framing error.
MEETING_BAUD = 153_600

MARK = b"\xfc\xfe\xfd"
# Then its kind, three bytes of value, and the sum of those four.
NOTICE = re.compile(re.escape(MARK) + rb"(?=([\0-\2]...)(.))", re.DOTALL)
NOTICE_BYTES = len(MARK) + 5


class NoticeKind(IntEnum):
    # The value is the line's rate from now on. The board waits for WATCH at that rate.
    FIRMWARE_RATE = 0
    STANDALONE_RATE = 1
    # The value's two bytes count the input that has been taken and received, modulo 256.
    WANTS_INPUT = 2


class Notice(NamedTuple):
    kind: NoticeKind
    value: int


def first_notice(data: bytes) -> tuple[bytes, Notice, bytes] | None:
    """With the bytes before and after it."""
    for found in NOTICE.finditer(data):
        body, start = found[1], found.start()
        if sum(body) % 256 == found[2][0]:
            notice = Notice(NoticeKind(body[0]), int.from_bytes(body[1:], "little"))
            return data[:start], notice, data[start + NOTICE_BYTES :]
    return None


def unfinished_from(data: bytes) -> int:
    """Where the bytes begin that may yet prove to be a notice."""
    starts = range(max(0, len(data) - NOTICE_BYTES + 1), len(data) + 1)
    return next(at for at in starts if MARK.startswith(data[at : at + len(MARK)]))
