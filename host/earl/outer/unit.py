"""One guest file as it is translated, and the writers of its verbs."""

from functools import cache
from typing import Protocol

from earl.ir.code import Cursor, Label, Literal, Reference, Variable, Verb
from earl.outer.body import Body
from earl.outer.lexer import Item, items_of
from earl.outer.scope import Dictionary, Scope
from earl.outer.top_level import DirectiveContext
from earl.outer.words import WordCompiler
from earl.outer.workbench import SimulatorWorkbench
from earl.source.messages import EarlError
from earl.source.position import Position, Source
from earl.source.typography import LOOKALIKES, doubt
from earl_sim.spec.boards import Board

_OWN = Source("front end", "", standard=True)


class Host(DirectiveContext, Protocol):
    """What a guest can use of the interpreter."""

    board: Board
    dictionary: Dictionary
    workbench: SimulatorWorkbench
    main: Source
    as_first_release: bool
    units: list["Unit"]

    def interpret(self, source: Source, scope: Scope | None = None) -> None: ...


class Unit:
    """One guest file, with names of its own that neither change nor see the program's."""

    def __init__(self, host: Host, source: Source, exports: Scope | None = None) -> None:
        host.files.allowance.admit_guest(source)
        host.units.append(self)
        self.source = source
        self.board = host.board
        self.host = host
        self.scope = Scope(host.dictionary, standard=True)
        # False when an EARL program mentions the file, and so has a stack of its own to keep.
        self.is_program = source is host.main
        # Where to offer verbs when the file is added as a library.
        self.exports = exports
        # Runs the file, and returns when the guest program is over.
        self.main = self.verb("", self.position(1, 1))
        # Prints the final stack for `--stack`, if EARL's own `showStack` will not do.
        self.show_stack: Verb | None = None
        # For the debugger, if the file's text is interpreted at run time.
        self.cursor: Cursor | None = None
        # Whether to write what release 1.0.0 wrote, for a program that fits its board only so.
        self.as_first_release = host.as_first_release
        # What this file then loses, as a clause for the warning.
        self.first_limits = ""
        # Where the linker cannot tell: the bytes of stack with which it does all that it did then.
        self.stack_bytes: float = 0
        # False if its verbs may go as deep as the RAM allows, and so must be no deeper than then.
        self.plans_its_stack = True
        # Whether strings that its heap held then may outgrow it.
        self.may_fill_heap = False

    def position(self, line: int, column: int, word: str = "") -> Position:
        return Position(self.source, line, column, word)

    def note_data(self, text: str, at: Position, suspects: str = LOOKALIKES) -> None:
        """Warn if this data may have been changed by an editor, or misread for its code page."""
        if message := doubt(at, text, suspects):
            self.host.warn(message)

    def earl(self, text: str) -> None:
        """Interpret EARL source in this unit, such as `"guests/purl" library` or a variable."""
        self.host.interpret(Source(_OWN.name, text, standard=True), self.scope)

    def variable(
        self, name: str, at: Position, *limits: int, holds_bytes: bool = False
    ) -> Variable:
        """As `varies.`, but a program that it makes too large is told so at `at`."""
        variable = Variable(name, at, limits, holds_bytes)
        self.host.workbench.declare(variable)
        self.scope.define(variable)
        return variable

    def verb(self, name: str, at: Position) -> "Writer":
        """Start a verb. The name is for backtraces; other verbs reach it by `Writer.use`."""
        return Writer(self, name, at)


class Writer:
    """Writes one verb. Each piece is given the guest's position, which faults then report."""

    def __init__(self, unit: Unit, name: str, at: Position) -> None:
        self._body = Body(name)
        self._files = unit.host.files
        self._words = WordCompiler(unit.host, unit.scope, self._body)
        self.verb = Verb(name, at, lambda: self._body.finish(at))

    def earl(self, text: str, at: Position) -> None:
        """Add EARL code. A control structure may span several calls."""
        self._files.allowance.translated(len(_items(text)), at)
        start = len(self._body.code)
        try:
            self._words.compile(iter(_items(text)))
        except EarlError as error:
            # A limit of EARL's was met. The guest's author has never seen this text.
            raise EarlError(error.message.text, at) from None
        code = self._body.code
        trail = (code[start].trail[0]._replace(position=at),) if len(code) > start else ()
        code[start:] = [instr.with_trail(trail) for instr in code[start:]]

    def push(self, literal: Literal, at: Position) -> None:
        self._files.allowance.translated(1, at)
        self._body.push(literal, at)

    def loop_index(self, outward: int, at: Position) -> None:
        """As `i` and `j`, for the counted loop any number of levels out."""
        self._body.loop_index(at, outward)

    def use(self, reference: Reference, at: Position) -> None:
        self._files.allowance.translated(1, at)
        self._body.use(reference, at)

    # For flow that no control structure fits. No local or counted loop may end on the way.
    def place(self, label: Label, at: Position) -> None:
        self._body.emit("label", at, target=label)

    def jump(self, label: Label, at: Position) -> None:
        self._body.emit("jump", at, target=label)

    def jump_if_zero(self, label: Label, at: Position) -> None:
        self._body.emit("unless", at, target=label)


@cache
def _items(text: str) -> tuple[Item, ...]:
    return tuple(items_of(Source(_OWN.name, text, standard=True)))
