"""Decide how many tasks there is room for, and how much stack each has.

A `taskRoom` directive overrides this on a board. Otherwise the rule is the same everywhere: the
usual number of tasks if their share of the RAM holds them, and fewer if not, down to a floor.
"""

from collections.abc import Container
from itertools import pairwise

from earl.compiler.guards import guard_sizes
from earl.ir.call_graph import AnyRoutines, call_groups, callees
from earl.ir.code import TaskRoom, Verb
from earl.ir.routine import LinkedRoutines, PushVerb
from earl_sim.spec.boards import Board
from earl_sim.spec.image import REGION_OVERHEAD

USUAL_TASKS = 8
_FEWEST_TASKS = 4
# On top of the part that can be bounded, for a task that recurses or uses `execute`.
_OPEN_ALLOWANCE = 100
_OPEN_ALLOWANCE_ON_PC = 20_000
# Live tasks cannot be given more later, so even the first small one gets a region of this size.
_SMALLEST_REGION_AT_PROMPT = 120

# Build-time code has the RAM of `pc`, and is not measured before it runs.
ROOM_AT_BUILD_TIME = TaskRoom(USUAL_TASKS, _OPEN_ALLOWANCE_ON_PC - REGION_OVERHEAD)


def spawns(routines: AnyRoutines) -> int:
    return [instr.op for code in routines.values() for instr in code].count("spawn")


def room_in_image(
    routines: LinkedRoutines, pointed_at: Container[Verb], share: int, board: Board
) -> TaskRoom:
    """`share` is the RAM that the variables and the main task leave."""
    allowance = _OPEN_ALLOWANCE_ON_PC if board.wide else _OPEN_ALLOWANCE
    needs = (_task_need(task, routines, allowance) for task in _tasks(routines, pointed_at))
    return _fitted(max(needs, default=0), share, spawns(routines))


def room_at_prompt(stack_bytes: int, free: int, reserve: int) -> TaskRoom:
    """Later lines need RAM too: tasks get a third of it, or up to two to reach the floor."""
    region = max(_SMALLEST_REGION_AT_PROMPT, stack_bytes + REGION_OVERHEAD)
    wanted = max(1, (free - reserve) // region * 2 // 3)
    return _fitted(region - REGION_OVERHEAD, free // 3, wanted)


def _fitted(stack_bytes: int, share: int, wanted: int) -> TaskRoom:
    fitting = share // (stack_bytes + REGION_OVERHEAD)
    return TaskRoom(max(min(wanted, _FEWEST_TASKS), min(fitting, USUAL_TASKS)), stack_bytes)


def _tasks(routines: LinkedRoutines, pointed_at: Container[Verb]) -> list[Verb]:
    """The verbs written just before `spawn`, or all that are pointed at if one is computed."""
    tasks = []
    for code in routines.values():
        for before, instr in pairwise([code[0], *code]):
            if instr.op != "spawn":
                continue
            if not isinstance(before, PushVerb):
                return [verb for verb in routines if verb in pointed_at]
            tasks.append(before.operand)
    return tasks


def _task_need(task: Verb, routines: LinkedRoutines, allowance: int) -> int:
    members = (verb for group in call_groups(routines, [task]) for verb in group)
    code = [instr for verb in members for instr in routines[verb]]
    guards = guard_sizes(code)
    is_open = len(guards) > 1 or any(i.op == "execute" for i in code) or task in callees(code)
    # A verb that is pointed at starts with a guard.
    own = guard_sizes(routines[task])[0]
    return own + max(guards) + allowance if is_open else own
