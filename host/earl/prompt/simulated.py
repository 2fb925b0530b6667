"""The prompt on the simulator."""

from functools import partial
from pathlib import Path

from earl.building.builds import is_image
from earl.building.recipes import Recipe
from earl.engine.pace import Pace
from earl.engine.simulated import run_machine
from earl.guests import front_end_for
from earl.outer.interpreter import Interpreter
from earl.prompt.commands import Commands
from earl.prompt.conversation import Conversation, Screen
from earl.prompt.definitions import Definitions
from earl.prompt.saving import Saver
from earl.prompt.session import Session, is_open_earl
from earl.source.messages import EarlError
from earl.source.position import Source
from earl.terminal.editor import LineReader, line_reader
from earl_sim.spec.boards import Board
from earl_sim.spec.outcome import Outcome
from earl_sim.vm.machine import Machine


def simulated_prompt(named: Recipe, board: Board) -> int:
    path = Path(named.path) if named.path else None
    if path and is_image(path):
        raise EarlError(f"{path} is an image, which has no names", hint="give its source")
    front_end = front_end_for(path or Path(), named.lang)
    screen, reader = Screen(), line_reader(front_end.title.lower() if front_end else "earl")
    interpreter = Interpreter(board, partial(_drive, screen, reader), front_end_for, named.files())
    scope = interpreter.dictionary.program
    for name in named.libraries:
        interpreter.add_library(name, None, scope)
    if front_end is None:
        if path:
            interpreter.load(path, named.lang)
        commands = Commands(scope)
        session = _earl_session(interpreter, commands, named)
    elif front_end.prompt:
        guest = front_end.prompt(interpreter)
        commands, session = Commands(scope, guest), Session(guest.interpret, lambda text: False)
        if path:
            guest.interpret(interpreter.files.source(path))
    else:
        raise EarlError(f"{front_end.title} has no prompt", hint="run its files with `earl run`")
    if reader.interactive:
        print(f"EARL, simulating the {board.name}. \\help for help; Ctrl-D to leave.")
    return Conversation(reader, screen).hold(interpreter, session, commands)


def _earl_session(interpreter: Interpreter, commands: Commands, named: Recipe) -> Session:
    definitions = Definitions(interpreter)
    saver = Saver(definitions, interpreter.workbench.contents, named)
    for command in saver.commands():
        commands.add(command)

    def interpret(source: Source) -> None:
        try:
            interpreter.interpret(source)
        finally:
            definitions.notice()

    return Session(interpret, partial(is_open_earl, interpreter.dictionary.program))


def _drive(screen: Screen, reader: LineReader, machine: Machine) -> Outcome | None:
    serial = machine.hardware.serial

    def read_a_line() -> None:
        """Only a line, since what follows it is for the prompt."""
        screen.write(serial.take_output())
        line = reader.read_input()
        serial.feed(line or b"")
        serial.input_ended = line == b""

    serial.on_empty, serial.input_ended = read_a_line, False
    return run_machine(machine, Pace.WAITS, write=screen.write)
