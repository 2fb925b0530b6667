"""Libraries and guests have grown since release 1.0.0, and what fitted then must still fit."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache

from earl.compiler.linker import Linked, link
from earl.ir.code import Program
from earl.outer.interpreter import Interpreter
from earl.source.messages import EarlError, Message, warning
from earl_sim.spec.boards import Board
from earl_sim.spec.image import FIRST_LEVEL

Reading = tuple[Interpreter, Program]
_TOO_LARGE = "the program is too large"


def link_to_fit(
    reading: Reading, read_as_first: Callable[[], Reading], board: Board, optimise: bool
) -> tuple[Interpreter, Linked]:
    """Falls back on the libraries of that release, and gives the interpreter that it used."""
    (interpreter, program), first = reading, cache(read_as_first)
    try:
        linked = link(_with_grown_tasks(program, first, board), board, optimise)
    except EarlError as refusal:
        is_too_large = refusal.message.text.startswith(_TOO_LARGE)
        if is_too_large and (older := _as_first(first, board, optimise, refusal.message)):
            return older
        raise
    if board.is_real and (lack := _unseen_lack(reading, linked, board)):
        return _as_first(first, board, optimise, lack) or (interpreter, linked)
    return interpreter, linked


def _as_first(
    first: Callable[[], Reading], board: Board, optimise: bool, lack: Message
) -> tuple[Interpreter, Linked] | None:
    """None unless that release could build the program."""
    try:
        interpreter, program = first()
        linked = link(program, board, optimise, bounded=False)
    except EarlError:
        return None
    if linked.image.level != FIRST_LEVEL:
        return None
    limits = dict.fromkeys(
        filter(None, (unit.first_limits for unit in interpreter.guests.values()))
    )
    loss = "the program has the smaller libraries of release 1.0.0, which check less"
    if limits:
        loss = f"{' and '.join(limits)}: the program has the narrower libraries of release 1.0.0"
    cause = lack.text.replace(_TOO_LARGE, "it is otherwise too large")
    doubt = warning(f"{loss}, since {cause}", lack.position, lack.hint)
    return interpreter, replace(linked, warnings=(doubt,))


def _unseen_lack(reading: Reading, linked: Linked, board: Board) -> Message | None:
    """What a guest's wider numbers may run short of, though the program links."""
    interpreter, program = reading
    room = linked.image.stack_room - linked.task_bytes
    if linked.task_room and program.task_room:
        room = min(room, linked.task_room.stack_bytes)
    for unit in interpreter.guests.values():
        if unit.stack_bytes > room:
            text = f"its stack may otherwise outgrow the {board.name}'s RAM"
            return Message(text, unit.main.verb.position, "use a board with more RAM")
    return None


def _with_grown_tasks(program: Program, first: Callable[[], Reading], board: Board) -> Program:
    """A `taskRoom` that the libraries have outgrown gets the bytes by which they have grown."""
    room = program.task_room
    if room is None:
        return program

    def need(each: Program, bounded: bool) -> int:
        fitted = link(replace(each, task_room=None), board, bounded=bounded).task_room
        return fitted.stack_bytes if fitted else 0

    try:
        now = need(program, True)
        growth = now - need(first()[1], False) if now > room.stack_bytes else 0
    except EarlError:
        return program
    grown = min(room.stack_bytes + growth, now) if growth > 0 else room.stack_bytes
    return replace(program, task_room=room._replace(stack_bytes=grown))
