"""The prompt's loop: read a line, act on it, report what went wrong, and go on."""

from collections.abc import Callable, Iterable
from functools import partial
from itertools import chain
from typing import Protocol

from earl.engine.loop import Write
from earl.outer.interpreter import Interpreter
from earl.prompt.commands import Commands
from earl.prompt.session import Session
from earl.source.messages import BoardError, EarlError

_WAYS_OUT = ("bye", "quit", "exit")


class LineReader(Protocol):
    interactive: bool
    # What can be completed.
    names: Callable[[], Iterable[str]]

    def read_line(self, continuing: bool) -> str | None:
        """None at the end of the input."""

    def read_input(self) -> bytes | None:
        """A line for a running program; b"" at the end, or None if none has been typed yet."""


class Screen:
    """Passes output on, and remembers whether the cursor was left in mid-line."""

    def __init__(
        self, write: Write, notify: Callable[[str], None], is_terminal: bool = False
    ) -> None:
        self._write, self._is_terminal = write, is_terminal
        # For errors and warnings, which are no part of the output.
        self.notify = notify
        self.mid_line = False

    def write(self, data: bytes) -> None:
        if data:
            self.mid_line = not data.endswith(b"\n")
            self._write(data)

    def fresh_line(self) -> None:
        if self.mid_line and self._is_terminal:
            self.write(b"\n")


class Conversation:
    def __init__(self, reader: LineReader, screen: Screen) -> None:
        self.reader, self.screen = reader, screen
        self._failed = self._is_over = self._is_editing = False

    def hold(self, interpreter: Interpreter, session: Session, commands: Commands) -> int:
        """Gives the exit status, which with piped input is 1 if any line failed."""
        self.reader.names = lambda: list(chain(*commands.words(), commands.by_name))
        while not self._is_over:
            try:
                self.attempt(partial(self._take_line, interpreter, session, commands))
            except KeyboardInterrupt:
                if not self.reader.interactive:
                    raise
                session.abandon_entry()
                # The terminal has echoed ^C, unless the line editor took it.
                self.screen.mid_line |= not self._is_editing
            self.screen.fresh_line()
            self.show_warnings(interpreter)
        return int(self._failed and not self.reader.interactive)

    def attempt(self, action: Callable[[], None]) -> None:
        try:
            action()
        except BoardError:
            raise
        except EarlError as error:
            self.report(error)

    def report(self, error: EarlError) -> None:
        self._failed = True
        self.screen.fresh_line()
        self.screen.notify(str(error))

    def show_warnings(self, interpreter: Interpreter) -> None:
        while interpreter.warnings:
            self.screen.notify(str(interpreter.warnings.pop(0)))

    def _take_line(self, interpreter: Interpreter, session: Session, commands: Commands) -> None:
        self._is_editing = True
        line = self.reader.read_line(session.continuing)
        self._is_editing = False
        interpreter.files.forget()
        if line is None:
            self._is_over = not session.continuing
            if session.continuing:
                session.finish_entry()
        elif session.continuing:
            session.add_line(line)
        elif (meant := _command_in(line, commands)) == "bye":
            self._is_over = True
        elif meant:
            session.skip_line()
            if answer := commands.run(meant):
                self.screen.write(f"{answer}\n".encode())
        else:
            session.add_line(line)


def _command_in(line: str, commands: Commands) -> str | None:
    """People type these at any prompt. A verb of that name comes first."""
    first, *rest = line.split() or [""]
    if first.startswith("\\"):
        return "bye" if first[1:].lower() in _WAYS_OUT and not rest else line
    word = first.lower().removesuffix("()")
    if word in _WAYS_OUT and not rest and not commands.is_taken(word):
        return "bye"
    if word == "help" and len(rest) <= 1 and not commands.is_taken(word):
        return " ".join(["\\help", *rest])
    return None
