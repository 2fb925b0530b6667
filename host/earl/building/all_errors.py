"""After a build has failed, find the other errors that it would meet.

The file is read again, a definition at a time, as at a prompt. Whatever a broken part may have been
meant to define is then not reported as unknown.
"""

import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from earl.engine.simulated import BuildTimeDriver
from earl.guests import front_end_for
from earl.ir.code import Mention, Reference, Verb, reference_in, resolve
from earl.outer.builtins import CONTROL_WORDS
from earl.outer.foreign_syntax import earl_spelling
from earl.outer.interpreter import Interpreter
from earl.outer.lexer import name_key, spellings_of
from earl.outer.scope import Scope
from earl.source.languages import is_source_name, language_of
from earl.source.limits import PastLimit
from earl.source.messages import EarlError, Halted, Message, in_order
from earl.source.position import Position, Source
from earl.symbols.fault_report import ProgramFault
from earl_sim.spec.boards import Board
from earl_sim.spec.outcome import Outcome
from earl_sim.vm.machine import Machine

MOST_ERRORS = 20
_OPENERS = {"if", "for", "times", "begin", "try", "case", "[", "record"}
_STRUCTURE = {*(name_key(word.name) for word in CONTROL_WORDS), *_OPENERS, "]", "endrecord", "."}
_UNKNOWN = "unknown verb"
_WIDEST = 120
_MOST_STEPS = 300_000


class _Part(NamedTuple):
    """A definition, or what stands between two."""

    words: list[Position]
    is_definition: bool


def other_errors(
    first: Message, main: Source, board: Board, libraries: list[str | Path]
) -> list[Message]:
    found = _Reading(main, board, libraries).errors()
    # A library or a mentioned file stops at its first error too. Its names may be anyone's.
    read = {main.name}
    for at in [each.position for each in (first, *found)]:
        if at and at.source.name not in read and _is_own_earl(at.source):
            read.add(at.source.name)
            errors = _Reading(at.source, board, libraries).errors()
            found += [each for each in errors if not each.text.startswith(_UNKNOWN)]
    subjects, foreign_lines, others = {_subject(first)}, set(), []
    for error in in_order([first, *found]):
        line = error.position and (error.position.source.name, error.position.line)
        # In a line of C, or after `//`, every word may be unknown.
        if _subject(error) not in subjects and line not in foreign_lines:
            others.append(error)
        subjects.add(_subject(error))
        if _is_foreign(error):
            foreign_lines.add(line)
    return others[: MOST_ERRORS - 1]


def _is_own_earl(source: Source) -> bool:
    return not source.standard and source.path is not None and language_of(source.path) == "earl"


def _subject(error: Message) -> object:
    """An unknown name is one error, however often it is mentioned."""
    return error.text.casefold() if error.text.startswith(_UNKNOWN) else str(error.position)


def _is_foreign(error: Message) -> bool:
    at = error.position
    if at is None or not error.text.startswith(_UNKNOWN):
        return False
    rest = at.source.line(at.line)[at.column - 1 :]
    return bool(earl_spelling(at.word[:_WIDEST], rest[:_WIDEST]))


class _TooSlow(EarlError):
    pass


class _ShortDriver(BuildTimeDriver):
    """The first error must not wait for code that the build never got to."""

    def __init__(self) -> None:
        super().__init__()
        self._most_steps = min(self._most_steps, _MOST_STEPS)

    def __call__(self, machine: Machine) -> Outcome:
        if (outcome := super().__call__(machine)) is None:
            raise _TooSlow("")
        return outcome


class _Reading:
    def __init__(self, source: Source, board: Board, libraries: list[str | Path]) -> None:
        self._source = source
        self._interpreter = Interpreter(board, _ShortDriver(), front_end_for)
        self._scope = self._interpreter.dictionary.program
        self._found: list[Message] = []
        # The words of the broken parts, and whether one of those would have read another file.
        self._excused: set[str] = set()
        self._lacks_file = False
        self._mentioned: list[str] = ["setup", "loop"]
        for name in libraries:
            try:
                self._interpreter.add_library(str(name), None, self._scope)
            except (EarlError, Halted):
                self._lacks_file = True

    def errors(self) -> list[Message]:
        with suppress(Halted, PastLimit):
            for part in _parts(self._source):
                words = part.words
                while words and len(self._found) <= MOST_ERRORS:
                    words = self._read(part._replace(words=words))
            self._follow_names()
        return [each for each in self._found if each.position]

    def _read(self, part: _Part) -> list[Position]:
        """Gives the words that are still worth reading."""
        try:
            self._interpreter.interpret(_excerpt(self._source, part.words))
        except PastLimit:
            raise
        except EarlError as error:
            at = error.message.position
            is_here = at and at.source.name == self._source.name and at[1:3] >= part.words[0][1:3]
            rest = _after_line(part.words, at.line) if at and is_here else []
            self._note(error)
            self._give_up(part.words[: len(part.words) - len(rest)], part.is_definition)
            return rest
        return []

    def _note(self, error: EarlError) -> None:
        message, at = error.message, error.message.position
        # What runs after a broken part finds the stack and the variables in some other state.
        if isinstance(error, ProgramFault | _TooSlow):
            return
        is_unknown = at and message.text.startswith(_UNKNOWN)
        if not (is_unknown and at and self._is_excused(at.word) and not _is_foreign(message)):
            self._found.append(message)

    def _is_excused(self, name: str) -> bool:
        key = name_key(name)
        return self._lacks_file or not self._excused.isdisjoint((key, key.partition(".")[0]))

    def _give_up(self, words: list[Position], is_definition: bool) -> None:
        keys = [name_key(word.word) for word in words]
        quoted = [key.strip('"“”') for key in keys if key[0] in '"“']
        if is_definition:
            self._excused.update(quoted, keys[:1])
            self._mentioned += keys
            return
        self._excused.update(quoted, keys, re.findall(r"\w+", " ".join(keys)))
        self._lacks_file |= any(
            key.startswith(("librar", "#include")) or is_source_name(key) for key in keys
        ) and not all(self._is_added(name) for name in quoted or [""])

    def _is_added(self, name: str) -> bool:
        return any(path.stem == name for path in self._interpreter.dictionary.libraries)

    def _follow_names(self) -> None:
        """Only what `setup` and `loop` can reach must be right."""
        verbs = [each for each in map(self._scope.find, self._mentioned) if isinstance(each, Verb)]
        seen = set(verbs)
        for verb in verbs:
            try:
                references = [*filter(None, map(reference_in, verb.body))]
            except EarlError as error:
                self._note(error)
                continue
            for reference in references:
                meaning = self._meaning(reference)
                if isinstance(meaning, Verb) and meaning not in seen:
                    seen.add(meaning)
                    verbs.append(meaning)

    def _meaning(self, reference: Reference) -> object:
        if isinstance(reference, Mention) and isinstance(reference.namespace, Scope):
            if definition := reference.namespace.find(reference.name):
                return definition
            # Looking for the nearest name is slow.
            if len(self._found) > MOST_ERRORS or self._is_excused(reference.name):
                return None
        try:
            return resolve(reference)
        except EarlError as error:
            self._note(error)
            return None


def _parts(source: Source) -> Iterator[_Part]:
    words: list[Position] = []
    is_open = False
    for word in spellings_of(source):
        if name_key(word.word) == "means" and words:
            *before, name = words
            if before:
                # The name stays, so that a definition that runs into this one says so.
                yield _Part([*words, word] if is_open else before, is_open)
            words, is_open = [name], True
        words.append(word)
        if word.word == "." if is_open else name_key(word.word) in ("table.", "endrecord"):
            yield _Part(words, is_open)
            words, is_open = [], False
    if words:
        yield _Part(words, is_open)


def _after_line(words: list[Position], line: int) -> list[Position]:
    """Nothing, if a definition or a structure may run on from that line."""
    structure = [word for word in words if name_key(word.word) in _STRUCTURE]
    if structure and (structure[0].line <= line or name_key(structure[0].word) not in _OPENERS):
        return []
    is_ended = any(word.word == "." or name_key(word.word) == "means" for word in words)
    return [] if is_ended else [word for word in words if word.line > line]


def _excerpt(source: Source, words: list[Position]) -> Source:
    """Those words alone, each in its own line and column."""
    first, last = words[0], words[-1]
    lines = source.lines[first.line - 1 : last.line]
    lines[-1] = lines[-1][: last.column - 1 + len(last.word)]
    lines[0] = " " * (first.column - 1) + lines[0][first.column - 1 :]
    excerpt = Source(source.name, "\n" * (first.line - 1) + "\n".join(lines), source.path)
    # A message shows the whole line.
    vars(excerpt)["lines"] = source.lines
    return excerpt
