"""One program's outer interpreter: its names, its libraries, its guests and its workbench."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Protocol

from earl.ir.code import (
    Definition,
    Frame,
    Glue,
    Program,
    SourceInstr,
    TaskRoom,
    Use,
    Verb,
    and_return,
    resolve_verb,
)
from earl.outer.files import Files
from earl.outer.lexer import name_key
from earl.outer.native_marks import check_marks, native_verbs
from earl.outer.scope import Dictionary, Scope
from earl.outer.top_level import TopLevel, Workbench
from earl.outer.unit import Unit
from earl.outer.workbench import Driver, SimulatorWorkbench
from earl.source.languages import CPP_SUFFIXES
from earl.source.messages import EarlError, Message
from earl.source.position import Position, Source
from earl.source.reading import STANDARD_FOLDER
from earl_sim.spec.boards import Board
from earl_sim.spec.glue import GlueFile

_MOST_WARNINGS = 50
# For each standard library that has changed since release 1.0.0, its definitions as they were.
_FIRST_RELEASE = STANDARD_FOLDER / "first_release"


class GuestLanguage(Protocol):
    """As much of a `FrontEnd` as reading a file takes."""

    @property
    def title(self) -> str: ...

    @property
    def translate(self) -> Callable[[Unit], None]: ...

    @property
    def makes_libraries(self) -> bool: ...


class FrontEndLoader(Protocol):
    def __call__(self, path: Path, language: str | None = None) -> GuestLanguage | None:
        """None for EARL itself."""


class Interpreter:
    def __init__(
        self,
        board: Board,
        driver: Driver,
        front_end_for: FrontEndLoader,
        files: Files | None = None,
        as_first_release: bool = False,
    ) -> None:
        self.as_first_release = as_first_release
        self._front_end_for = front_end_for
        self.board = board
        self.dictionary = Dictionary(board, self.warn)
        self.workbench = SimulatorWorkbench(board, driver, bounded=not as_first_release)
        self.files = files or Files()
        self.warnings: list[Message] = []
        self.task_room: TaskRoom | None = None
        # The code that ran outside definitions, for the checker.
        self.runs: list[list[SourceInstr]] = []
        # The files that are in a guest language.
        self.guest_sources: set[Source] = set()
        self.main: Source = Source("(no file)", "")
        self.glue = Glue()
        self._glue_verbs = self._glue_ram = 0
        self.guests: dict[Source, Unit] = {}
        # Each unit adds itself, those of guest libraries too.
        self.units: list[Unit] = []
        built_in = sorted(STANDARD_FOLDER.glob("built_in/*.earl"))
        for path in (STANDARD_FOLDER / "core.earl", *built_in):
            self._read_library(self.files.source(path), self.dictionary.core, None)

    def load(self, path: Path, language: str | None = None) -> None:
        """Read the program's own file, in whichever language it is."""
        self.main = self.files.source(path)
        front_end = self._front_end_for(path, language)
        if front_end is None:
            self.interpret(self.main)
        else:
            main = self._translate(front_end, self.main).main.verb
            self.dictionary.program.name("setup", main)

    def interpret(
        self, source: Source, scope: Scope | None = None, workbench: Workbench | None = None
    ) -> None:
        TopLevel(self, scope or self.dictionary.program, workbench or self.workbench).interpret(
            source
        )

    def program(self, exports: tuple[Definition, ...] = (), show_stack: bool = False) -> Program:
        setup, loop = (self._entry_verb(name) for name in ("setup", "loop"))
        finish = self._stack_printer() if show_stack else None
        position = Position(self.main, 1, 1)
        for scope in self.dictionary.scopes:
            check_marks(scope, is_complete=True)
        contents, marked = self.workbench.contents, native_verbs(self.dictionary)
        opening = self.workbench.safeguards()
        return Program(
            position,
            setup,
            loop,
            contents,
            exports,
            self.task_room,
            finish,
            marked,
            opening,
            self.glue,
        )

    def add_library(self, name: str, at: Position | None, scope: Scope) -> Scope:
        try:
            path = self.files.library(name, at)
        except EarlError as error:
            # Its verbs are unknown because of this, so none of them can be the cause.
            error.is_explained = True
            raise
        libraries = self.dictionary.libraries
        real_path = self.files.real_path(path)
        library = libraries.get(real_path)
        if library is None:
            source = self.files.source(path, at)
            library = libraries[real_path] = Scope(self.dictionary, source.standard)
            library.shared = not source.standard or path.parent == STANDARD_FOLDER
            try:
                with self.files.allowance.inside(source, at):
                    self._read_library(source, library, at)
            except BaseException:
                # At the prompt, the mended file can then be added again.
                del libraries[real_path]
                raise
        scope.add_library(library)
        return library

    def guest_verb(self, path: Path, at: Position) -> Verb | None:
        front_end = self._front_end_for(path)
        if front_end is None:
            return None
        return self._translate(front_end, self.files.source(path, at)).main.verb

    def warn(self, message: Message) -> None:
        if len(self.warnings) < _MOST_WARNINGS and message not in self.warnings:
            self.warnings.append(message)

    def note_run(self, code: list[SourceInstr]) -> None:
        self.runs.append(code)

    def _read_library(self, source: Source, library: Scope, at: Position | None) -> None:
        front_end = self._front_end_for(source.path) if source.path else None
        if source.path and source.path.suffix.lower() in CPP_SUFFIXES:
            self._read_glue(source, source.path, library, at)
        elif front_end is None:
            TopLevel(self, library, self.workbench).interpret(source, at)
            if self.as_first_release and source.standard and source.path:
                earlier = _FIRST_RELEASE / source.path.relative_to(STANDARD_FOLDER)
                if earlier.is_file():
                    self.interpret(self.files.source(earlier), library)
        elif front_end.makes_libraries:
            self.guest_sources.add(source)
            unit = Unit(self, source, exports=library)
            front_end.translate(unit)
            use = Use(unit.main.verb, (Frame("", unit.main.verb.position),))
            self.workbench.run(and_return(use))
        else:
            raise EarlError(
                f"a {front_end.title} file has no verbs, so it cannot be a library",
                at,
                "mention the file's name inside a definition to run it",
            )

    def _read_glue(self, source: Source, path: Path, library: Scope, at: Position | None) -> None:
        # Only a program with C++ pays for loading these.
        from earl.outer import glue
        from earl.source.cpp import USUAL_RAM, read_cpp

        try:
            cpp, first = read_cpp(source), self._glue_verbs
        except EarlError as error:
            # No slip in EARL's spelling can be its cause.
            error.is_explained = True
            raise
        inner, stand_ins = Scope(self.dictionary, standard=True), Scope(self.dictionary)
        if beside := self.files.beside(path, ".earl", at):
            TopLevel(self, stand_ins, self.workbench).interpret(self.files.source(beside, at), at)
        text = glue.CHECKS
        for number, verb in enumerate(cpp.verbs, first):
            if stand_in := stand_ins.words.get(name_key(verb.name)):
                inner.name(glue.stand_in_name(number), stand_in)
            text += glue.verb_text(verb, number, stand_in is not None)
        self.interpret(Source("C++ verb", text, standard=True), inner)
        for number, verb in enumerate(cpp.verbs, first):
            made = resolve_verb(inner.words[f"verb{number}"])
            library.define(Verb(verb.name, verb.position, made.compile, made.comments))
        self._glue_verbs += len(cpp.verbs)
        files = (*self.glue.files, GlueFile(os.path.abspath(path), source.text))
        self._glue_ram = max(self._glue_ram, cpp.ram or 0)
        self.glue = Glue(files, self._glue_ram or USUAL_RAM)

    def _translate(self, front_end: GuestLanguage, source: Source) -> Unit:
        if source not in self.guests:
            self.guest_sources.add(source)
            unit = Unit(self, source)
            front_end.translate(unit)
            self.guests[source] = unit
        return self.guests[source]

    def _stack_printer(self) -> Verb:
        guest = self.guests.get(self.main)
        own = guest.show_stack if guest else None
        return own or resolve_verb(self.dictionary.core.words["showstack"])

    def _entry_verb(self, name: str) -> Verb | None:
        definition = self.dictionary.program.words.get(name)
        if definition is None or isinstance(definition, Verb):
            return definition
        raise EarlError(
            f"`{name}` must be a verb", definition.position, "give the variable another name"
        )
