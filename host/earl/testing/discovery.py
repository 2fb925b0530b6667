"""Find the test files, and make an image of each test in them."""

import os
from collections.abc import Iterable, Iterator
from itertools import pairwise
from pathlib import Path

from earl.building.builds import Build
from earl.compiler.linker import link
from earl.engine.simulated import BuildTimeDriver
from earl.guests import front_end_for
from earl.ir.code import SourceInstr, Use, Variable, Verb
from earl.ir.startup import HERE
from earl.outer.interpreter import Interpreter
from earl.outer.lexer import items_of, name_key
from earl.outer.scope import Scope
from earl.source.messages import EarlError, Halted
from earl.source.reading import STANDARD_FOLDER
from earl.terminal.streams import write_output
from earl_sim.spec.boards import Board

_PREFIX = "test"


def find_test_files(paths: Iterable[Path]) -> list[Path]:
    """A file that is named is taken whatever it is called; a folder is searched."""
    found = (file for path in paths for file in (_search(path) if path.is_dir() else [path]))
    return list({file.resolve(): file for file in found}.values())


def _search(top: Path) -> Iterator[Path]:
    for folder, subfolders, names in os.walk(top):
        subfolders[:] = sorted(name for name in subfolders if not name.startswith("."))
        for name in sorted(names):
            stem, suffix = os.path.splitext(name.lower())
            if suffix == ".earl" and (stem.startswith("test_") or stem.endswith("_test")):
                yield Path(folder, name)


class Suite:
    """The tests of one file."""

    def __init__(self, path: Path, board: Board, native: bool = False) -> None:
        self._native = native
        self._interpreter = interpreter = Interpreter(
            board, BuildTimeDriver(write=write_output), front_end_for
        )
        try:
            interpreter.load(path)
        except Halted as halt:
            raise halt.as_error() from None
        self._refuse_repeated_names()
        dictionary = interpreter.dictionary
        library = str(STANDARD_FOLDER / "testing.earl")
        self._library = interpreter.add_library(library, None, Scope(dictionary)).words
        self.warnings = tuple(interpreter.warnings)
        self.tests = [
            verb
            for key, verb in dictionary.program.words.items()
            if key.startswith(_PREFIX)
            and isinstance(verb, Verb)
            and verb.position.source is interpreter.main
        ]
        if not self.tests:
            raise EarlError(f"{path} has no tests", hint='define one: `"testName" means … .`')

    def build(self, test: Verb) -> tuple[Build, range]:
        """An image that runs only this test, and the numbers of its mailbox's cells."""
        steps = (self._library["_begin"], test, self._library["_finish"])
        code: list[SourceInstr] = [*(Use(step, HERE.trail) for step in steps), HERE]
        setup = Verb(test.name, test.position, lambda: code)
        program = self._interpreter.program()._replace(setup=setup, loop=None)
        linked = link(program, self._interpreter.board)
        mailbox = self._library["_mailbox"]
        assert isinstance(mailbox, Variable)
        image = linked.image.as_native() if self._native else linked.image
        first = linked.storage[mailbox].first
        return Build(image, linked.map, ()), range(first, first + mailbox.length)

    def _refuse_repeated_names(self) -> None:
        """The second definition would silently replace the first test."""
        if self._interpreter.main in self._interpreter.guest_sources:
            return
        lines: dict[str, int] = {}
        for name, following in pairwise(items_of(self._interpreter.main)):
            key = name_key(name.position.word)
            if following.key != "means" or not key.startswith(f'"{_PREFIX}'):
                continue
            if key in lines:
                raise EarlError(
                    f"line {lines[key]} has a test of this name already",
                    name.position,
                    "give each test its own name",
                )
            lines[key] = name.position.line
