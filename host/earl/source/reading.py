"""The one place where a user's file becomes text, however it was saved."""

import codecs
import os
import re
import stat
from pathlib import Path

from earl.source.limits import MOST_SOURCE_BYTES
from earl.source.messages import EarlError
from earl.source.position import Position, Source

STANDARD_FOLDER = Path(__file__).parent.parent / "stdlib"
_SAVE_AGAIN = "save it as plain text, in UTF-8"
# UTF-32 comes first, since one of its marks begins with one of UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "UTF-32-LE",
    codecs.BOM_UTF32_BE: "UTF-32-BE",
    codecs.BOM_UTF16_LE: "UTF-16-LE",
    codecs.BOM_UTF16_BE: "UTF-16-BE",
    codecs.BOM_UTF8: "UTF-8",
}
_DOCUMENTS = {
    b"{\\rtf": "a rich text (RTF) document",
    b"PK\x03\x04": "a word processor's document or a ZIP archive",
    b"%PDF-": "a PDF document",
}
# A second conversion to CRLF doubles the CR.
_LINE_END = re.compile(r"\r\r\n|\r\n?")
_DOS_END_OF_FILE = "\x1a"


def read_source(path: Path, mention: Position | None = None) -> Source:
    """`mention` is where another file asked for this one."""
    data = read_bytes(path, MOST_SOURCE_BYTES, mention)
    for start, kind in _DOCUMENTS.items():
        if data.startswith(start):
            raise EarlError(f"{path} is {kind}, not plain text", mention, _SAVE_AGAIN)
    encoding = _marked_encoding(data)
    is_guess = False
    try:
        text = data.decode(encoding or "UTF-8")
    except UnicodeDecodeError as error:
        if encoding:
            line = data[: error.start].decode(encoding).count("\n") + 1
            raise EarlError(
                f"{path} starts as {encoding}, but line {line} is not", mention, _SAVE_AGAIN
            ) from None
        text, is_guess = data.decode("cp1252", errors="replace"), True
    if "\0" in text:
        raise EarlError(f"{path} is not a text file: it holds zero bytes", mention, _SAVE_AGAIN)
    text = _LINE_END.sub("\n", text.lstrip("\ufeff").removesuffix(_DOS_END_OF_FILE))
    standard = STANDARD_FOLDER in path.parents
    return Source(path.name if standard else os.path.normpath(path), text, path, standard, is_guess)


def read_bytes(path: Path, most: int, mention: Position | None = None) -> bytes:
    try:
        # Opening a pipe can wait for ever, and a device may have no end.
        if not stat.S_ISREG(path.stat().st_mode):
            raise EarlError(
                f"cannot read {path}: it is not a regular file",
                mention,
                "a folder, a pipe or a device will not do; save the text in a file",
            )
        with path.open("rb") as file:
            data = file.read(most + 1)
    except OSError as error:
        raise EarlError(f"cannot read {path}: {error.strerror}", mention) from None
    if len(data) > most:
        raise EarlError(f"{path} is too large: the limit is {most >> 20} MB", mention)
    return data


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows by the zero half of each ASCII character.
    even, odd = data[0::2].count(0), data[1::2].count(0)
    if len(data) % 2 == 0 and abs(even - odd) > len(data) // 4:
        return "UTF-16-BE" if even > odd else "UTF-16-LE"
    return None
