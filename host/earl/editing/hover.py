"""What to say of the word under the cursor."""

from pathlib import Path
from typing import NamedTuple

from earl.editing.names import Symbol
from earl.editing.places import file_of
from earl.editing.project import Document
from earl.editing.tokens import Kind, Point
from earl.ir.code import Verb
from earl.outer.descriptions import from_comments
from earl.outer.lexer import name_key
from earl.outer.standard_verbs import standard_verbs
from earl.source.position import Position
from earl.source.reading import STANDARD_FOLDER


class Hover(NamedTuple):
    at: Position
    # The name and its stack effect.
    heading: str
    paragraphs: tuple[str, ...]


def hover(document: Document, point: Point) -> Hover | None:
    if not (occurrence := document.occurrence_at(point)):
        return None
    at, symbol, _ = occurrence
    if symbol:
        paragraphs = (symbol.purpose, _inferred(document, symbol), _origin(document, symbol))
        return Hover(at, heading(symbol.name, symbol.effect), tuple(filter(None, paragraphs)))
    if document.language == "earl" and (verb := standard_verbs().get(name_key(at.word))):
        effect, purpose = from_comments(verb.comments)
        advice = f"To use it, {verb.how_to_add}."
        return Hover(at, heading(verb.name, effect), tuple(filter(None, (purpose, advice))))
    return None


def heading(name: str, effect: str) -> str:
    return f"{name} ( {effect} )" if effect else name


def _inferred(document: Document, symbol: Symbol) -> str:
    """For a verb with no stack comment."""
    verb = symbol.definition
    if symbol.effect or not isinstance(verb, Verb):
        return ""
    effect = document.survey.names.checked[1].effects.get(verb)
    return f"By its code, its stack effect is: {effect}." if effect else ""


def _origin(document: Document, symbol: Symbol) -> str:
    at = symbol.place
    if at is None or symbol.kind is Kind.FILE or file_of(at.source) == document.path:
        return ""
    path = at.source.path or Path()
    if not at.source.standard:
        return f"From `{path.name}`."
    is_library = path.parent == STANDARD_FOLDER and path.stem != "core"
    return f"From the standard library `{path.stem}`." if is_library else ""
