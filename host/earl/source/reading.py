"""The one place where a user's file becomes text, however it was saved."""

import codecs
import os
import re
import stat
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from functools import lru_cache
from pathlib import Path

from earl.source.limits import MOST_SOURCE_BYTES
from earl.source.messages import EarlError
from earl.source.position import Position, Source

STANDARD_FOLDER = Path(__file__).parent.parent / "stdlib"
# The lab sets this for its processes, to the only folder whose files they may read.
CONFINE_VARIABLE = "EARL_CONFINE"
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
_EDITORS_LINE_END = re.compile(r"\r\n?")
_DOS_END_OF_FILE = "\x1a"
_buffers: ContextVar[Mapping[str, str] | None] = ContextVar("buffers", default=None)


@contextmanager
def as_in_editor(buffers: Mapping[str, str]) -> Iterator[None]:
    """Within it, these texts stand for their files, and lines are counted as editors count them.

    The keys are real paths, without links. A buffer's file need not exist.
    """
    token = _buffers.set(buffers)
    try:
        yield
    finally:
        _buffers.reset(token)


def is_file(path: Path | str) -> bool:
    return os.path.isfile(path) or _buffer_of(path) is not None


def read_source(path: Path, mention: Position | None = None) -> Source:
    """`mention` is where another file asked for this one."""
    if (text := _buffer_of(path)) is None:
        return decode_source(read_bytes(path, MOST_SOURCE_BYTES, mention), path, mention)
    _check_size(path, len(text.encode()), MOST_SOURCE_BYTES, mention)
    return _source(text, path, mention)


def decode_source(data: bytes, path: Path, mention: Position | None = None) -> Source:
    for start, kind in _DOCUMENTS.items():
        if data.startswith(start):
            raise EarlError(f"{path} is {kind}, not plain text", mention, _SAVE_AGAIN)
    encoding = marked_encoding(data)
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
    return _source(text, path, mention, is_guess)


def _source(text: str, path: Path, mention: Position | None, is_guess: bool = False) -> Source:
    if "\0" in text:
        raise EarlError(f"{path} is not a text file: it holds zero bytes", mention, _SAVE_AGAIN)
    line_end = _LINE_END if _buffers.get() is None else _EDITORS_LINE_END
    text = line_end.sub("\n", text.lstrip("\ufeff").removesuffix(_DOS_END_OF_FILE))
    if STANDARD_FOLDER in path.parents:
        return _standard_source(path, text)
    return Source(os.path.normpath(path), text, path, encoding_is_guess=is_guess)


@lru_cache(maxsize=256)
def _standard_source(path: Path, text: str) -> Source:
    """Every build in a process gets the same one, so what is worked out from it can be kept."""
    return Source(path.name, text, path, standard=True)


def read_bytes(path: Path, most: int, mention: Position | None = None) -> bytes:
    if not is_allowed(path):
        hint = "the lab reads only inside it; copy the file there, or start the lab further up"
        raise EarlError(f"{path} is outside the project's folder", mention, hint)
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
    _check_size(path, len(data), most, mention)
    return data


def _check_size(path: Path, size: int, most: int, mention: Position | None) -> None:
    if size > most:
        raise EarlError(f"{path} is too large: the limit is {most >> 20} MB", mention)


def _buffer_of(path: Path | str) -> str | None:
    buffers = _buffers.get()
    # A build asks about every word, and following links is slow.
    if not buffers or not (os.path.lexists(path) or _names_one(os.path.basename(path), buffers)):
        return None
    return buffers.get(os.path.realpath(path))


def _names_one(name: str, paths: Iterable[str]) -> bool:
    return any(path.endswith(os.sep + name) for path in paths)


def is_allowed(path: Path) -> bool:
    if not (folder := os.environ.get(CONFINE_VARIABLE)):
        return True
    real = Path(os.path.realpath(path))
    return any(real.is_relative_to(os.path.realpath(each)) for each in (folder, STANDARD_FOLDER))


def marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows by the zero half of each ASCII character.
    even, odd = data[0::2].count(0), data[1::2].count(0)
    if len(data) % 2 == 0 and abs(even - odd) > len(data) // 4:
        return "UTF-16-BE" if even > odd else "UTF-16-LE"
    return None
