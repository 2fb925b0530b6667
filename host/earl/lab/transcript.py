"""What the program has printed, and how much of that the page has."""

import codecs

from earl.lab.pipe import Json

_KEPT_BYTES = 2 << 20
# The page shows no more than this, so more need never be sent.
_MOST_SENT = 64 << 10


class Transcript:
    def __init__(self) -> None:
        self._kept = bytearray()
        self._dropped = 0
        self._sent: int | None = None
        self._decoder = codecs.getincrementaldecoder("utf-8")("replace")

    def __len__(self) -> int:
        return self._dropped + len(self._kept)

    def add(self, output: bytes) -> None:
        self._kept += output
        if (excess := len(self._kept) - _KEPT_BYTES) > 0:
            del self._kept[:excess]
            self._dropped += excess

    def news(self, length: int) -> Json | None:
        """What the page needs in order to show the output up to this length."""
        if length == self._sent:
            return None
        follows = self._sent is not None and 0 < length - self._sent <= _MOST_SENT
        start = self._sent if follows and self._sent else length - _MOST_SENT
        if not follows:
            self._decoder.reset()
        self._sent = length
        data = self._kept[max(0, start - self._dropped) : max(0, length - self._dropped)]
        return {"afresh": not follows, "text": self._decoder.decode(data)}
