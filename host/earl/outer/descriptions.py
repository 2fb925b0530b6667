"""A verb's stack effect and purpose, for the prompt's help and the verb reference."""

from collections.abc import Sequence

from earl.ir.code import Definition, Mention, Variable, Verb
from earl.outer.builtins import Builtin
from earl.outer.lexer import name_key
from earl.outer.scope import Scope
from earl.outer.standard_verbs import standard_verbs
from earl.source.position import Position, Source


def effect_and_purpose(definition: Definition | Builtin) -> tuple[str, str]:
    """A user verb's come from the comments that open it."""
    if isinstance(definition, Builtin):
        return definition.effect, definition.description
    if isinstance(definition, Variable):
        indexes = "".join(f"n{axis + 1} " for axis in range(len(definition.limits)))
        size = " by ".join(map(str, definition.limits))
        kind = "shorts" if definition.is_short else "bytes" if definition.holds_bytes else "cells"
        return f"{indexes}-- p", f"An array of {size} {kind}." if size else "A variable."
    return from_comments(definition.comments)


def stack_comment(verb: Verb) -> str:
    return from_comments(verb.comments)[0]


def from_comments(comments: Sequence[str]) -> tuple[str, str]:
    """The stack effect and the purpose."""
    effect = next((text for text in comments if "--" in text.split()), "")
    purpose = " ".join(text for text in comments if text is not effect)
    return " ".join(effect.split()), " ".join(purpose.split())


def describe(scope: Scope, name: str) -> str:
    dictionary, key = scope.dictionary, name_key(name)
    definition = scope.find(name) or dictionary.builtins.get(key) or dictionary.core.words.get(key)
    if definition is None:
        if verb := standard_verbs().get(key):
            return _entry(
                verb.name, *from_comments(verb.comments), f"To use it, {verb.how_to_add}."
            )
        definition = scope.resolve(
            Mention(name, Position(Source("\\help", name), 1, 1, name), scope)
        )
    place = ""
    if not isinstance(definition, Builtin) and not definition.position.source.standard:
        place = f"Defined at {definition.position}."
    return _entry(definition.name, *effect_and_purpose(definition), place)


def _entry(name: str, effect: str, *lines: str) -> str:
    return "\n  ".join(filter(None, [f"{name} ( {effect} )" if effect else name, *lines]))
