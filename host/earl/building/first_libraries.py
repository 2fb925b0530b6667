"""The standard libraries have grown since release 1.0.0, and what fitted then must still fit."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache

from earl.compiler.linker import Linked, link
from earl.ir.code import Program
from earl.outer.interpreter import Interpreter
from earl.source.messages import EarlError, warning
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
        return interpreter, link(_with_grown_tasks(program, first, board), board, optimise)
    except EarlError as error:
        refusal = error
    if not refusal.message.text.startswith(_TOO_LARGE):
        raise refusal
    try:
        linked = link(first()[1], board, optimise, bounded=False)
    except EarlError:
        raise refusal from None
    if linked.image.level != FIRST_LEVEL:
        raise refusal
    doubt = warning(
        "the program has the smaller libraries of release 1.0.0, which check less, since it is "
        + refusal.message.text.replace(_TOO_LARGE, "otherwise too large"),
        refusal.message.position,
        refusal.message.hint,
    )
    return first()[0], replace(linked, warnings=(doubt,))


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
