"""STK500 version 1, as Optiboot and ATmegaBOOT speak it. It has no checksums."""

from earl.board.bootloader import REPLY_TIMEOUT, Bootloader, LineFault

_GET_SYNC = b"0"
_LEAVE = b"Q"
_LOAD_ADDRESS = b"U"
_WRITE_PAGE = b"d"
_READ_PAGE = b"t"
_READ_SIGNATURE = b"u"
_FLASH = b"F"
_END = b" "
_IN_SYNC = b"\x14"
_OK = b"\x10"


class Stk500v1(Bootloader):
    writes_anywhere = True

    def greet(self, timeout: float) -> None:
        # Only once: the chip holds these two bytes while Optiboot blinks, and more would overrun.
        self.wire.write(_GET_SYNC + _END)
        deadline = self.wire.now() + timeout
        self._skip_to(_IN_SYNC + _OK, deadline)
        self._take(2, deadline)

    def signature(self) -> bytes:
        return self._ask(_READ_SIGNATURE, 3)

    def read(self, address: int, count: int) -> bytes:
        self._load_address(address)
        return self._ask(_READ_PAGE + count.to_bytes(2, "big") + _FLASH, count)

    def write_page(self, address: int, data: bytes) -> None:
        self._load_address(address)
        self._ask(_WRITE_PAGE + len(data).to_bytes(2, "big") + _FLASH + data)

    def _say_goodbye(self, then: bytes) -> None:
        self._ask(_LEAVE, then=then)

    def _load_address(self, address: int) -> None:
        self._ask(_LOAD_ADDRESS + (address // 2).to_bytes(2, "little"))

    def _ask(self, command: bytes, count: int = 0, then: bytes = b"") -> bytes:
        self.wire.write(command + _END + then)
        answer = self._take(count + 2, self.wire.now() + REPLY_TIMEOUT)
        if not (answer.startswith(_IN_SYNC) and answer.endswith(_OK)):
            raise LineFault("the bootloader's answer was garbled")
        return answer[1:-1]
