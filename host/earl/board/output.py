"""Check a hosted program's output against the count and the CRC that every reply carries."""

from binascii import crc_hqx
from collections.abc import Callable

from earl_sim.spec.frames import FRAME, Reply, unescape

# Looking for a damaged reply among the output takes time by the square of this.
_LONGEST_SEARCH = 8192


class CheckedOutput:
    def __init__(self, write: Callable[[bytes], None]) -> None:
        self.write = write
        self._count = self._crc = 0

    def pass_on(self, data: bytes) -> None:
        """Show output at once. The next reply tells whether it was right."""
        self._count += len(data)
        self._crc = crc_hqx(data, self._crc)
        self.write(data)

    def settle(self, raw: bytes, reply: Reply) -> bool:
        """Show the output that came just before this reply. False if any so far was garbled."""
        unframed = unescape(FRAME.sub(b"", raw))
        found = self._find(unframed, reply)
        if found is None:
            found = self._find(unescape(raw), reply)
        self.start_from(reply)
        self.write(unframed if found is None else found)
        return found is not None

    def start_from(self, reply: Reply) -> None:
        self._count, self._crc = reply.output_count, reply.output_crc

    def _find(self, data: bytes, reply: Reply) -> bytes | None:
        """What is left of a damaged reply lies in one piece, anywhere among the output."""
        extra = (self._count + len(data) - reply.output_count) % 0x10000
        if extra and len(data) > _LONGEST_SEARCH:
            return None
        for start in range(len(data) - extra + 1 if extra else 1):
            output = data[:start] + data[start + extra :]
            if crc_hqx(output, self._crc) == reply.output_crc:
                return output
        return None
