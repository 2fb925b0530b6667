"""After a build has failed, find the other errors that it would meet."""

from collections.abc import Iterable, Iterator
from pathlib import Path

from earl.building.tolerant_reading import TolerantReading, is_foreign, is_unknown_name
from earl.source.languages import language_of
from earl.source.messages import Message, in_order
from earl.source.position import Source
from earl_sim.spec.boards import Board

MOST_ERRORS = 20


def other_errors(
    first: Message, main: Source, board: Board, libraries: list[str | Path]
) -> list[Message]:
    found = TolerantReading(main, board, libraries, MOST_ERRORS).errors()
    # A library or a mentioned file stops at its first error too. Its names may be anyone's.
    read = {main.name}
    for at in [each.position for each in (first, *found)]:
        if at and at.source.name not in read and _is_own_earl(at.source):
            read.add(at.source.name)
            errors = TolerantReading(at.source, board, libraries, MOST_ERRORS).errors()
            found += [each for each in errors if not is_unknown_name(each)]
    subjects, others = {_subject(first)}, []
    for error in one_for_a_foreign_line([first, *found]):
        if _subject(error) not in subjects:
            others.append(error)
        subjects.add(_subject(error))
    return others[: MOST_ERRORS - 1]


def one_for_a_foreign_line(errors: Iterable[Message]) -> Iterator[Message]:
    """In order. In a line of C, or after `//`, every word may be unknown."""
    foreign_lines = set()
    for error in in_order(errors):
        line = error.position and (error.position.source.name, error.position.line)
        if line not in foreign_lines:
            yield error
        if is_foreign(error):
            foreign_lines.add(line)


def _is_own_earl(source: Source) -> bool:
    return not source.standard and source.path is not None and language_of(source.path) == "earl"


def _subject(error: Message) -> object:
    """An unknown name is one error, however often it is mentioned."""
    return error.text.casefold() if is_unknown_name(error) else str(error.position)
