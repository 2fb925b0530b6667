"""Give a thing another name, unless any program would then mean something else."""

import os
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from earl.building.builds import build
from earl.building.tolerant_reading import ShortDriver, is_unknown_name
from earl.editing.names import Occurrence, Symbol
from earl.editing.places import file_of, place_of
from earl.editing.project import Document, Project, unknown_name
from earl.editing.references import MOST_FILES_SEARCHED, references
from earl.editing.survey import Survey
from earl.editing.tokens import Kind, Point
from earl.outer.lexer import NAME_RULE, can_be_name, name_key
from earl.source.languages import CPP_SUFFIXES
from earl.source.messages import EarlError
from earl.source.position import Position
from earl.source.reading import STANDARD_FOLDER, as_in_editor

_ENTRIES = ("setup", "loop")
_TEST = "test"


def name_at(document: Document, point: Point) -> tuple[Position, Symbol]:
    """Raises EarlError unless it is one of the user's names."""
    occurrence = document.occurrence_at(point)
    if occurrence is None:
        raise EarlError("there is no name here")
    if occurrence.symbol is None:
        raise EarlError(f"nothing defines `{occurrence.at.word}`")
    _check_is_users(occurrence.symbol)
    return occurrence.at, occurrence.symbol


def rename(project: Project, document: Document, point: Point, name: str) -> list[Position]:
    """The words to replace with the name. EarlError says why it cannot be done."""
    at, symbol = name_at(document, point)
    if not can_be_name(name) and document.language == "earl":
        raise EarlError(f"`{name}` cannot be a name", hint=NAME_RULE)
    if name.split() != [name]:
        raise EarlError(f"`{name}` cannot be a name", hint="a name is one word")
    found = references(project, document, symbol, at.word)
    folder = project.folder_of(Path(document.path))
    if not found.is_complete:
        text = f"{folder} has over {MOST_FILES_SEARCHED:,} files, too many to search"
        raise EarlError(text, hint="open the project's own folder")
    for each in found.occurrences:
        _check_can_change(each, at.word, folder)
    if symbol.kind in (Kind.VERB, Kind.VARIABLE) and symbol.definition and not symbol.record:
        _check_keeps_role(symbol, name, document.survey)
    _check_none_is_missed(found.surveys, at.word)
    words = [each.at for each in found.occurrences]
    after = project.with_texts(_rewritten(words, name))
    for survey in found.surveys:
        _check_same_meaning(project, survey, after, name)
    return words


def _check_is_users(symbol: Symbol) -> None:
    name, source = symbol.name, symbol.place and symbol.place.source
    if symbol.kind is Kind.FILE:
        raise EarlError(f"`{name}` is a file", hint="rename the file itself")
    if source is None or source.path is None or source.standard:
        raise EarlError(f"`{name}` is a part of the language or of its standard library")
    if source.path.suffix.lower() in CPP_SUFFIXES:
        raise EarlError(f"`{name}` is a C++ function, in {source.path.name}")


def _check_can_change(occurrence: Occurrence, old: str, folder: Path) -> None:
    at, symbol, _ = occurrence
    assert symbol
    _check_is_users(symbol)
    steps = Path(os.path.relpath(file_of(at.source), os.path.realpath(folder))).parts[:-1]
    # That is `..`, or the folder of the libraries that were fetched.
    if any(step.startswith(".") for step in steps):
        raise EarlError(f"`{old}` is in {at.source.name}, which is not one of this project's files")
    written = at.source.line(at.line)[at.column - 1 :][: len(at.word)]
    if name_key(written) != name_key(old):
        raise EarlError(f"the name `{old}` is worked out as the program is built, at {at}")


def _check_none_is_missed(surveys: list[Survey], old: str) -> None:
    """After an error a name may be unknown only because its library could not be read."""
    known, doubtful = set(), []
    for survey in surveys:
        is_broken = not all(map(is_unknown_name, survey.errors))
        for path in survey.sources:
            for at, symbol, _ in survey.occurrences(path):
                if symbol:
                    known.add(place_of(at))
                elif is_broken and name_key(old) in (key := name_key(at.word), *key.split(".")):
                    doubtful.append(at)
    for at in doubtful:
        if place_of(at) not in known:
            text = f"an error hides what `{at.word}` at {at} means"
            raise EarlError(text, hint="mend that file's errors first")


def _check_keeps_role(symbol: Symbol, name: str, survey: Survey) -> None:
    old, new = name_key(symbol.name), name_key(name)
    if old != new and (entry := next((each for each in (old, new) if each in _ENTRIES), None)):
        raise EarlError(f"the board runs `{entry}` by its name")
    has_tests = (
        STANDARD_FOLDER / "testing.earl"
    ).resolve() in survey.interpreter.dictionary.libraries
    if has_tests and symbol.kind is Kind.VERB and old.startswith(_TEST) != new.startswith(_TEST):
        raise EarlError(f"`earl test` runs the verbs whose names start with `{_TEST}`")


def _rewritten(words: list[Position], name: str) -> dict[str, str]:
    by_file = defaultdict(list)
    for at in words:
        by_file[file_of(at.source)].append(at)
    texts = {}
    for path, places in by_file.items():
        lines = list(places[0].source.lines)
        for at in reversed(places):
            line, start = lines[at.line - 1], at.column - 1
            lines[at.line - 1] = line[:start] + name + line[start + len(at.word) :]
        texts[path] = "\n".join(lines)
    return texts


def _check_same_meaning(project: Project, before: Survey, renamed: Project, name: str) -> None:
    """Each word must name what it named, and the program must build to the same bytes."""
    after = renamed.survey(before.path)
    for (at, old), (_, new) in zip(_meanings(before), _meanings(after), strict=False):
        if old != new:
            raise EarlError(
                f"with the name `{name}`, `{at.word}` at {at} would mean something else"
            )
    is_same = (
        _mistakes(before) == _mistakes(after) and before.sources.keys() == after.sources.keys()
    )
    if not is_same or _image(project, before) != _image(renamed, after):
        raise EarlError(f"with the name `{name}`, {before.source.name} would be another program")


def _meanings(survey: Survey) -> Iterator[tuple[Position, object]]:
    """The user's symbols are numbered as they come, since their names and places change."""
    numbers: dict[Symbol, int] = {}
    for path in survey.sources:
        for at, symbol, _ in survey.occurrences(path):
            if symbol and symbol.place and not symbol.place.source.standard:
                yield at, numbers.setdefault(symbol, len(numbers))
            else:
                yield at, symbol and symbol.identity
    yield Position(survey.source, len(survey.source.lines), 1), "the end"


def _mistakes(survey: Survey) -> int:
    return len(survey.errors) + sum(bool(unknown_name(each)) for each in survey.warnings)


def _image(project: Project, survey: Survey) -> bytes | None:
    """None if it has mistakes. The image would hold an unknown Pelister word, for its fault."""
    if not _mistakes(survey):
        with as_in_editor(project.buffers), suppress(EarlError):
            built = build(survey.path, survey.board, survey.language, driver=ShortDriver())
            return built.image.data
    return None
