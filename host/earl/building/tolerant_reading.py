"""Read a file to its end, whatever mistakes it has.

Around a mistake it is read a definition at a time, as at a prompt. Whatever a broken part may have
been meant to define is then not reported as unknown.
"""

import re
from collections.abc import Iterable, Iterator
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from earl.engine.simulated import BuildTimeDriver, SimulatedEngine
from earl.guests import front_end_for
from earl.ir.code import Mention, Reference, Verb, reference_in, resolve
from earl.outer.builtins import CONTROL_WORDS, NESTING
from earl.outer.foreign_syntax import earl_spelling
from earl.outer.interpreter import Interpreter
from earl.outer.lexer import Unfinished, name_key, spellings_of
from earl.outer.scope import Scope
from earl.outer.workbench import Driver
from earl.source.languages import is_source_name
from earl.source.limits import PastLimit
from earl.source.messages import EarlError, Halted, Message, Topic
from earl.source.position import Position, Source
from earl.symbols.fault_report import ProgramFault
from earl_sim.spec.boards import Board
from earl_sim.spec.outcome import Outcome
from earl_sim.vm.machine import Machine

_OPENERS = {key for key, change in NESTING.items() if change > 0}
_STRUCTURE = {*(name_key(word.name) for word in CONTROL_WORDS), *_OPENERS, "]", "endrecord", "."}
_WIDEST = 120
# For one run of code outside definitions, and for all of them.
_STEPS_IN_A_RUN, _STEPS_IN_ALL = 100_000, 400_000
# Each attempt at the whole rest of the file copies it.
_MOST_ATTEMPTS = 100
# What follows a mistake in a part is read again, and a file of C is one part with thousands.
_MOST_WORDS_READ_AGAIN = 20_000


class _Part(NamedTuple):
    """A definition, or what stands between two."""

    words: list[Position]
    is_definition: bool


class TooSlow(EarlError):
    """Code outside definitions was given up, though a build might have waited for it."""


class ShortDriver(BuildTimeDriver):
    """Errors must not wait for slow code."""

    def __init__(self, in_a_run: int = _STEPS_IN_A_RUN, in_all: int = _STEPS_IN_ALL) -> None:
        super().__init__()
        self._steps_in_a_run, self._steps_in_all = in_a_run, min(self._most_steps, in_all)
        self.has_given_up = False

    def __call__(self, machine: Machine) -> Outcome:
        steps = SimulatedEngine(machine).steps
        self._most_steps = min(steps + self._steps_in_a_run, self._steps_in_all)
        if (outcome := super().__call__(machine)) is None:
            self.has_given_up = True
            raise TooSlow("")
        return outcome


def is_unknown_name(error: Message) -> bool:
    return error.topic is Topic.UNKNOWN_VERB


def is_foreign(error: Message) -> bool:
    """Whether it is about a word of C, Python or Forth."""
    at = error.position
    if at is None or not is_unknown_name(error):
        return False
    rest = at.source.line(at.line)[at.column - 1 :]
    return bool(earl_spelling(at.word[:_WIDEST], rest[:_WIDEST]))


class TolerantReading:
    """Positions from after a mistake lie in excerpts, which have the source's name and path."""

    def __init__(
        self,
        source: Source,
        board: Board,
        libraries: Iterable[str | Path],
        most_errors: int,
        driver: Driver | None = None,
    ) -> None:
        self.interpreter = Interpreter(board, driver or ShortDriver(), front_end_for)
        self.interpreter.main = self._source = source
        # What ended the first attempt, and would end a build.
        self.first: Message | None = None
        # Where the first code begins that was given up for being slow.
        self.slow_code: Position | None = None
        self._most_errors, self._words_read_again = most_errors, 0
        self._scope = self.interpreter.dictionary.program
        self._found: list[Message] = []
        # The words of the broken parts, and whether a file, or the end of this one, went unread.
        self._excused: set[str] = set()
        self.lacks_file = False
        self._mentioned: list[str] = ["setup", "loop"]
        for name in libraries:
            try:
                self.interpreter.add_library(str(name), None, self._scope)
            except (EarlError, Halted):
                self.lacks_file = True

    def errors(self) -> list[Message]:
        """Does the reading. `first` may not be among them, and others may be there twice."""
        try:
            if error := self._attempt(self._source):
                self.first = None if isinstance(error, TooSlow) else error.message
                self._read_on()
            self._follow_names()
        except (Halted, PastLimit) as end:
            self.first = self.first or (end.as_error() if isinstance(end, Halted) else end).message
            self.lacks_file = True
        return [each for each in self._found if each.position]

    def _attempt(self, source: Source) -> EarlError | None:
        try:
            self.interpreter.interpret(source)
        except PastLimit:
            raise
        except EarlError as error:
            if isinstance(error, TooSlow) and self.interpreter.runs:
                self.slow_code = self.slow_code or self.interpreter.runs[-1][0].position
            # No part holds a comment that ends the file.
            at = error.message.position
            if isinstance(error, Unfinished) and at and at.source is source and at.word == "(":
                self._note(error)
                hidden = "\n".join(source.lines[at.line - 1 :])
                self._excused.update(map(name_key, re.findall(r'"([^"\s]+)"', hidden)))
            return error
        finally:
            self.interpreter.files.allowance.refund(source)
        return None

    def _read_on(self) -> None:
        """Single parts as far as the one that fails, then all the rest at once, and so on."""
        parts, attempts, was_sound = self._parts_left(self._source), 0, True
        while part := next(parts, None):
            if self._has_enough:
                self.lacks_file = True
                return
            if was_sound or attempts == _MOST_ATTEMPTS:
                was_sound = self._read_part(part)
                continue
            rest = _excerpt(self._source, part.words[0])
            if not self._attempt(rest):
                return
            parts, attempts, was_sound = self._parts_left(rest), attempts + 1, True

    def _parts_left(self, attempted: Source) -> Iterator[_Part]:
        """Those after the last definition that the attempt made."""
        verbs = (each for each in reversed(self._scope.defined) if isinstance(each, Verb))
        last = next((each.position for each in verbs if each.position.source is attempted), None)
        if last is None:
            return _parts(attempted)
        return islice(_parts(_excerpt(self._source, last)), 1, None)

    def _read_part(self, part: _Part) -> bool:
        """Gives whether it was sound."""
        words, is_sound = part.words, True
        while words and not self._has_enough:
            error = self._attempt(_excerpt(self._source, words[0], words[-1]))
            if error is None:
                return is_sound
            at, is_sound = error.message.position, False
            in_file = at is not None and at.source.name == self._source.name
            is_here = at and in_file and at.line_and_column >= words[0].line_and_column
            rest = _after_line(words, at.line) if at and is_here else []
            self._note(error)
            self._give_up(words[: len(words) - len(rest)], part.is_definition)
            self._words_read_again += len(rest)
            words = rest
        self.lacks_file |= bool(words)
        return False

    @property
    def _has_enough(self) -> bool:
        has_errors = len(self._found) > self._most_errors
        return has_errors or self._words_read_again > _MOST_WORDS_READ_AGAIN

    def _note(self, error: EarlError) -> None:
        message = error.message
        # What runs after a broken part finds the stack and the variables in some other state.
        if isinstance(error, ProgramFault | TooSlow):
            return
        if not self.excuses(message):
            self._found.append(message)

    def excuses(self, message: Message) -> bool:
        """Whether it may only follow from another error."""
        at = message.position
        is_excused = at and is_unknown_name(message) and self._is_excused(at.word)
        return bool(is_excused) and not is_foreign(message)

    def _is_excused(self, name: str) -> bool:
        key = name_key(name)
        return self.lacks_file or not self._excused.isdisjoint((key, key.partition(".")[0]))

    def _give_up(self, words: list[Position], is_definition: bool) -> None:
        keys = [name_key(word.word) for word in words]
        quoted = [key.strip('"“”') for key in keys if key[0] in '"“']
        if is_definition:
            self._excused.update(quoted, keys[:1])
            self._mentioned += keys
            return
        self._excused.update(quoted, keys, re.findall(r"\w+", " ".join(keys)))
        self.lacks_file |= any(
            key.startswith(("librar", "#include")) or is_source_name(key) for key in keys
        ) and not all(self._is_added(name) for name in quoted or [""])

    def _is_added(self, name: str) -> bool:
        return any(path.stem == name for path in self.interpreter.dictionary.libraries)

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
            if len(self._found) > self._most_errors or self._is_excused(reference.name):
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


def _excerpt(source: Source, first: Position, last: Position | None = None) -> Source:
    """From one word to another, or to the end, with each in its own line and column."""
    lines = source.lines[first.line - 1 : last.line if last else None]
    if last:
        lines[-1] = lines[-1][: last.column - 1 + len(last.word)]
    lines[0] = " " * (first.column - 1) + lines[0][first.column - 1 :]
    excerpt = Source(source.name, "\n" * (first.line - 1) + "\n".join(lines), source.path)
    # A message shows the whole line.
    vars(excerpt)["lines"] = source.lines
    return excerpt
