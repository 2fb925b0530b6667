"""The prompt on the simulator."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Protocol, runtime_checkable

from earl.building.builds import is_image
from earl.building.recipes import Recipe
from earl.engine.loop import Pace, WallClock, run_engine
from earl.engine.simulated import SimulatedEngine
from earl.guests import front_end_for
from earl.outer.interpreter import Interpreter
from earl.prompt.commands import Commands
from earl.prompt.conversation import Conversation, LineReader, Screen
from earl.prompt.definitions import Definitions
from earl.prompt.saving import Saver
from earl.prompt.session import Session, is_open_earl
from earl.source.messages import EarlError
from earl.source.position import Source
from earl_sim.spec.boards import Board
from earl_sim.spec.outcome import Outcome
from earl_sim.vm.machine import Machine


@runtime_checkable
class _ShowsStack(Protocol):
    """A guest's prompt that can show the stack after each line, for somebody who is typing."""

    shows_stack: bool


def simulated_prompt(
    named: Recipe,
    board: Board,
    line_reader: Callable[[str], LineReader],
    screen: Screen,
    wall_clock: WallClock,
) -> int:
    """`line_reader` is given the prompt's title. Gives the exit status."""
    path = Path(named.path) if named.path else None
    if path and is_image(path):
        raise EarlError(f"{path} is an image, which has no names", hint="give its source")
    front_end = front_end_for(path or Path(), named.lang)
    reader = line_reader(front_end.title.lower() if front_end else "earl")
    driver = partial(_drive, screen, _TypedInput(reader), Pace(wall_clock, waits_only=True))
    interpreter = Interpreter(board, driver, front_end_for, named.files())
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
        if isinstance(guest, _ShowsStack):
            guest.shows_stack = reader.interactive
        commands, session = Commands(scope, guest), Session(guest.interpret, lambda text: False)
        if path:
            guest.interpret(interpreter.files.source(path))
    else:
        raise EarlError(f"{front_end.title} has no prompt", hint="run its files with `earl run`")
    if reader.interactive:
        greeting = f"EARL, simulating the {board.name}. \\help for help; Ctrl-D to leave.\n"
        screen.write(greeting.encode())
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


class _TypedInput:
    """A line at a time, since what follows it is for the prompt."""

    def __init__(self, reader: LineReader) -> None:
        self._reader, self.interactive = reader, reader.interactive

    def read(self, timeout: float) -> bytes | None:
        return self._reader.read_input()


def _drive(screen: Screen, typed: _TypedInput, pace: Pace, machine: Machine) -> Outcome | None:
    engine = SimulatedEngine(machine)
    engine.serial.input_ended = False
    return run_engine(engine, pace=pace, source=typed, write=screen.write)
