"""Every place in a project that names one thing."""

from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

from earl.editing.names import Occurrence, Symbol
from earl.editing.places import Place, place_of
from earl.editing.project import Document, Project, users_of
from earl.editing.survey import Survey
from earl.editing.tokens import Kind
from earl.outer.lexer import name_key

MOST_FILES_SEARCHED = 20_000


@dataclass(frozen=True)
class References:
    occurrences: list[Occurrence]
    # The programs that were searched.
    surveys: list[Survey]
    # False if the folder has too many files to search.
    is_complete: bool = True


def references(project: Project, document: Document, symbol: Symbol, word: str) -> References:
    """`word` is how it is spelt at the cursor.

    A word in a library may mean another thing in each program that adds it. All those count.
    """
    surveys, is_complete = [document.survey, *filter(None, [document.host])], True
    if symbol.kind is not Kind.LOCAL:
        sources, is_complete = project.sources_around(Path(document.path), MOST_FILES_SEARCHED)
        key = name_key(Path(word).stem if symbol.kind is Kind.FILE else word)
        naming = [each for each in sources if key in name_key(each.text)]
        others = [*naming, *users_of(naming, sources)]
        surveys += [project.survey(each.path) for each in others if each.path]
    surveys = list(dict.fromkeys(surveys))
    by_symbol: dict[Symbol, list[Occurrence]] = defaultdict(list)
    for survey in surveys:
        for path in survey.sources:
            for each in survey.occurrences(path):
                if each.symbol:
                    by_symbol[each.symbol].append(each)
    return References(_joined(by_symbol, symbol), surveys, is_complete)


def _joined(by_symbol: dict[Symbol, list[Occurrence]], wanted: Symbol) -> list[Occurrence]:
    """Two readings' symbols are one if they have a definition or a mention in common."""
    marks = {
        symbol: {symbol.identity, *(place_of(each.at) for each in found)}
        for symbol, found in by_symbol.items()
    }
    known: set[object] = {wanted.identity}
    found: dict[Place, Occurrence] = {}
    while joining := [symbol for symbol, own in marks.items() if not known.isdisjoint(own)]:
        for symbol in joining:
            known |= marks.pop(symbol)
            found |= {place_of(each.at): each for each in by_symbol[symbol]}
            if symbol.place and symbol.kind is not Kind.FILE:
                definition = Occurrence(symbol.place, symbol, defines=True)
                found.setdefault(place_of(symbol.place), definition)
    return [found[place] for place in sorted(found)]
