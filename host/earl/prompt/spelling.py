"""Values as EARL source that pushes them again."""

from math import isfinite, prod

from earl.ir.code import (
    Address,
    Literal,
    Mention,
    Reference,
    Text,
    Variable,
    VerbPointer,
    resolve_verb,
)
from earl.outer.lexer import name_key
from earl.outer.scope import Scope
from earl_sim.spec.values import format_number, single

_ESCAPES = {"\n": "\\n", "\t": "\\t", "\r": "\\r", '"': '\\"', "\\": "\\\\"}


def quoted(text: str | bytes) -> str:
    """As a string in EARL source. Bytes that are not plain ASCII are written in hex."""
    if isinstance(text, str):
        return '"' + "".join(_ESCAPES.get(letter, letter) for letter in text) + '"'
    letters = (_ESCAPES.get(chr(b), chr(b) if 32 <= b < 127 else f"\\x{b:02x}") for b in text)
    return '"' + "".join(letters) + '"'


def element(variable: Variable, offset: int) -> str:
    limits = variable.limits
    indexes = (offset // prod(limits[axis + 1 :]) % limit for axis, limit in enumerate(limits))
    return " ".join([*map(str, indexes), variable.name])


def spelt(value: Literal, scope: Scope) -> str | None:
    """None for a pointer at something that no name in the scope means."""
    if isinstance(value, Text):
        return quoted(value.data) + f" {value.offset} +" * bool(value.offset)
    if isinstance(value, VerbPointer):
        return f"' {value.reference.name}" if _is_named(value.reference, scope) else None
    if isinstance(value, Address):
        variable, offset = value
        if scope.find(variable.name) is not variable:
            return None
        is_inside = 0 <= offset < variable.length
        return element(variable, offset) if is_inside else f"{element(variable, 0)} {offset} +"
    if isinstance(value, float) and not isfinite(value):
        return f"{(value > 0) - (value < 0)}.0 0.0 /"
    if isinstance(value, float) and single(float(format_number(value))) != value:
        return f"{value:.8e}"
    return format_number(value)


def _is_named(reference: Reference, scope: Scope) -> bool:
    if isinstance(reference, Mention) and reference.namespace is scope:
        return True
    if found := scope.find(reference.name):
        return resolve_verb(found) is resolve_verb(reference)
    return scope.dictionary.is_builtin(name_key(reference.name))
