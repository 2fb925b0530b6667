"""The prompt's loop: read a line, act on it, report what went wrong, and go on."""

import sys

from earl.engines.terminal import write_output
from earl.outer.interpreter import Interpreter
from earl.prompt.commands import Commands
from earl.prompt.editor import LineReader
from earl.prompt.session import Session
from earl.source.messages import BoardError, EarlError


class Screen:
    """Passes output on, and remembers whether the cursor was left in mid-line."""

    def __init__(self) -> None:
        self._mid_line = False

    def write(self, data: bytes) -> None:
        if data:
            self._mid_line = not data.endswith(b"\n")
            write_output(data)

    def fresh_line(self) -> None:
        if self._mid_line and sys.stdout.isatty():
            self.write(b"\n")


def converse(
    interpreter: Interpreter,
    session: Session,
    commands: Commands,
    reader: LineReader,
    screen: Screen,
) -> int:
    """Gives the exit status, which with piped input is 1 if any line failed."""
    failed, more = False, True
    while more:
        try:
            more = _take_line(interpreter, session, commands, reader, screen)
        except BoardError:
            raise
        except EarlError as error:
            failed = True
            screen.fresh_line()
            print(error, file=sys.stderr)
        except KeyboardInterrupt:
            if not reader.interactive:
                raise
            session.abandon_entry()
        screen.fresh_line()
        while interpreter.warnings:
            print(interpreter.warnings.pop(0), file=sys.stderr)
    return int(failed and not reader.interactive)


def _take_line(
    interpreter: Interpreter,
    session: Session,
    commands: Commands,
    reader: LineReader,
    screen: Screen,
) -> bool:
    line = reader.read_line(session.continuing)
    interpreter.files.forget()
    if line is None:
        if not session.continuing:
            return False
        session.finish_entry()
    elif session.continuing:
        session.add_line(line)
    elif line.strip() == "bye" and not interpreter.dictionary.program.find("bye"):
        return False
    elif line.lstrip().startswith("\\"):
        session.skip_line()
        screen.write(f"{commands.run(line)}\n".encode())
    else:
        session.add_line(line)
    return True
