"""Characters that word processors and web pages put in place of those that were typed.

In code they mean what was typed. In data they may be meant as they stand, so they stay, with a
warning where that is in doubt.
"""

import re
import unicodedata

from earl.source.messages import Message, warning
from earl.source.position import Position

# They take no room, so nobody can have meant them.
INVISIBLE = "\u00ad\u200b\u200e\u200f\u2060\ufeff"
BLANKS = "\u00a0\u2002\u2003\u2007\u2009\u200a\u202f\u3000"
DOUBLE_QUOTES = "\u201c\u201d\u201e\u201f"
SINGLE_QUOTES = "\u2018\u2019\u201a\u201b"
DASHES = "\u2010\u2011\u2013\u2212"
LOOKALIKES = INVISIBLE + BLANKS + DOUBLE_QUOTES + SINGLE_QUOTES + DASHES

_TYPED = {
    ord(character): typed
    for group, typed in (
        (INVISIBLE + BLANKS, " "),
        (DOUBLE_QUOTES, '"'),
        (SINGLE_QUOTES, "'"),
        (DASHES, "-"),
    )
    for character in group
}
_NOT_ASCII = re.compile(r"[^\x00-\x7f]")


def plain(text: str) -> str:
    """As it was typed, one character for one, so that columns stay right."""
    return text if text.isascii() else text.translate(_TYPED)


def doubt(start: Position, data: str, suspects: str = INVISIBLE + BLANKS) -> Message | None:
    """A warning if this data, which begins at `start`, may not be as it was typed."""
    for match in _NOT_ASCII.finditer(data):
        character = match[0]
        with_letter = data[max(0, match.start() - 1) : match.end()]
        is_loose_accent = not unicodedata.is_normalized("NFC", with_letter)
        if not (character in suspects or is_loose_accent or start.source.encoding_is_guess):
            continue
        lines = data[: match.start()].split("\n")
        column = len(lines[-1]) + (start.column if len(lines) == 1 else 1)
        at = Position(start.source, start.line + len(lines) - 1, column, character)
        name = unicodedata.name(character, "unnamed").lower()
        if is_loose_accent:
            joined = unicodedata.normalize("NFC", with_letter)
            return warning(
                f"the {name} here (U+{ord(character):04X}) is data apart from its letter",
                at,
                f"if an editor split it off, type `{joined}` again as one character",
            )
        if character in suspects:
            return warning(
                f"the {name} here (U+{ord(character):04X}) is data, "
                f"and counts as {len(character.encode())} bytes",
                at,
                f"if an editor put it in, type a plain `{plain(character)}` in its place",
            )
        return warning(
            f"the file is not UTF-8; read as Windows-1252, this is `{character}` ({name})",
            at,
            "save the file as UTF-8 to be sure",
        )
    return None
