"""Find the slip behind an error.

`do`, `//` or a misspelt `then` is an unknown name, which counts only when it must run. By then it
has upset what follows, and the error would be about some innocent word.
"""

import re
from collections.abc import Iterator
from dataclasses import replace

from earl.outer.builtins import CONTROL_WORDS, DIRECTIVES
from earl.outer.foreign_syntax import assignment_spelling, bracket_note, earl_spelling
from earl.outer.lexer import is_number, name_key, spellings_of
from earl.outer.scope import Scope
from earl.outer.similar_names import one_slip_apart
from earl.outer.suggestions import unknown_name
from earl.source.languages import language_of
from earl.source.messages import EarlError, Topic
from earl.source.position import Position
from earl.symbols.fault_report import ProgramFault

_SHAPING_WORDS = [
    name_key(each.name) for each in (*CONTROL_WORDS, *DIRECTIVES) if len(each.name) > 2
]
_WIDEST_LINE = 120
# A file that lacks its periods is one sentence, which would be read again for each error.
_MOST_LINES_AFTER = 40


def first_cause(error: EarlError, scope: Scope) -> EarlError:
    at = error.message.position
    if (
        at is None
        or at.source.standard
        or (at.source.path and language_of(at.source.path) != "earl")
    ):
        return error
    sentences = _sentences_to(at)
    before, sentence, after = (next(sentences, []) for _ in range(3))
    is_fault = isinstance(error, ProgramFault)
    suspects = [word for word in sentence if word.line == at.line or not is_fault]
    for word in _undefined(suspects, sentence, scope):
        key = name_key(word.word)
        if word.line_and_column >= at.line_and_column and error.message.topic is Topic.UNKNOWN_VERB:
            break
        rest = at.source.line(word.line)[word.column - 1 : word.column + _WIDEST_LINE]
        if (
            earl_spelling(word.word[:_WIDEST_LINE], rest)
            or (is_fault and assignment_spelling(rest))
            or any(len(key) > 2 and one_slip_apart(key, each) for each in _SHAPING_WORDS)
        ):
            return unknown_name(word, scope.visible_names())
    notes = _early_period(before, sentence) or _early_period(sentence, after)
    if note := bracket_note(at.source.line(at.line)[:_WIDEST_LINE], at.word, is_fault):
        notes += (note,)
    error.message = replace(error.message, notes=error.message.notes + notes)
    return error


def _sentences_to(at: Position) -> Iterator[list[Position]]:
    """A sentence runs to a period. These are the one before `at`, the one with it, and the next."""
    previous: list[Position] = []
    words: list[Position] = []
    found = False
    for word in spellings_of(at.source):
        if word.line > at.line + _MOST_LINES_AFTER:
            break
        words.append(word)
        if word.word == ".":
            if not found and word.line_and_column >= at.line_and_column:
                found = True
                yield previous
            if found:
                yield words
            previous, words = words, []
    if not found:
        yield previous
    yield words


def _undefined(words: list[Position], sentence: list[Position], scope: Scope) -> Iterator[Position]:
    # What stands in quotes anywhere in the file may be a name that is defined further on.
    names = (
        {name_key(name) for name in re.findall(r'"([^"\s]+)"', words[0].source.text)}
        if words
        else set()
    )
    spelt = " ".join(name_key(word.word) for word in sentence)
    for braces in re.findall(r"(?<!\S)\{ ([^{};()]* \})", spelt):
        names.update(braces.split())
    for word in words:
        key = name_key(word.word)
        is_literal = is_number(key.removesuffix(".")) or key.rstrip(".")[-1:] == key[0] in "\"'"
        if not (is_literal or key in names or scope.dictionary.is_builtin(key) or scope.find(key)):
            names.add(key)
            yield word


def _early_period(definition: list[Position], following: list[Position]) -> tuple[str, ...]:
    """A period that ends nothing suggests that the one before it was meant to print."""

    def defines(words: list[Position]) -> bool:
        return any(name_key(word.word) == "means" for word in words)

    if defines(definition) and following and following[-1].word == "." and not defines(following):
        end = definition[-1]
        return (
            f"the period at line {end.line}, column {end.column} ends the definition; "
            "to print a value, write `%`",
        )
    return ()
