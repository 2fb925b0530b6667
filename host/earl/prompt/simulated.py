"""The prompt on the simulator."""

import sys
from functools import partial
from pathlib import Path

from earl.engines.simulated import Pace, run_machine
from earl.frontends import front_end_for
from earl.outer.interpreter import Interpreter
from earl.prompt.commands import Commands
from earl.prompt.conversation import Screen, converse
from earl.prompt.editor import EditedLines, LineReader, PipedLines
from earl.prompt.session import Session, is_open_earl
from earl.source.messages import EarlError
from earl_sim.boards import Board
from earl_sim.machine import Machine
from earl_sim.outcome import Outcome


def simulated_prompt(path: Path | None, board: Board, language: str | None) -> int:
    screen = Screen()
    interpreter = Interpreter(board, partial(_drive, screen))
    scope = interpreter.dictionary.program
    front_end = front_end_for(path or Path(), language)
    if front_end is None:
        session = Session(interpreter.interpret, partial(is_open_earl, scope))
        if path:
            interpreter.load(path, language)
    elif front_end.prompt:
        interpret = front_end.prompt(interpreter)
        session = Session(interpret, lambda text: False)
        if path:
            interpret(interpreter.files.source(path))
    else:
        raise EarlError(f"{front_end.title} has no prompt", mend="run its files with `earl run`")
    commands = Commands(scope)
    reader: LineReader = PipedLines()
    if sys.stdin.isatty():
        print(f"EARL, simulating the {board.name}. \\help for help; Ctrl-D to leave.")
        title = front_end.title.lower() if front_end else "earl"
        reader = EditedLines(title, lambda: [*scope.visible_names(), *commands.by_name])
    return converse(interpreter, session, commands, reader, screen)


def _drive(screen: Screen, machine: Machine) -> Outcome | None:
    serial = machine.hardware.serial

    def read_a_line() -> None:
        """Only a line, since what follows it is for the prompt."""
        screen.write(serial.take_output())
        serial.feed(line := sys.stdin.buffer.readline())
        serial.input_ended = not line

    serial.on_empty, serial.input_ended = read_a_line, False
    return run_machine(machine, Pace.WAITS, write=screen.write)
