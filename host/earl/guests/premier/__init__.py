"""Premier. Its programs rewrite themselves, so the image holds their text and an interpreter."""

import re
from functools import cache
from typing import NamedTuple

from earl.guests.premier.instructions import Reach, reach_of, table_for
from earl.guests.premier.latin1 import add_latin_1
from earl.ir.code import Cursor, Text, Variable, Verb, VerbPointer
from earl.outer.front_end import FrontEnd, Unit
from earl.source.messages import EarlError, Topic
from earl.source.position import Position, Source
from earl_sim.spec.tables import LONGEST_CONSTANT

_LIBRARIES = ("premier", "premier/storage", "premier/heap", "premier/faults", "premier/console")
# A quarter of the heap that the run-time has on `pc`.
_LONGEST_ON_PC = 1 << 20
# What the interpreter can take of EARL's stack, in bytes.
_DEEPEST_STACK = 240
# A place that a fault can name costs two bytes of flash, so longer code gets one for each line.
_MOST_PLACES = 1000
_BLANKS = " \t\n\v\f\r\0"
# Faults pass over code at this position, and so name only the instruction that was running.
_UNSEEN = Position(Source("Premier", "", standard=True), 1, 1)


class _Piece(NamedTuple):
    """Code that stands together on one line of the file."""

    line: int
    column: int
    text: str


def _translate(unit: Unit) -> None:
    # Even the code is data here: a program can print it.
    unit.note_data(unit.source.text, unit.position(1, 1))
    pieces, data = sections(unit.source.text)
    code = "".join(piece.text for piece in pieces).encode()
    text = code + data.encode()
    _check_size(unit, len(text))
    reach = reach_of(code.decode(), data)
    _add_run_time(unit, reach)
    # Once the code has moved, an offset says nothing of the file.
    unit.cursor = _cursor(unit, [] if reach.moves_code else pieces)

    main = unit.main
    main.earl("emptyHeap", _UNSEEN)
    for start in range(0, len(text) or 1, LONGEST_CONSTANT):
        main.push(Text(text[start : start + LONGEST_CONSTANT]), _UNSEEN)
        main.earl("addSource", _UNSEEN)
    main.push(len(code), _UNSEEN)
    main.push(VerbPointer(_blamer(unit, pieces)), _UNSEEN)
    main.earl("runPremier", _UNSEEN)

    show_stack = unit.verb("", _UNSEEN)
    show_stack.earl("showValues", _UNSEEN)
    unit.show_stack = show_stack.verb


def _add_run_time(unit: Unit, reach: Reach) -> None:
    unit.first_limits = "Premier's integers have only 32 bits, and its strings are bytes"
    if unit.is_program:
        share = unit.host.add_library("guests/premier/share", _UNSEEN, unit.scope)
        whole = Source("Premier", '"HEAP_SHARE" means WHOLE_BOARD .', standard=True)
        unit.host.interpret(whole, share)
    else:
        unit.stack_bytes = _DEEPEST_STACK
    unit.earl(" ".join(f'"guests/{name}" library' for name in _LIBRARIES))
    if not unit.as_first_release:
        unit.earl(table_for(reach))
        unit.may_fill_heap = add_latin_1(unit, reach.makes_codes and not unit.board.wide)


def sections(text: str) -> tuple[list[_Piece], str]:
    """The code, trimmed at both ends, and the data."""
    lines = re.findall(r"[^\n]*\n|[^\n]+", text) or [""]
    rest = lines[0].lstrip("0123456789")
    header = lines[0][: len(lines[0]) - len(rest)]
    # Ten digits already count more lines than a file has, and `int` refuses thousands of them.
    code_lines = 1 + int(header.lstrip("0")[:10] or "0")
    pieces = [
        _Piece(number, 1 + len(header) * (number == 1), line.removesuffix("\n"))
        for number, line in enumerate([rest, *lines[1:code_lines]], 1)
    ]
    return _trimmed(pieces), "\n".join(lines[code_lines:])


def _trimmed(pieces: list[_Piece]) -> list[_Piece]:
    filled = [place for place, piece in enumerate(pieces) if piece.text.strip(_BLANKS)]
    if not filled:
        return []
    kept = pieces[filled[0] : filled[-1] + 1]
    line, column, text = kept[0]
    stripped = text.lstrip(_BLANKS)
    kept[0] = _Piece(line, column + len(text) - len(stripped), stripped)
    kept[-1] = kept[-1]._replace(text=kept[-1].text.rstrip(_BLANKS))
    return [piece for piece in kept if piece.text]


def _check_size(unit: Unit, size: int) -> None:
    board = unit.board
    most = _LONGEST_ON_PC if board.wide else min(LONGEST_CONSTANT, board.image_limit)
    if size > most:
        raise EarlError(
            f"the program is too large for the {board.name}: "
            f"its code and data are {size} bytes, and the limit is {most}",
            unit.position(1, 1),
            "read long data from the input, a line at a time, with `g`",
            topic=Topic.TOO_LARGE,
        )


def _cursor(unit: Unit, pieces: list[_Piece]) -> Cursor:
    @cache
    def places() -> list[Position]:
        return [
            unit.position(line, column + index, character)
            for line, column, text in pieces
            for index, character in enumerate(text)
            for _ in character.encode()
        ]

    verb, variable = unit.scope.find("_perform"), unit.scope.find("tokenAt")
    assert isinstance(verb, Verb) and isinstance(variable, Variable)
    return Cursor(verb, variable, lambda at: places()[at] if at < len(places()) else None)


def _blamer(unit: Unit, pieces: list[_Piece]) -> Verb:
    """A verb ( n text offset -- ) that faults where that offset of the code stands in the file."""
    if sum(len(piece.text) for piece in pieces) <= _MOST_PLACES:
        places = [
            _Piece(line, column + match.start(), match[0])
            for line, column, text in pieces
            for match in re.finditer(r". *", text)
        ]
    else:
        places = pieces
    blamer = unit.verb("", _UNSEEN)
    for line, column, text in places:
        blamer.earl(f"{len(text.encode())} blame", unit.position(line, column))
    start = unit.position(*pieces[0][:2]) if pieces else unit.position(1, 1)
    elsewhere = unit.verb("code that the program made", start)
    elsewhere.earl("drop failWith", start)
    blamer.use(elsewhere.verb, _UNSEEN)
    return blamer.verb


FRONT_END = FrontEnd("Premier", _translate)
