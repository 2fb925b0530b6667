"""Libraries and guests have grown since release 1.0.0, and what fitted then must still fit."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache
from math import inf

from earl.compiler.linker import Linked, link
from earl.compiler.task_room import USUAL_TASKS
from earl.ir.code import Program
from earl.outer.interpreter import Interpreter
from earl.source.messages import EarlError, Message, Topic, warning
from earl_sim.spec.boards import Board
from earl_sim.spec.faults import FaultCode
from earl_sim.spec.image import FIRST_LEVEL, Image
from earl_sim.spec.modules import FIRST_MODULES, MODULES, with_bases
from earl_sim.spec.outcome import Ended, Faulted, Outcome

Reading = tuple[Interpreter, Program]
# The smallest firmware is at least so many bytes shorter than that release's, before the modules
# for numbers go in: with all that release's hardware, and with none.
_SAVED_WITH_HARDWARE, _SAVED_WITHOUT = 1024, 4096


def link_to_fit(
    reading: Reading, read_as_first: Callable[[], Reading], board: Board, optimise: bool
) -> tuple[Interpreter, Linked]:
    """Falls back on the libraries of that release, and gives the interpreter that it used."""
    (interpreter, program), first = reading, cache(read_as_first)
    try:
        linked = link(_with_grown_tasks(program, first, board), board, optimise)
    except EarlError as refusal:
        is_too_large = refusal.message.topic is Topic.TOO_LARGE
        if is_too_large and (older := _as_first(first, board, optimise, refusal.message)):
            return older
        raise
    if lack := _unseen_lack(reading, linked, first) or _new_overflow(reading, linked, first):
        return _as_first(first, board, optimise, lack) or (interpreter, linked)
    return interpreter, linked


def _linked_as_first(
    first: Callable[[], Reading], board: Board, optimise: bool = True
) -> Linked | None:
    """None unless that release could build the program."""
    try:
        linked = link(first()[1], board, optimise, bounded=False)
    except EarlError:
        return None
    return linked if linked.image.level == FIRST_LEVEL else None


def _as_first(
    first: Callable[[], Reading], board: Board, optimise: bool, lack: Message
) -> tuple[Interpreter, Linked] | None:
    if not (linked := _linked_as_first(first, board, optimise)):
        return None
    interpreter = first()[0]
    limits = dict.fromkeys(filter(None, (unit.first_limits for unit in interpreter.units)))
    loss = "the program has the smaller libraries of release 1.0.0, which check less"
    if limits:
        loss = f"{' and '.join(limits)}: the program has the narrower libraries of release 1.0.0"
    cause = lack.text.replace("the program is too large", "it is otherwise too large")
    doubt = warning(f"{loss}, since {cause}", lack.position, lack.hint)
    return interpreter, replace(linked, warnings=(doubt,))


def _unseen_lack(reading: Reading, linked: Linked, first: Callable[[], Reading]) -> Message | None:
    """What the wider numbers of a program's guests may run short of, though it links."""
    (interpreter, program), image = reading, linked.image
    units = [unit for unit in interpreter.units if unit.first_limits]
    if not units or not image.board.is_real:
        return None
    neediest = max(units, key=lambda unit: unit.stack_bytes)
    if neediest.stack_bytes > _unchecked_room(program, linked):
        text, memory = "its stack could otherwise overflow", "RAM"
    elif _loses_tasks(linked, first):
        text, memory = "it would otherwise have room for fewer tasks", "RAM"
    elif _crowds_out_firmware(image):
        text, memory = "it would otherwise leave too little flash for its firmware", "flash"
    elif any(unit.may_fill_heap for unit in units) and _loses_heap(linked, first):
        text, memory = "its heap would otherwise fill", "RAM"
    elif _loses_depth(interpreter, linked, first):
        text = "it could otherwise recurse less deeply, or keep fewer values on its stack"
        hint = "loops that leave the stack as deep as it was keep the wide numbers"
        return Message(text, neediest.main.verb.position, hint)
    else:
        return None
    return Message(text, neediest.main.verb.position, f"use a board with more {memory}")


def _new_overflow(reading: Reading, linked: Linked, first: Callable[[], Reading]) -> Message | None:
    """The older libraries give some wrong results, so only a sure overflow is worth them."""
    (interpreter, program), board = reading, linked.image.board
    has_libraries = any(each.standard for each in interpreter.dictionary.libraries.values())
    if linked.stack_bytes is not None or not (has_libraries and board.is_real):
        return None
    from earl.building.stack_depths import has_open_depth
    from earl.building.trial_run import certain_outcome

    if not (has_open_depth(linked, interpreter.units) and _overflows(certain_outcome(linked))):
        return None
    then = _linked_as_first(first, board)
    if not then or _overflows(certain_outcome(then)):
        return None
    at = (program.setup or program.loop or program).position
    return Message("its stack would otherwise overflow", at, "use a board with more RAM")


def _overflows(outcome: Outcome | None) -> bool:
    return isinstance(outcome, Faulted) and outcome.code is FaultCode.STACK_OVERFLOW


def _unchecked_room(program: Program, linked: Linked) -> float:
    """The least stack that a guest may find where the linker neither measured nor chose it."""
    spare = max(0, linked.image.stack_room - linked.task_bytes - linked.unchecked_peak)
    in_main = spare if linked.stack_bytes is None else inf
    in_task = linked.task_room.stack_bytes if linked.task_room and program.task_room else inf
    return min(in_main, in_task)


def _loses_tasks(linked: Linked, first: Callable[[], Reading]) -> bool:
    if not linked.task_room or linked.task_room.tasks >= USUAL_TASKS:
        return False
    # The analysis is slow to import, and most programs do without it.
    from earl_sim.analysis.program import analysis_of
    from earl_sim.analysis.spawning import most_spawns

    then = _linked_as_first(first, linked.image.board)
    before, tasks = then and then.task_room, linked.task_room.tasks
    return bool(before and before.tasks > tasks and most_spawns(analysis_of(linked.image)) > tasks)


def _loses_heap(linked: Linked, first: Callable[[], Reading]) -> bool:
    from earl.building.trial_run import certain_outcome

    outcome = certain_outcome(linked)
    if not (isinstance(outcome, Faulted) and outcome.text.startswith(b"out of memory")):
        return False
    then = _linked_as_first(first, linked.image.board)
    return bool(then and isinstance(certain_outcome(then), Ended))


def _loses_depth(interpreter: Interpreter, linked: Linked, first: Callable[[], Reading]) -> bool:
    """Only a run can show that it never goes deep enough to notice."""
    from earl.building.stack_depths import can_overflow_sooner, has_open_depth
    from earl.building.trial_run import certain_outcome

    if not has_open_depth(linked, interpreter.units):
        return False
    then = _linked_as_first(first, linked.image.board)
    if not (then and can_overflow_sooner(linked, interpreter.units, then, first()[0].units)):
        return False
    outcome = certain_outcome(linked)
    return not outcome or _overflows(outcome)


def _crowds_out_firmware(image: Image) -> bool:
    """Only building the firmware would tell for sure, and every engine must get the same image."""
    spare = image.board.end - image.board.first_image_base - len(image.data)
    if spare + _SAVED_WITH_HARDWARE >= sum(module.flash_bytes for module in MODULES.values()):
        return False
    from earl_sim.analysis.needs import needs_of_image

    needs = needs_of_image(image)
    has_hardware = bool(needs.keys() & FIRST_MODULES - {"floats"})
    spare += _SAVED_WITH_HARDWARE if has_hardware else _SAVED_WITHOUT
    return spare < sum(MODULES[name].flash_bytes for name in with_bases(needs))


def _with_grown_tasks(program: Program, first: Callable[[], Reading], board: Board) -> Program:
    """A `taskRoom` that the libraries have outgrown gets the bytes by which they have grown."""
    room = program.task_room
    if room is None:
        return program

    def need(each: Program, bounded: bool) -> int:
        fitted = link(each._replace(task_room=None), board, bounded=bounded).task_room
        return fitted.stack_bytes if fitted else 0

    try:
        now = need(program, True)
        growth = now - need(first()[1], False) if now > room.stack_bytes else 0
    except EarlError:
        return program
    grown = min(room.stack_bytes + growth, now) if growth > 0 else room.stack_bytes
    return program._replace(task_room=room._replace(stack_bytes=grown))
