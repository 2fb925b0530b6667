"""Join a board, hold the conversation, and leave its program running."""

import contextlib
from copy import deepcopy
from functools import partial
from pathlib import Path
from typing import NamedTuple

from earl.board.connecting import connect
from earl.board.connection import Connection, Restarted
from earl.board.flashed import remember
from earl.board.inspecting import fault_of, read_image, read_state
from earl.board.wire import Wire
from earl.building.builds import is_image
from earl.building.recipes import Recipe
from earl.guests import front_end_for
from earl.live.flashing import BoardFlash, before_writing
from earl.live.interrupting import Interrupts
from earl.live.kept import KeptSessions
from earl.live.program import FlashedProgram, let_setup_finish, recognise
from earl.live.workbench import BoardWorkbench
from earl.prompt.commands import Command, Commands
from earl.prompt.conversation import Conversation
from earl.prompt.definitions import Definitions
from earl.prompt.saving import Saver
from earl.prompt.session import Session, is_open_earl
from earl.source.messages import BoardError, EarlError, Halted
from earl.source.position import Source
from earl.source.reading import read_source
from earl.symbols.fault_report import ProgramFault
from earl.terminal.streams import notify
from earl_sim.analysis.needs import attaches_handlers
from earl_sim.spec.boards import Board
from earl_sim.spec.frames import fault_line_start
from earl_sim.spec.image import ImageError
from earl_sim.spec.state import Status

_UNKNOWN = (
    "This PC did not flash the program on the board, so only its kept library verbs are at hand.\n"
    "For the rest, name its source: `earl repl FILE --port {}`, with any --library it had."
)
_NOT_REBUILT = (
    "The program on the board came from an image file or from another release of EARL, so only\n"
    "its kept library verbs are at hand. For the rest, flash its source: `earl flash FILE`."
)


class _Flashed(Exception):
    """The board has just started a new program."""


class _Carried(NamedTuple):
    """The definitions from before a reset. They stay kept until the board has them again."""

    source: str
    kept: KeptSessions


class LivePrompt:
    def __init__(
        self,
        wire: Wire,
        conversation: Conversation,
        named: Recipe | None = None,
        wanted: Board | None = None,
        likely: Board | None = None,
    ) -> None:
        self._wire, self._conversation, self._screen = wire, conversation, conversation.screen
        self._named, self._wanted, self._likely = named, wanted, likely
        self._interrupts = Interrupts()
        self._early = bytearray()

    def run(self) -> int:
        """Gives the exit status."""
        connection = connect(self._wire, self._early.extend, self._wanted, self._likely, notify)
        carried = None
        while True:
            self._join(connection)
            try:
                return self._converse(carried)
            except _Flashed:
                carried = None
            except Restarted:
                carried = _Carried(self._definitions.source(), self._kept)
                self._conversation.report(
                    EarlError(
                        "the board was reset, so that line did not finish",
                        hint="your definitions are still here; variables start afresh",
                    )
                )
            connection = Connection(self._wire, self._early.extend)

    def _join(self, connection: Connection) -> None:
        was_running = connection.hosted
        try:
            connection.greet()
            board = connection.board
            if self._wanted and self._wanted.family != board.family:
                raise BoardError(
                    f"the board on {self._wire.name} is a {board.name}, not a {self._wanted.name}",
                    "leave --board out",
                )
            image = read_image(connection)
            if image and attaches_handlers(image):
                raise BoardError(
                    "the prompt cannot work beside the interrupt handlers of the board's program",
                    "`earl monitor` can; for the prompt, flash a program with no `attachHandler` "
                    "and no `attachTimer`",
                )
            self._program = recognise(image, board, self._named, self._screen.write)
            if not was_running:
                let_setup_finish(connection, self._program)
            self._show_how_it_went(connection, self._program)
            self._board_flash = flash = BoardFlash(
                connection, self._program, self._wanted, self._likely
            )
            self._workbench = BoardWorkbench(
                connection, self._program, flash, self._interrupts, self._read_input, self._notify
            )
        except Restarted:
            raise BoardError(
                f"the board on {self._wire.name} keeps being reset", "check its power and wiring"
            ) from None
        except ImageError:
            raise connection.nonsense() from None
        except (EarlError, KeyboardInterrupt):
            connection.release()
            raise
        self._connection = connection
        connection.output.write = self._screen.write
        if self._conversation.reader.interactive:
            connection.on_garbled = self._conversation.report
        self._kept = KeptSessions(self._wire.name, image.data if image else b"")
        self._definitions = Definitions(self._program.interpreter)
        self._saved = ""

    def _show_how_it_went(self, connection: Connection, program: FlashedProgram) -> None:
        output, fault = bytes(self._early), None
        self._early.clear()
        if connection.reply.status == Status.FAULTED:
            fault = fault_of(read_state(connection), program.image, program.map)
            output = output.split(fault_line_start(fault))[0]
        if self._conversation.reader.interactive:
            self._screen.write(output)
            self._screen.fresh_line()
            state = "is paused" if connection.can_go_on else "has stopped"
            print(f"EARL, live on the {connection.board.name}; its program {state}.", end=" ")
            print("\\help for help; Ctrl-D to leave.", flush=True)
        if fault:
            notify(f"The program on the board had faulted:\n{ProgramFault(fault, program.map)}")

    def _converse(self, carried: _Carried | None) -> int:
        interpreter = self._program.interpreter
        scope = interpreter.dictionary.program
        session = Session(self._interpret, partial(is_open_earl, scope))
        try:
            self._take_up_file()
            if carried:
                self._conversation.attempt(partial(self._take_up_again, carried))
            if earlier := self._kept.earlier():
                notify(
                    "Earlier sessions left unsaved definitions in:\n"
                    + "".join(f"  {path}\n" for path in earlier)
                    + "\\restore brings them back, and \\discard deletes them."
                )
            status = self._conversation.hold(interpreter, session, self._commands())
        except BoardError:
            if self._definitions.source() not in ("", self._saved):
                notify("Your definitions are kept. Connect again, and type \\restore.")
            raise
        except (EarlError, Halted, KeyboardInterrupt, BrokenPipeError):
            self._leave()
            raise
        self._leave()
        return status

    def _take_up_file(self) -> None:
        """A FILE or a library that the board's program lacks is read as if it were typed."""
        named, recipe = self._named, self._program.recipe
        # After a reset, only the board's own program is looked for.
        self._named = recipe
        if named is None or named is recipe:
            if recipe is None:
                is_known = self._program.map.entries
                notify(_NOT_REBUILT if is_known else _UNKNOWN.format(self._wire.name))
            return
        interpreter = self._program.interpreter
        files = interpreter.files
        files.forget()
        for name in named.libraries:
            if not (recipe and recipe.has_text(files.source(files.library(name, None)).text)):
                interpreter.add_library(name, None, interpreter.dictionary.program)
        self._definitions.notice()
        if named.path and not (recipe and recipe.has_program_of(named)):
            path = Path(named.path)
            if is_image(path) or front_end_for(path, named.lang):
                notify(f"{path} is left aside: the prompt can only add EARL source to a board.")
            else:
                notify(f"{path} is not the program on the board, so its verbs will run from RAM.")
                self._interpret(files.source(path))
        self._saved = self._definitions.source()
        self._keep()

    def _take_up_again(self, carried: _Carried) -> None:
        self._interpret(Source("<prompt>", carried.source))
        carried.kept.keep("")

    def _commands(self) -> Commands:
        commands = Commands(self._program.interpreter.dictionary.program)
        recipe = self._program.recipe or Recipe()
        saver = Saver(self._definitions, self._workbench.contents, recipe)
        saver.on_saved = self._note_saved
        for command in (
            *saver.commands(),
            Command("\\flash", "add the session's definitions to the board's program", self._flash),
            Command("\\resume", "let the board's program go on, until Ctrl-C", self._resume),
            Command("\\restore", "bring back earlier sessions' definitions", self._restore),
            Command("\\discard", "delete earlier sessions' definitions", self._discard),
        ):
            commands.add(command)
        return commands

    def _interpret(self, source: Source) -> None:
        try:
            self._program.interpreter.interpret(source, workbench=self._workbench)
        finally:
            if self._definitions.notice():
                self._keep()

    def _keep(self, with_values: bool = False) -> None:
        source = self._definitions.source()
        if source == self._saved:
            source = ""
        elif with_values:
            source = self._definitions.source(self._workbench.contents)
        if trouble := self._kept.keep(source):
            notify(str(trouble))

    def _note_saved(self) -> None:
        self._saved = self._definitions.source()
        self._keep()

    def _read_input(self) -> bytes | None:
        with self._interrupts.at_once():
            return self._conversation.reader.read_input()
        return None

    def _notify(self, text: str) -> None:
        self._screen.fresh_line()
        self._screen.notify(text)

    def _leave(self) -> None:
        with contextlib.suppress(Restarted):
            self._keep(with_values=True)
            self._workbench.give_back()
            self._conversation.show_warnings(self._program.interpreter)
            # What the program prints from now on is no result of the prompt's.
            self._connection.output.write = lambda data: None
            self._connection.release()

    def _flash(self, argument: str) -> str:
        source = self._definitions.source(self._workbench.contents)
        if self._program.recipe is None:
            raise EarlError(
                "this PC lacks the source of the program on the board, which would be lost",
                hint="to replace it, `\\save FILE`, leave, and `earl flash FILE`",
            )
        if not source:
            raise EarlError("this session has no definitions to flash")
        self._conversation.show_warnings(self._program.interpreter)
        recipe = deepcopy(self._program.recipe)
        recipe.additions.append(source)
        built = recipe.build(self._connection.board)
        with before_writing():
            flash = self._board_flash.for_program(built)
        remember(built, recipe)
        try:
            self._early += self._board_flash.store(flash)
        except KeyboardInterrupt:
            raise BoardError("flashing was cut short", "`earl flash FILE` mends that") from None
        self._kept.keep("")
        self._named = recipe
        notify(f"Flashed the program with your definitions ({len(built.image.data):,} bytes).")
        raise _Flashed

    def _resume(self, argument: str) -> str:
        self._workbench.resume_program()
        return "" if self._connection.can_go_on else "The program has ended."

    def _restore(self, argument: str) -> str:
        for path in self._earlier():
            self._interpret(read_source(path))
            self._kept.discard([path])
        return ""

    def _discard(self, argument: str) -> str:
        self._kept.discard(self._earlier())
        return ""

    def _earlier(self) -> list[Path]:
        if not (paths := self._kept.earlier()):
            raise EarlError("no definitions are kept from an earlier session")
        return paths
