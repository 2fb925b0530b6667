"""What to show in one file: at once, and when the whole of `earl check` has had its time."""

from collections.abc import Iterable
from typing import NamedTuple

from earl.building.builds import build
from earl.check.checker import Check
from earl.editing.places import file_of
from earl.editing.project import Document, Project, supplies
from earl.editing.tokens import Kind, start_of
from earl.source.messages import EarlError, Message, warning
from earl.source.position import Position, Source
from earl.source.reading import as_in_editor


class Finding(NamedTuple):
    # In the file. The message's own position may be in one that the file reads.
    at: Position
    message: Message


def quick_findings(document: Document) -> list[Finding]:
    survey, host = document.survey, document.host
    found = [*survey.errors, *survey.warnings]
    return _placed(document, (each for each in found if not (host and supplies(host, each))))


def slow_code_findings(document: Document) -> list[Finding]:
    """To show while the thorough ones keep the user waiting. A build's limit is far off."""
    text = "code outside a definition runs at build time, and this takes long"
    hint = 'if it is endless, put it in `"loop" means … .`'
    at = document.survey.slow_code
    return _placed(document, [warning(text, at, hint)] if at else [])


def thorough_findings(project: Project, document: Document) -> list[Finding] | None:
    """With those of slow code, of linking and of following values. None while it has errors."""
    survey = document.survey
    if survey.errors or document.host or survey.source.standard:
        return None
    with as_in_editor(project.buffers):
        try:
            built = build(survey.path, survey.board, survey.language)
            assert built.interpreter
            found = [*built.warnings, *Check(built.interpreter).findings()]
        except EarlError as error:
            found = [error.message, *error.others]
    return _placed(document, [*found, *survey.warnings])


def merged(first: list[Finding], second: Iterable[Finding]) -> list[Finding]:
    """A word gets one finding."""
    by_point = {start_of(each.at): each for each in reversed([*first, *second])}
    return [by_point[point] for point in sorted(by_point)]


def carried_over(findings: list[Finding], old: Source, new: Source) -> list[Finding]:
    """Those on the lines that an edit has left alone, at their new places."""
    head = _lines_alike(old.lines, new.lines)
    tail = _lines_alike(old.lines[head:][::-1], new.lines[head:][::-1])
    shift = len(new.lines) - len(old.lines)
    return [
        Finding(at._replace(source=new, line=at.line + shift * (at.line > head)), message)
        for at, message in findings
        if at.line <= head or at.line > len(old.lines) - tail
    ]


def _lines_alike(first: list[str], second: list[str]) -> int:
    differing = (n for n, (a, b) in enumerate(zip(first, second, strict=False)) if a != b)
    return next(differing, min(len(first), len(second)))


def _placed(document: Document, messages: Iterable[Message]) -> list[Finding]:
    """An error in another file stands where that is read; its warnings are its own affair."""
    found, source = [], document.source
    for message in messages:
        at = message.position
        if at and file_of(at.source) == document.path:
            found.append(Finding(at._replace(source=source), message))
        elif source is document.survey.source and (at is None or message.severity == "error"):
            found.append(Finding(_mention_of(at, document), message))
    return merged(found, ())


def _mention_of(elsewhere: Position | None, document: Document) -> Position:
    for at, symbol, _ in document.survey.occurrences(document.path) if elsewhere else ():
        place = symbol.place if symbol and symbol.kind is Kind.FILE else None
        if elsewhere and place and file_of(place.source) == file_of(elsewhere.source):
            return at
    return Position(document.source, 1, 1)
