"""STK500 version 2, as the Mega's bootloader speaks it: numbered frames with a checksum."""

import struct
from functools import reduce
from operator import xor

from earl.board.bootloader import REPLY_TIMEOUT, Bootloader, LineFault
from earl.source.messages import BoardError

_START = 0x1B
_TOKEN = 0x0E
# Start, sequence number, length of the body, token.
_HEAD = struct.Struct(">BBHB")

_SIGN_ON = 0x01
_LOAD_ADDRESS = 0x06
_LEAVE = 0x11
_CHIP_ERASE = 0x12
_WRITE_FLASH = 0x13
_READ_FLASH = 0x14
_READ_SIGNATURE = 0x1B
_OK = 0x00
# Settings for a real programmer, which the bootloader skips.
_WRITE_SETTINGS = bytes(7)
# Anywhere in an upload, these send the bootloader of 2011 into a monitor program of its own.
_MONITOR_CALL = b"!!!"
_MONITOR_SECONDS = 0.25


class Stk500v2(Bootloader):
    # Each write erases the page after the one last erased, wherever the data goes.
    writes_anywhere = False
    _sequence = 0
    _ignores_monitor_call = False

    def greet(self, timeout: float) -> None:
        self._send(bytes([_SIGN_ON]))
        deadline = self.wire.now() + timeout
        self._skip_to(bytes([_START, self._sequence]), deadline)
        self._answer(_SIGN_ON, deadline)

    def signature(self) -> bytes:
        return b"".join(self._ask(_READ_SIGNATURE, bytes([4, 0x30, 0, i, 0]))[:1] for i in range(3))

    def read(self, address: int, count: int) -> bytes:
        self._load_address(address)
        data = self._ask(_READ_FLASH, count.to_bytes(2, "big") + b"\x20")[:-1]
        if len(data) != count:
            raise LineFault("the bootloader's answer was garbled")
        return data

    def write_page(self, address: int, data: bytes) -> None:
        if address == 0:
            # This erases nothing and reports failure, but it takes the erasing back to page 0.
            self._send(bytes([_CHIP_ERASE]))
            self._answer(_CHIP_ERASE, self.wire.now() + REPLY_TIMEOUT)
        self._load_address(address)
        self._ask(_WRITE_FLASH, len(data).to_bytes(2, "big") + _WRITE_SETTINGS + data)

    def check_can_write(self, page: bytes) -> None:
        if _MONITOR_CALL not in page or self._ignores_monitor_call:
            return
        # Between two frames, a later bootloader passes over these. The old one prints a prompt.
        self.wire.write(_MONITOR_CALL)
        if self.wire.read(_MONITOR_SECONDS):
            self.wire.reset()
            raise BoardError(
                f"the Mega on {self.wire.name} has an old bootloader, which cannot take `!!!`",
                'nothing was written; print that text in two parts, as `"!!" print "!" print`, '
                "or burn the bootloader afresh with the Arduino IDE",
            )
        self._ignores_monitor_call = True

    def _say_goodbye(self, then: bytes) -> None:
        self._ask(_LEAVE, b"\x01\x01", then)

    def _load_address(self, address: int) -> None:
        self._ask(_LOAD_ADDRESS, (address // 2).to_bytes(4, "big"))

    def _ask(self, command: int, arguments: bytes, then: bytes = b"") -> bytes:
        self._send(bytes([command]) + arguments, then)
        answer = self._answer(command, self.wire.now() + REPLY_TIMEOUT)
        if answer[0] != _OK:
            raise LineFault(f"the bootloader refused command {command:#04x}")
        return answer[1:]

    def _send(self, body: bytes, then: bytes = b"") -> None:
        while True:
            self._sequence = (self._sequence + 1) % 256
            frame = _HEAD.pack(_START, self._sequence, len(body), _TOKEN) + body
            frame += bytes([reduce(xor, frame)])
            # Another number gives another checksum.
            if not frame.endswith(_MONITOR_CALL):
                return self.wire.write(frame + then)

    def _answer(self, command: int, deadline: float) -> bytes:
        """The status and what follows it."""
        head = self._take(_HEAD.size, deadline)
        start, sequence, length, token = _HEAD.unpack(head)
        if (start, sequence, token) == (_START, self._sequence, _TOKEN) and length >= 2:
            rest = self._take(length + 1, deadline)
            if reduce(xor, head + rest) == 0 and rest[0] == command:
                return rest[1:-1]
        raise LineFault("the bootloader's answer was garbled")
