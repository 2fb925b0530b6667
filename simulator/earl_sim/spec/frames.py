"""The wire protocol's bytes, and the firmware's state for it. Their C++ is generated."""

import re
from enum import IntEnum, IntFlag
from typing import NamedTuple

from earl_sim.spec.faults import name_of
from earl_sim.spec.image import crc16
from earl_sim.spec.layout import Layout, Member
from earl_sim.spec.outcome import Faulted

VERSION = 1
RING_SIZE = 64
MOST_DATA = 40

# No UTF-8 text holds these four. As data they go as ESCAPE and the byte with ESCAPED clear.
START, END, ESCAPE, CALL = (bytes([mark]) for mark in range(0xF8, 0xFC))
ESCAPED = 0x80
# After START, five bytes that count up in strides.
KNOCK_BYTES = range(0x85, 0x85 + 5 * 0x15, 0x15)
KNOCK = START + bytes(KNOCK_BYTES)
FAULT_LINE = b"EARL fault: "

FRAME = re.compile(rb"\xf8[^\xf8\xf9]*\xf9")
_MARK = re.compile(rb"[\xf8-\xfb]")
_ESCAPED_OR_MARK = re.compile(rb"\xfa([\x78-\x7b])|[\xf8-\xfb]")

CRC_SIZE = 2
REQUEST_HEAD = Layout(
    Member("sequence", "uint8_t"),
    Member("command", "uint8_t"),
    Member("argument", "uint16_t"),
    Member("data_size", "uint8_t"),
)
# What opens every reply.
REPORT = Layout(
    Member("sequence", "uint8_t"),
    Member("status", "Status"),
    Member("greeted", "uint8_t", "1 after HELLO, 0 after a reset, and 2 after `restart`."),
    Member("asked", "bool", "The program has looked for input and found none."),
    Member("received", "uint8_t", "Both count input,", volatile=True),
    Member("taken", "uint8_t", "and wrap at 256.", volatile=True),
    Member("output_count", "uint16_t"),
    Member("output_crc", "uint16_t"),
)
_REQUEST_ROOM = REQUEST_HEAD.size + MOST_DATA + CRC_SIZE + 1
# The firmware's `earl_protocol`.
PROTOCOL_STATE = Layout(
    *REPORT.members,
    Member("input_ended", "uint8_t"),
    Member("ring", "uint8_t", "Input, at its count modulo the size.", RING_SIZE, volatile=True),
    Member("watched", "bool", "A host wants notices.", volatile=True),
    Member("held", "bool", "The program may not run."),
    Member("hosted", "bool", "A host has knocked.", volatile=True),
    Member("expected", "uint8_t", "The knock's next byte; not 0 within a frame.", volatile=True),
    Member("patience", "uint8_t", "Ticks until that frame is given up.", volatile=True),
    Member("before_knock", "uint8_t", "`received` when that frame began.", volatile=True),
    Member("complete", "bool", "A request waits for its answer.", volatile=True),
    Member("escape", "uint8_t"),
    Member("size", "uint8_t"),
    Member("request", "uint8_t", "With a byte to spare, to tell one too long.", _REQUEST_ROOM),
    Member("debugging", "uint8_t", "STOPS and DEBUGGED, as the last sound request had them."),
)
PROTOCOL_OFFSETS = PROTOCOL_STATE.offsets


class Command(IntEnum):
    HELLO = 0
    READ = 1
    READ_IMAGE = 2
    WRITE = 3
    RUN = 4


class RunFlag(IntFlag):
    INPUT_ENDS = 1
    ASK_AGAIN = 2
    RELEASE = 4
    # The rest need the module `debugging`. With this one, the data is a list of stops.
    STOPS = 8
    STAY_PAUSED = 16
    # Stop before the fault verb.
    DEBUGGED = 32


class Greeted(IntEnum):
    """Until the next HELLO, a board that has started afresh carries out no request."""

    NOT_SINCE_RESET = 0
    YES = 1
    NOT_SINCE_RESTART = 2


class Reply(NamedTuple):
    sequence: int
    status: int
    # A `Greeted`.
    greeted: int
    # The program has looked for input and found none.
    asked: bool
    received: int
    taken: int
    output_count: int
    output_crc: int
    data: bytes

    @property
    def wants_input(self) -> bool:
        return self.asked and self.received == self.taken


def frame(body: bytes) -> bytes:
    checked = body + _checksum(body)
    return START + _MARK.sub(lambda m: ESCAPE + bytes([m[0][0] ^ ESCAPED]), checked) + END


def request(sequence: int, command: Command, argument: int = 0, data: bytes = b"") -> bytes:
    return frame(REQUEST_HEAD.packing.pack(sequence, command, argument, len(data)) + data)


def parse_reply(framed: bytes) -> Reply | None:
    """None if it is damaged."""
    body = unescape(framed)
    if len(body) < REPORT.size + CRC_SIZE or body[-CRC_SIZE:] != _checksum(body[:-CRC_SIZE]):
        return None
    return Reply._make((*REPORT.packing.unpack_from(body), body[REPORT.size : -CRC_SIZE]))


def unescape(data: bytes) -> bytes:
    """The data among these bytes, without the marks."""
    return _ESCAPED_OR_MARK.sub(lambda m: bytes([m[1][0] ^ ESCAPED]) if m[1] else b"", data)


def _checksum(body: bytes) -> bytes:
    """Inverted, or a frame that ends in a zero would pass with that byte dropped or repeated."""
    return (crc16(body) ^ 0xFFFF).to_bytes(CRC_SIZE, "big")


def fault_line_start(fault: Faulted) -> bytes:
    """How the line begins that a board with no host prints for this fault."""
    return FAULT_LINE + f"{name_of(fault.code)} at {fault.address}".encode()
