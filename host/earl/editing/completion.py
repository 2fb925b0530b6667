"""The words that could stand at the cursor."""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from earl.editing.glossaries import GLOSSARIES
from earl.editing.names import Symbol
from earl.editing.project import Document
from earl.editing.tokens import Kind, Point, Syntax, Token, end_of, start_of
from earl.guests.auld import KEYWORDS
from earl.outer.descriptions import from_comments
from earl.outer.files import standard_libraries
from earl.outer.lexer import name_key
from earl.outer.standard_verbs import standard_verbs

# The part of a word that stands before the cursor, reversed. In Premier a word is one character.
_TYPED = {
    "earl": r"\S*",
    "pelister": r"\S*",
    "purl": r"[^\W_]*",
    "auld": r"(?:.*\S)?",
    "premier": "",
}


class Choice(NamedTuple):
    symbol: Symbol
    # The standard library that must be added for it.
    library: str = ""


class Completions(NamedTuple):
    # Of the text that a choice replaces, which runs to the cursor.
    start: Point
    # The likeliest first.
    choices: list[Choice]
    # Where a library can be added.
    top: Point = (1, 1)


def completions(document: Document, point: Point) -> Completions:
    language, syntax = document.language, document.survey.names.syntax(document.source)
    before = document.source.line(point[0])[: point[1] - 1]
    typed = re.match(_TYPED[language], before[::-1])
    start = point[0], point[1] - (typed.end() if typed else 0)
    token = next((t for t in syntax.tokens if start_of(t.at) < point <= end_of(t.at)), None)
    if language == "earl" and token and token.kind is Kind.STRING:
        return _library_names(token, syntax, point)
    if language in ("earl", "pelister") and token and token.kind in (Kind.COMMENT, Kind.STRING):
        return Completions(point, [])
    if language != "earl":
        return Completions(start, [*map(Choice, _guest_words(document))])
    return Completions(start, [*_earl_words(document, syntax, point)], _top(syntax))


def _library_names(string: Token, syntax: Syntax, point: Point) -> Completions:
    start = string.at.line, string.at.column + 1
    is_library = any(start_of(at) == start and key == "library" for at, key in syntax.quoted)
    names = standard_libraries() if is_library and point < end_of(string.at) else []
    return Completions(start, [Choice(Symbol(name, Kind.FILE)) for name in names])


def _earl_words(document: Document, syntax: Syntax, point: Point) -> Iterator[Choice]:
    names = document.survey.names
    scope = names.scope_of(document.source)
    in_scope = (each for each in syntax.locals if end_of(each.name) < point <= each.end)
    symbols = {name_key(each.name.word): names.local(each) for each in in_scope}
    for name in scope.visible_names():
        if symbol := names.symbol_named(name, scope):
            symbols.setdefault(name_key(name), symbol)
    yield from map(Choice, symbols.values())
    for key, verb in standard_verbs().items():
        if key not in symbols:
            yield Choice(Symbol(verb.name, Kind.VERB, *from_comments(verb.comments)), verb.library)


def _guest_words(document: Document) -> Iterable[Symbol]:
    language, names = document.language, document.survey.names
    symbols = {
        word: Symbol(word, Kind.BUILT_IN, *entry)
        for word, entry in GLOSSARIES[language].items()
        if language != "auld" or word in KEYWORDS.values()
    }
    if language == "pelister":
        symbols = names.pelister_words(document.source) | symbols
        for symbol in names.foreign_words(document.source).values():
            symbols.setdefault(symbol.name, symbol)
    return symbols.values()


def _top(syntax: Syntax) -> Point:
    """Below the comments that open the file."""
    first = next((each.at for each in syntax.tokens if each.kind is not Kind.COMMENT), None)
    return start_of(first) if first else (1, 1)
