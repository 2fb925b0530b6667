"""A file as the editor's text, and back again with its encoding and its line ends."""

import codecs
import re
from collections import Counter
from difflib import SequenceMatcher
from typing import NamedTuple

from earl.source.reading import marked_encoding

# The same line ends as a build knows, so that both count lines alike.
_LINE = re.compile(r"([^\r\n]*)(\r\r\n|\r\n?|\n|\Z)")
_MARK, _DOS_END = "\ufeff", "\x1a"
_WINDOWS = "Windows-1252"
# Python's own codec has no letter for five bytes, which must not be lost.
_WINDOWS_LETTERS = "".join(bytes([n]).decode("cp1252", "ignore") or chr(n) for n in range(256))
_WINDOWS_BYTES = codecs.charmap_build(_WINDOWS_LETTERS)
_MOST_LINES_COMPARED = 2000


class SavedText(NamedTuple):
    encoding: str
    # What stands before and after the text, and is no part of it.
    opening: str
    closing: str
    lines: list[str]
    # Those of all lines but the last, which has none.
    ends: list[str]

    @property
    def text(self) -> str:
        return "\n".join(self.lines)


def decode(data: bytes) -> SavedText:
    """UnicodeDecodeError if it is not in the encoding that it starts in."""
    marked = marked_encoding(data)
    try:
        encoding, whole = marked or "UTF-8", data.decode(marked or "UTF-8")
    except UnicodeDecodeError:
        if marked:
            raise
        encoding, whole = _WINDOWS, "".join(_WINDOWS_LETTERS[byte] for byte in data)
    rest = whole.lstrip(_MARK)
    body = rest.removesuffix(_DOS_END)
    lines, ends = [], []
    for found in _LINE.finditer(body):
        lines.append(found[1])
        if not found[2]:
            break
        ends.append(found[2])
    return SavedText(encoding, whole[: len(whole) - len(rest)], rest[len(body) :], lines, ends)


def encode(text: str, like: SavedText) -> bytes:
    """In UTF-8 if the old encoding would not give this text back."""
    lines = text.split("\n")
    body = "".join(line + end for line, end in zip(lines, [*_ends(lines, like), ""], strict=True))
    whole = like.opening + body + like.closing
    try:
        if like.encoding == _WINDOWS:
            data = codecs.charmap_encode(whole, "strict", _WINDOWS_BYTES)[0]
        else:
            data = whole.encode(like.encoding)
        if decode(data).text == text:
            return data
    except UnicodeError:
        pass
    return whole.encode(errors="replace")


def _ends(lines: list[str], like: SavedText) -> list[str]:
    """Where a file mixes them, an unchanged line keeps its own."""
    counts = Counter(like.ends)
    ends = [counts.most_common(1)[0][0] if counts else "\n"] * (len(lines) - 1)
    if len(counts) > 1:
        for old, new, size in _unchanged(like.lines[:-1], lines[:-1]):
            ends[new : new + size] = like.ends[old : old + size]
        for number in reversed(range(len(ends) - 1)):
            # A lone CR would join the end of an empty line after it.
            if (
                ends[number] == "\r"
                and not lines[number + 1]
                and ends[number + 1] in ("\n", "\r\n")
            ):
                ends[number] = "\r\n"
    return ends


def _unchanged(old: list[str], new: list[str]) -> list[tuple[int, int, int]]:
    """Runs of equal lines: where each starts in both, and its length."""
    shorter = min(len(old), len(new))
    head = next((n for n in range(shorter) if old[n] != new[n]), shorter)
    tail = next((n for n in range(shorter - head) if old[~n] != new[~n]), shorter - head)
    runs = [(0, 0, head), (len(old) - tail, len(new) - tail, tail)]
    before, after = old[head : len(old) - tail], new[head : len(new) - tail]
    if len(before) <= _MOST_LINES_COMPARED >= len(after):
        blocks = SequenceMatcher(None, before, after).get_matching_blocks()
        runs += [(head + each.a, head + each.b, each.size) for each in blocks]
    return runs
