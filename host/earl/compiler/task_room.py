"""Decide how many tasks a program gets, and how much stack each has."""

from itertools import pairwise

from earl.ir.code import TaskRoom
from earl.ir.routine import Routine, call_groups
from earl_sim.spec.boards import Board
from earl_sim.spec.image import REGION_OVERHEAD

USUAL_TASKS = 8
_FEWEST_TASKS = 4
# On top of the part that can be bounded, for a task that recurses or uses `execute`.
_OPEN_ALLOWANCE = 100
_OPEN_ALLOWANCE_ON_PC = 20_000


def spawns(routines: list[Routine]) -> int:
    return sum(instr.op == "spawn" for routine in routines for instr in routine.code)


def choose_task_room(routines: list[Routine], main_need: int, room: int, board: Board) -> TaskRoom:
    """As many tasks as fit, up to the usual number, while the main task keeps what it needs."""
    allowance = _OPEN_ALLOWANCE_ON_PC if board.wide else _OPEN_ALLOWANCE
    stack_bytes = max((_task_need(task, allowance) for task in _tasks(routines)), default=0)
    fitting = (room - main_need) // (stack_bytes + REGION_OVERHEAD)
    fewest = min(spawns(routines), _FEWEST_TASKS)
    return TaskRoom(max(fewest, min(fitting, USUAL_TASKS)), stack_bytes)


def _tasks(routines: list[Routine]) -> list[Routine]:
    """The verbs written just before `spawn`, or all that are pointed at if one is computed."""
    tasks = []
    for routine in routines:
        for before, instr in pairwise([routine.code[0], *routine.code]):
            if instr.op != "spawn":
                continue
            if before.op != "tagged_lit" or not isinstance(before.operands[1], Routine):
                return [routine for routine in routines if routine.pointed_at]
            tasks.append(before.operands[1])
    return tasks


def _task_need(task: Routine, allowance: int) -> int:
    members = [routine for group in call_groups([task]) for routine in group]
    code = [instr for routine in members for instr in routine.code]
    guards = [instr.operands[0] for instr in code if instr.op == "guard"]
    is_open = (
        len(guards) > 1
        or any(i.op == "execute" for i in code)
        or any(task in routine.callees() for routine in members)
    )
    own = int(task.code[0].operands[0])
    return own + max(guards) + allowance if is_open else own
