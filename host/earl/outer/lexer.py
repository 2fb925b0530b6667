"""Cut source text into items: comments, numbers, strings and words."""

import math
import re
import unicodedata
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from earl.ir.code import Text
from earl.source.limits import LONGEST_NAME
from earl.source.messages import EarlError, Message
from earl.source.position import Position, Source
from earl.source.typography import (
    BLANKS,
    DOUBLE_QUOTES,
    INVISIBLE,
    LOOKALIKES,
    SINGLE_QUOTES,
    doubt,
    plain,
)
from earl_sim.spec.tables import LONGEST_CONSTANT
from earl_sim.spec.values import INT_MAX, INT_MIN, single, wrap

DECLARERS = ("varies.", "bytes.", "shorts.")
_WITH_A_PERIOD = (*DECLARERS, "table.")

NAME_RULE = (
    f"a name is one word of up to {LONGEST_NAME} bytes; it is no number, "
    'does not start with ( or ", and does not end with a period'
)

_INK = rf"[^\s{INVISIBLE}]"
_TICK = f"['{SINGLE_QUOTES}]"
# The spaces and the `usual` word are only for speed.
# Between straight quotes, curly ones are text. Otherwise they do for straight ones.
_ITEM = re.compile(
    rf"""[ ]{{0,16}}+(?:
        (?P<usual>[!#-&)-~]++(?!{_INK}))
      | (?P<newline>\n)
      | (?P<comment>\()
      | (?P<string>"(?:[^"\\\n]|\\.)*+"
                 | ["{DOUBLE_QUOTES}](?:[^"{DOUBLE_QUOTES}\\\n]|\\.)*+["{DOUBLE_QUOTES}])
      | (?P<character>{_TICK}(?:\\x[0-9a-fA-F]{{2}}|\\.|[^\n]){_TICK}(?=\.?(?!{_INK})))
      | (?P<word>{_INK}+))""",
    re.VERBOSE,
)
_BRACKET = re.compile(r"[()]")
_REST_OF_ITEM = re.compile(f"{_INK}*")
_NUMBER = re.compile(
    r"""[-+]?(?: (?P<decimal>[0-9]+)
               | (?P<bits>0x[0-9a-f]+|0b[01]+)
               | (?P<float>(?:[0-9]*+\.)?[0-9]++(?:e[-+]?[0-9]+)?) )""",
    re.VERBOSE | re.IGNORECASE,
)
_STARTS_A_NUMBER = "-+.0123456789"
_ESCAPE = re.compile(r"(\\x[0-9a-fA-F]{2}|\\.)")
_ESCAPES = {"\\n": b"\n", "\\t": b"\t", "\\r": b"\r", '\\"': b'"', "\\\\": b"\\", "\\'": b"'"}
# Twice as quick as calling a named tuple's class.
_new = tuple.__new__


class Unfinished(EarlError):
    """The text ends inside something that more text could close."""


class Comment(NamedTuple):
    text: str


class Item(NamedTuple):
    position: Position
    # None for a word, whose spelling is the position's.
    value: int | float | Text | Comment | None = None

    @property
    def key(self) -> str:
        return name_key(self.position.word)


@lru_cache(maxsize=4096)
def name_key(name: str) -> str:
    """Verb names ignore letter case, and how an accent or a dash was typed."""
    return name.lower() if name.isascii() else unicodedata.normalize("NFC", plain(name).casefold())


def is_number(word: str) -> bool:
    return _NUMBER.fullmatch(word) is not None


def can_be_name(name: str) -> bool:
    unreadable = name.split() != [name] or name[0] in '("' or name[-1] == "."
    return not (unreadable or is_number(name) or len(name.encode(errors="replace")) > LONGEST_NAME)


def items_of(source: Source) -> Iterator[Item]:
    for position, kind, end in pieces_of(source):
        if kind == "word":
            yield _word(position)
        elif kind == "comment":
            if end is None:
                raise Unfinished(
                    "this comment is never closed",
                    position,
                    "add `)`; comments nest, so each `(` needs one",
                )
            yield Item(position, Comment(end.strip()))
        elif end:
            raise _needs_space(position._replace(word=position.word + end), position.word)
        else:
            yield Item(position, _quoted(position))


def spellings_of(source: Source) -> Iterator[Position]:
    """Each item but the comments, even where the text has mistakes."""
    for position, kind, end in pieces_of(source):
        if kind != "comment":
            yield position._replace(word=position.word + end) if end else position


def doubt_about(literal: Position) -> Message | None:
    """A warning if a string or a character may not be as it was typed."""
    # Whatever curled the quotes around it will have changed what is inside too.
    suspects = INVISIBLE + BLANKS if literal.word[0] in "\"'" else LOOKALIKES
    return doubt(literal._replace(column=literal.column + 1), literal.word[1:-1], suspects)


def pieces_of(source: Source) -> Iterator[tuple[Position, str | None, str | None]]:
    """Each with its kind: comment, string, character or word.

    The third is a comment's text, None if it is open, or what clings to a closing quote.
    """
    text = source.text
    line, line_start, at = 1, 0, 0
    while match := _ITEM.search(text, at):
        kind = match.lastgroup
        start, at = match.span(kind or 0)
        if kind == "newline":
            line, line_start = line + 1, at
            continue
        word = text[start:at]
        position = _new(Position, (source, line, start - line_start + 1, word))
        if kind == "usual":
            yield position, "word", ""
        elif kind == "word":
            yield position._replace(word=plain(word)), kind, ""
        elif kind == "comment":
            end = comment_end(text, start)
            yield position, "comment", plain(text[start + 1 : end - 1]) if end else None
            at = end or len(text)
            if newlines := text.count("\n", start, at):
                line, line_start = line + newlines, text.rindex("\n", start, at) + 1
        else:
            glued = _REST_OF_ITEM.match(text, at)
            clinging = glued[0] if glued and not glued[0].startswith("(") else ""
            at += len(clinging)
            yield position, kind, clinging


def comment_end(text: str, start: int) -> int | None:
    """Just past the `)` that closes the `(` at `start`."""
    depth = 0
    for bracket in _BRACKET.finditer(text, start):
        depth += 1 if bracket[0] == "(" else -1
        if not depth:
            return bracket.end()
    return None


def _needs_space(position: Position, first: str) -> EarlError:
    rest = position.word[len(first) :]
    what = "the period" if rest == "." else f"`{rest}`"
    hint = f"write `{first} {rest}`"
    for declarer in _WITH_A_PERIOD:
        if rest == "." and name_key(first).startswith(declarer[:3]):
            hint += f", or did you mean `{declarer}`?"
    return EarlError(f"`{position.word}` needs a space before {what}", position, hint)


def _word(position: Position) -> Item:
    word = position.word
    if word[0] in _STARTS_A_NUMBER and (number := _NUMBER.fullmatch(word)):
        return Item(position, _number(position, number.lastgroup))
    if word[0] == '"':
        raise EarlError(
            "this string is never closed",
            position,
            'end it with " on the same line; \\n is a new line',
        )
    if word[-1] == "." and word != "." and name_key(word) not in _WITH_A_PERIOD:
        raise _needs_space(position, word[:-1])
    return _new(Item, (position, None))


def _number(position: Position, kind: str | None) -> int | float:
    word = position.word
    if kind == "float":
        real = single(float(word))
        if math.isinf(real):
            raise EarlError(f"{word} is too large for a float", position, "the most is 3.4e38")
        return real
    if kind == "bits":
        if abs(int(word, 0)) >> 32:
            raise EarlError(f"{word} does not fit in 32 bits", position)
        return wrap(int(word, 0))
    digits = word.lstrip("+-").lstrip("0")[:11] or "0"
    whole = -int(digits) if word.startswith("-") else int(digits)
    if not INT_MIN <= whole <= INT_MAX:
        raise EarlError(
            f"{word} does not fit in a 32-bit integer",
            position,
            f"integers run from {INT_MIN} to {INT_MAX}; add `.0` for a float",
        )
    return whole


def _quoted(position: Position) -> int | Text:
    inside = position.word[1:-1]
    is_character = plain(position.word[0]) == "'"
    if is_character and len(inside) == 1:
        return ord(inside)
    data = bytearray()
    for place, piece in enumerate(_ESCAPE.split(inside)):
        if place % 2 == 0:
            data += piece.encode(errors="replace")
        elif piece in _ESCAPES or len(piece) == len("\\xNN"):
            data += _ESCAPES.get(piece) or bytes.fromhex(piece[2:])
        else:
            raise EarlError(
                f"unknown escape `{piece}`",
                position,
                'the escapes are \\n \\t \\r \\" \\\\ and \\xNN',
            )
    if len(data) > LONGEST_CONSTANT:
        raise EarlError(f"a string holds at most {LONGEST_CONSTANT} bytes", position)
    return data[0] if is_character else Text(bytes(data))
