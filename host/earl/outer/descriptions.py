"""A verb's stack effect and purpose, for the prompt's help and the verb reference."""

from earl.compiler.ir import Definition, Mention, Variable
from earl.outer.builtins import Builtin
from earl.outer.lexer import name_key
from earl.outer.scope import Scope
from earl.source.position import Position, Source


def effect_and_purpose(definition: Definition | Builtin) -> tuple[str, str]:
    """A user verb's come from the comments that open it."""
    if isinstance(definition, Builtin):
        return definition.effect, definition.description
    if isinstance(definition, Variable):
        indexes = "".join(f"n{axis + 1} " for axis in range(len(definition.limits)))
        size = " by ".join(map(str, definition.limits))
        kind = "bytes" if definition.holds_bytes else "cells"
        return f"{indexes}-- p", f"An array of {size} {kind}." if size else "A variable."
    effect = next((text for text in definition.comments if "--" in text.split()), "")
    purpose = " ".join(text for text in definition.comments if text is not effect)
    return " ".join(effect.split()), " ".join(purpose.split())


def describe(scope: Scope, name: str) -> str:
    dictionary, key = scope.dictionary, name_key(name)
    definition = (
        scope.find(name)
        or dictionary.builtins.get(key)
        or dictionary.core.words.get(key)
        or scope.resolve(Mention(name, Position(Source("\\help", name), 1, 1, name), scope))
    )
    effect, purpose = effect_and_purpose(definition)
    lines = [f"{definition.name} ( {effect} )" if effect else definition.name, purpose]
    if not isinstance(definition, Builtin) and not definition.position.source.standard:
        lines.append(f"Defined at {definition.position}.")
    return "\n  ".join(filter(None, lines))
