"""A card of ISO 14443-3 type A, as far as being found, selected and halted."""

from functools import reduce
from operator import xor

ID_LENGTHS = (4, 7, 10)
_REQA, _WUPA, _HLTA = b"\x26", b"\x52", b"\x50\x00"
_FIRST_SELECT, _WHOLE, _CASCADE_TAG, _INCOMPLETE = 0x93, 0x70, b"\x88", b"\x04"
_CRC_A = 0x6363


def crc(data: bytes, preset: int = _CRC_A) -> bytes:
    for byte in data:
        preset ^= byte
        for _ in range(8):
            preset = preset >> 1 ^ 0x8408 * (preset & 1)
    return preset.to_bytes(2, "little")


class ProximityCard:
    def __init__(self, uid: bytes) -> None:
        self.uid = uid
        self._parts = []
        while len(uid) > 4:
            self._parts.append(_CASCADE_TAG + uid[:3])
            uid = uid[3:]
        self._parts.append(uid)
        self.lose_power()

    def lose_power(self) -> None:
        self._is_halted = False
        # How many parts of its id have been selected, or None while it rests.
        self._level: int | None = None

    def answer(self, frame: bytes, last_bits: int) -> bytes:
        """Whatever it does not expect sends it back to rest, in silence."""
        level, self._level = self._level, None
        if level is None:
            short = bytes(byte & 0x7F for byte in frame) if last_bits == 7 else b""
            if short == _WUPA or (short == _REQA and not self._is_halted):
                self._level = 0
                return bytes([len(self._parts) - 1 << 6 | 0x04, 0])
        elif level == len(self._parts):
            self._is_halted |= frame == _HLTA + crc(_HLTA)
        elif not last_bits:
            return self._select(frame, level)
        return b""

    def _select(self, frame: bytes, level: int) -> bytes:
        command, known = _FIRST_SELECT + 2 * level, frame[2:]
        part = self._parts[level] + bytes([reduce(xor, self._parts[level])])
        whole = bytes([command, _WHOLE]) + part
        if frame == whole + crc(whole):
            self._level = level + 1
            # As a MIFARE Classic 1K if its id is short, and else as an Ultralight.
            complete = b"\x08" if len(self._parts) == 1 else b"\x00"
            acknowledgement = complete if self._level == len(self._parts) else _INCOMPLETE
            return acknowledgement + crc(acknowledgement)
        if len(known) < len(part) and frame[:2] == bytes([command, len(frame) << 4]):
            self._level = level
            return part[len(known) :] if part.startswith(known) else b""
        return b""
