"""The literals of release 1.0.0, for a program that fits its board only with 32-bit numbers."""

import math
from collections.abc import Iterator

from earl.guests.pelister.lexer import Token
from earl.source.messages import EarlError
from earl_sim.spec.values import INT_MAX, single


def with_32_bit_numbers(tokens: Iterator[Token]) -> Iterator[Token]:
    for at, value in tokens:
        if isinstance(value, float) and value and math.isfinite(value):
            value = single(value)
            if math.isinf(value) or not value:
                raise EarlError(f"{at.word} does not fit a 32-bit float", at)
            if value.is_integer() and abs(value) <= INT_MAX:
                value = int(value)
        yield Token(at, value)
