"""Definitions for what is written but was never defined, most often since it is half typed."""

from collections.abc import Iterator
from contextlib import suppress

from earl.editing.tokens import Declaration, Kind
from earl.ir.code import Definition, Variable, Verb
from earl.outer.body import Body
from earl.outer.lexer import Item, items_of
from earl.outer.scope import Scope
from earl.outer.words import WordCompiler, WordContext
from earl.source.messages import EarlError
from earl.source.position import Position, Source


def stand_in(declaration: Declaration, context: WordContext, scope: Scope) -> Definition:
    """A verb has its code as far as the first mistake, and its structures may be left open."""
    name, at = declaration.whole_name, declaration.name
    if declaration.kind is Kind.VARIABLE:
        return Variable(name, at)
    body = Body(name)
    with suppress(EarlError):
        WordCompiler(context, scope, body).compile(_items(declaration.words))
    body.emit("ret", Position(Source("", ""), 1, 1))
    return Verb(name, at, lambda: body.code, tuple(declaration.comments))


def _items(words: list[Position]) -> Iterator[Item]:
    for at in words:
        for item in items_of(Source("", at.word)):
            yield item._replace(position=at)
