"""Cut Pelister source into numbers, texts and words."""

import math
import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

from earl.outer.lexer import comment_end
from earl.source.messages import EarlError, Message, warning
from earl.source.position import Position, Source
from earl.source.typography import BLANKS, INVISIBLE, LOOKALIKES, doubt, plain
from earl_sim.spec.long_numbers import whole

Number = int | float

# A text that a word processor has opened with a curly quote may end with any kind.
TOKEN = re.compile(
    r"""(?P<comment>\()
      | (?P<text>\."[^"]*" | \.[“”][^"“”]*["“”])
      | (?P<unclosed>\.["“”])
      | \S+""",
    re.VERBOSE,
)
# What C's strtod reads.
NUMBER = re.compile(
    r"""[-+]?(?: (?P<decimal>\d++\.?\d*+|\.\d++) (?:e[-+]?\d++)?
               | 0x(?P<hex>[\da-f]++\.?[\da-f]*+|\.[\da-f]++) (?:p[-+]?\d++)?
               | inf(?:inity)? | nan(?:\(\w*\))? )""",
    re.VERBOSE | re.IGNORECASE | re.ASCII,
)


class Token(NamedTuple):
    at: Position
    # None for a word.
    value: Number | bytes | None = None

    @property
    def word(self) -> str:
        return self.at.word


def tokens_of(source: Source, warn: Callable[[Message], None]) -> Iterator[Token]:
    text = source.text
    line, line_start, start, end = 1, 0, 0, 0
    while match := TOKEN.search(text, end):
        if newlines := text.count("\n", start, match.start()):
            line, line_start = line + newlines, text.rindex("\n", start, match.start()) + 1
        start, end = match.span()
        at = Position(source, line, start - line_start + 1, match[0])
        if match.lastgroup == "comment":
            if not (end := comment_end(text, start) or 0):
                cause = "this comment is never closed, so it hides all that follows"
                warn(warning(cause, at, "add `)`; comments nest, so each `(` needs one"))
                return
        elif match.lastgroup == "text":
            suspects = INVISIBLE + BLANKS if match[0][1] == '"' else LOOKALIKES
            if message := doubt(at._replace(column=at.column + 2), match[0][2:-1], suspects):
                warn(message)
            yield Token(at._replace(word='."'), match[0][2:-1].encode(errors="replace"))
        elif match.lastgroup == "unclosed":
            raise EarlError("this text is never closed", at, 'end it with "')
        else:
            at = at._replace(word=plain(at.word).strip())
            if at.word:
                yield Token(at, _number(at))


def _written_value(number: str) -> float:
    number = number.partition("(")[0]
    try:
        return float.fromhex(number) if "x" in number.lower() else float(number)
    except OverflowError:
        return math.inf


def _number(at: Position) -> Number | None:
    match = NUMBER.fullmatch(at.word)
    if match is None:
        return None
    value, digits = _written_value(at.word), match["decimal"] or match["hex"]
    if digits and digits.strip("0.") and (math.isinf(value) or not value):
        raise EarlError(
            f"{at.word} does not fit a 64-bit float", at, "sizes run from 5e-324 to 1.8e308"
        )
    return whole(value)
