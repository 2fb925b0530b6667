"""The bytes of the wire protocol, as firmware/protocol/protocol.cpp reads and writes them."""

import re
import struct
from enum import IntEnum, IntFlag
from typing import NamedTuple

from earl_sim.spec.image import crc16
from earl_sim.spec.outcome import Faulted

VERSION = 1
RING_SIZE = 64
MOST_DATA = 40

START, END, ESCAPE, CALL = (bytes([mark]) for mark in range(0xF8, 0xFC))
KNOCK = START + bytes(range(0x85, 0x85 + 5 * 0x15, 0x15))
FAULT_LINE = b"EARL fault: "

FRAME = re.compile(rb"\xf8[^\xf8\xf9]*\xf9")
_MARK = re.compile(rb"[\xf8-\xfb]")
_ESCAPED_OR_MARK = re.compile(rb"\xfa([\x78-\x7b])|[\xf8-\xfb]")
_ESCAPED = 0x80
_HEAD = struct.Struct("<BBHB")
_REPORT = struct.Struct("<BB??BBHH")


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


class Reply(NamedTuple):
    sequence: int
    status: int
    # False after a reset, until the next HELLO.
    greeted: bool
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
    return START + _MARK.sub(lambda m: ESCAPE + bytes([m[0][0] ^ _ESCAPED]), checked) + END


def request(sequence: int, command: Command, argument: int = 0, data: bytes = b"") -> bytes:
    return frame(_HEAD.pack(sequence, command, argument, len(data)) + data)


def parse_reply(framed: bytes) -> Reply | None:
    """None if it is damaged."""
    body = unescape(framed)
    if len(body) < _REPORT.size + 2 or body[-2:] != _checksum(body[:-2]):
        return None
    return Reply._make((*_REPORT.unpack_from(body), body[_REPORT.size : -2]))


def unescape(data: bytes) -> bytes:
    """The data among these bytes, without the marks."""
    return _ESCAPED_OR_MARK.sub(lambda m: bytes([m[1][0] ^ _ESCAPED]) if m[1] else b"", data)


def _checksum(body: bytes) -> bytes:
    """Inverted, or a frame that ends in a zero would pass with that byte dropped or repeated."""
    return (crc16(body) ^ 0xFFFF).to_bytes(2, "big")


def fault_line_start(fault: Faulted) -> bytes:
    """How the line begins that a board with no host prints for this fault."""
    return FAULT_LINE + f"{fault.code.name.lower().replace('_', ' ')} at {fault.address}".encode()
