"""One quick reading of a program, and all that is wrong with it."""

from collections.abc import Mapping
from contextlib import suppress
from functools import cached_property
from pathlib import Path

from earl.building.all_errors import one_for_a_foreign_line
from earl.building.tolerant_reading import ShortDriver, TolerantReading
from earl.check.checker import Check
from earl.editing.names import Names, Occurrence
from earl.editing.places import real_path
from earl.guests import front_end_for
from earl.ir.code import Verb
from earl.outer.interpreter import Interpreter
from earl.source.limits import PastLimit
from earl.source.messages import EarlError, Halted, Message, Topic, warning
from earl.source.position import Position, Source
from earl.source.reading import as_in_editor, read_source
from earl_sim.spec.boards import Board

MOST_ERRORS = 100
_STEPS_FOR_A_LIBRARY = 2_000_000


class Survey:
    """It follows no values and links nothing, and it gives up slow code outside definitions."""

    def __init__(self, path: Path, language: str, board: Board, buffers: Mapping[str, str]) -> None:
        self.path, self.language, self.board = path, language, board
        self._buffers = buffers
        self.errors: list[Message] = []
        self.warnings: list[Message] = []
        # The start of the code outside definitions that it has given up.
        self.slow_code: Position | None = None
        with as_in_editor(buffers):
            try:
                self.source = read_source(path)
            except EarlError as error:
                self.source = Source(path.name, "", path)
                self.errors.append(error.message)
            if self.source.standard:
                self.interpreter = self._read_standard_library()
            elif language == "earl" or self.errors:
                self.interpreter = self._read_earl()
            else:
                self.interpreter = self._read_guest()
            self.warnings += self._unknown_in_pelister()

    @cached_property
    def sources(self) -> dict[str, Source]:
        """By their real paths: its own, and those of the user's files that it read."""
        files = self.interpreter.files
        read = {real_path(path): files.source(path) for path in files.read}
        return read | {real_path(self.path): self.source}

    @cached_property
    def names(self) -> Names:
        with as_in_editor(self._buffers):
            return Names(self.interpreter, self.sources, {real_path(self.path): self.language})

    def occurrences(self, path: str) -> list[Occurrence]:
        with as_in_editor(self._buffers):
            return self.names.occurrences(self.sources[path])

    def take_apart(self) -> None:
        """It is of no use afterwards. Its verbs lie in cycles, which Python is slow to collect."""
        for scope in self.interpreter.dictionary.scopes:
            for verb in scope.defined:
                if isinstance(verb, Verb):
                    vars(verb).get("body", []).clear()
                    verb.compile = list

    def _new_interpreter(self) -> Interpreter:
        return Interpreter(self.board, ShortDriver(), front_end_for)

    def _read_standard_library(self) -> Interpreter:
        """It is opened to be looked at, and some of them make sense only together."""
        interpreter = self._new_interpreter()
        with suppress(EarlError, Halted):
            interpreter.add_library(str(self.path), None, interpreter.dictionary.program)
        return interpreter

    def _read_earl(self) -> Interpreter:
        hurried = ShortDriver()
        for driver in (hurried, ShortDriver(_STEPS_FOR_A_LIBRARY, _STEPS_FOR_A_LIBRARY)):
            reading = TolerantReading(self.source, self.board, (), MOST_ERRORS, driver)
            errors = reading.errors()
            # A slow library is worth waiting for, since all its names would be lost.
            if not (hurried.has_given_up and reading.lacks_file):
                break
        interpreter, self.slow_code = reading.interpreter, reading.slow_code
        errors += (each for each in _errors_at_the_end(interpreter) if not reading.excuses(each))
        self.errors += one_for_a_foreign_line([*filter(None, [reading.first]), *errors])
        found = Check(interpreter).findings_without_values()
        self.warnings += interpreter.warnings
        self.warnings += one_for_a_foreign_line(each for each in found if not reading.excuses(each))
        return interpreter

    def _read_guest(self) -> Interpreter:
        """A front end stops at an error, so that is painted over and the file is read again."""
        lines = list(self.source.lines)
        while True:
            interpreter = self._new_interpreter()
            try:
                with as_in_editor({**self._buffers, real_path(self.path): "\n".join(lines)}):
                    interpreter.load(self.path, self.language)
            except EarlError as error:
                at, before = error.message.position, lines[:]
                self.errors.append(error.message)
                if at and at.source.path == self.path and not isinstance(error, PastLimit):
                    lines[at.line - 1] = _painted_over(lines[at.line - 1], at, self.language)
                if lines != before and len(self.errors) < MOST_ERRORS:
                    continue
            # What is painted over may be all that a later warning is about.
            first = min(map(_line_of, self.errors), default=len(lines) + 1)
            self.warnings += [each for each in interpreter.warnings if _line_of(each) < first]
            return interpreter

    def _unknown_in_pelister(self) -> list[Message]:
        """A build lets them pass, since they fault only when they are reached."""
        hint = "it is a fault if it is reached; Pelister's own words are in capitals"
        is_used = self.language == "pelister" or self.interpreter.guests
        return [
            warning(f"unknown word `{each.at.word}`", each.at, hint, topic=Topic.UNKNOWN_GUEST_WORD)
            for source in (self.sources.values() if is_used else ())
            if self.names.language_of(source) == "pelister"
            for each in self.names.occurrences(source)
            if each.symbol is None
        ][:MOST_ERRORS]


def _errors_at_the_end(interpreter: Interpreter) -> list[Message]:
    """Wrong `native` marks, each of which is dropped as it is found, and a wrong entry."""
    errors: list[Message] = []
    while len(errors) < MOST_ERRORS and not (errors and errors[-1] in errors[:-1]):
        try:
            interpreter.program()
            break
        except EarlError as error:
            errors.append(error.message)
    return errors


def _line_of(message: Message) -> int:
    return message.position.line if message.position else 0


def _painted_over(line: str, at: Position, language: str) -> str:
    """In Purl and Auld Lang a mistake is one of a line. To Pelister any name will do."""
    if language != "pelister":
        return ""
    start = at.column - 1
    return line[:start] + "x" * len(at.word) + line[start + len(at.word) :]
