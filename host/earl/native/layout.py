"""Where machine code keeps its frames, and whether the board has room for them.

Beside the interpreter, a verb's frames lie on the C stack if they are bounded and fit there, and
else in the room between its task's two stacks. With no interpreter, the C stack gets what it needs
and the data stacks get the rest; where recursion leaves that open, they grow toward each other.
"""

from dataclasses import dataclass
from typing import NamedTuple

from earl.native.assembly import Assembly, StackNeed
from earl.native.translating import Translation
from earl_sim.analysis.graph import Function
from earl_sim.analysis.ordering import call_groups
from earl_sim.analysis.program import Analysis
from earl_sim.analysis.shapes import Version
from earl_sim.spec.image import CELL_BYTES, REGION_OVERHEAD
from earl_sim.spec.machine_code import SWITCH_BYTES

# Bytes of C stack. tests/native/test_stack_room.py holds the firmware to these.
INTERRUPT_BYTES = 44
HELPER_BYTES = 52
_DEEP_HELPERS = {"earl_print": 112, "earl_digits": 104, "earl_print_integer": 56}
# With no interpreter, a fault is printed from where it happens.
_REPORT_BYTES = 104
_WAITING_FRAMES = 28
# From the top of RAM to the first native frame.
INTERPRETER_BYTES = 96
_SCHEDULER_BYTES = 48
_MAIN_BYTES = 12
# For a task whose native verbs recurse, as the linker allows one of byte code.
_RECURSION_ALLOWANCE = 100
# The linker's own policy: up to eight tasks, as many as fit, and at least four.
_USUAL_TASKS, _FEWEST_TASKS = 8, 4


class OutOfRam(Exception):
    def __init__(self, over: int) -> None:
        super().__init__(over)
        self.over = over


class EntryPlan(NamedTuple):
    address: int
    symbol: str
    reserve: int
    shares_room: bool
    # The most C stack that it takes between two checks, with an interrupt on top.
    depth: int


@dataclass(frozen=True)
class Plan:
    entries: tuple[EntryPlan, ...]
    # Added to each task's region; with no interpreter it can be less than nothing.
    task_bytes: int
    most_tasks: int
    # The rest is for a program with no interpreter.
    ram: int = 0
    headroom: int = 0
    shares_room: bool = False


def plan_beside_interpreter(translation: Translation, assembly: Assembly, c_stack: int) -> Plan:
    """`c_stack` is the RAM above the firmware's variables."""
    analysis, entries, in_tasks = translation.context.analysis, [], 0
    run_by_tasks = _run_by_tasks(analysis)
    for address, symbol in translation.entries:
        need = assembly.need_of(symbol)
        depth = _depth(need)
        shares = need.is_recursive or depth > c_stack - INTERPRETER_BYTES
        entries.append(
            EntryPlan(address, symbol, depth if shares else _set_aside(need), shares, depth)
        )
        if address in run_by_tasks or analysis.outside.is_open:
            in_tasks = max(in_tasks, entries[-1].reserve + _RECURSION_ALLOWANCE * need.is_recursive)
    main = _main_peak(analysis) + max((entry.reserve for entry in entries), default=0)
    most_tasks = _fitting_tasks(analysis, analysis.image.stack_room - main, in_tasks)
    return Plan(tuple(entries), in_tasks, most_tasks)


def plan_standalone(translation: Translation, assembly: Assembly, ram: int) -> Plan:
    """`ram` is all that lies above the machine's members."""
    analysis = translation.context.analysis
    needs = [assembly.need_of(symbol) for _, symbol in translation.entries]
    recurses = any(need.is_recursive for need in needs)
    has_tasks = translation.context.has_tasks
    headroom = max(_depth(need, _REPORT_BYTES * assembly.can_fault) for need in needs)
    # A push is checked once it is made.
    ram -= headroom + CELL_BYTES + (_SCHEDULER_BYTES if has_tasks else _MAIN_BYTES)
    room = ram - analysis.image.variable_bytes - REGION_OVERHEAD
    if not has_tasks:
        _fitting_tasks(analysis, room, 0)
        return Plan((), 0, 0, ram, headroom, shares_room=recurses)
    entries = [
        EntryPlan(address, symbol, _set_aside(need), False, headroom)
        for (address, symbol), need in zip(translation.entries, needs, strict=True)
    ]
    size = _task_room(analysis)[1]
    task_bytes = max((entry.reserve for entry in entries[1:]), default=0)
    if not (recurses or assembly.helpers & {"earl_push", "earl_guard"}):
        task_bytes -= size - REGION_OVERHEAD
    room -= entries[0].reserve
    is_open = recurses or "earl_guard" in assembly.helpers
    most_tasks = _fitting_tasks(analysis, room, task_bytes, room // 3 * is_open)
    if recurses:
        ram -= (room - most_tasks * (size + task_bytes)) // 2
    return Plan(tuple(entries), task_bytes, most_tasks, ram, headroom)


def _depth(need: StackNeed, at_least: int = 0) -> int:
    deepest = max((_DEEP_HELPERS.get(name, 0) for name in need.helpers), default=0)
    return need.frames + max(deepest, at_least, HELPER_BYTES) + INTERRUPT_BYTES


def _set_aside(need: StackNeed) -> int:
    return need.frames + _WAITING_FRAMES + SWITCH_BYTES


def _start(analysis: Analysis) -> Function:
    return analysis.function(Version(analysis.image.entry, by_stack=True))


def _task_room(analysis: Analysis) -> tuple[int, int]:
    """How many regions the image asks for, and their size."""
    for node in _start(analysis).live_nodes:
        if node.op == "task_room":
            return node.inputs[0].fact.exact_int or 0, node.inputs[1].fact.exact_int or 0
    return 0, 0


def _main_peak(analysis: Analysis) -> int:
    """In an image with native verbs, the start-up code's first guard says what byte code needs."""
    guards = (
        each for each in analysis.verbs[analysis.image.entry].primitives if each.op.name == "guard"
    )
    return next((guard.operands[0] for guard in guards), 0)


def _fitting_tasks(analysis: Analysis, room: int, extra: int, kept_if_possible: int = 0) -> int:
    count, size = _task_room(analysis)
    fewest = min(count, _FEWEST_TASKS) if count <= _USUAL_TASKS else count
    if (over := fewest * (size + extra) - room) > 0:
        raise OutOfRam(over)
    if not count:
        # The prompt may yet make room for tasks.
        return 0xFF
    return max(fewest, min(count, (room - kept_if_possible) // (size + extra)))


def _run_by_tasks(analysis: Analysis) -> set[int]:
    def entered(function: Function, op: str) -> list[Function]:
        pointers = (node.inputs[0].fact for node in function.live_nodes if node.op == op)
        addresses = (address for each in pointers for address in analysis.verbs_in(each))
        return [analysis.function(Version(address, by_stack=True)) for address in addresses]

    def callees(function: Function) -> list[Function]:
        called = [node.callee for node in function.live_nodes if node.callee]
        return called + entered(function, "execute")

    tasks = [task for function in analysis.functions for task in entered(function, "spawn")]
    return {each.version.address for group in call_groups(tasks, callees) for each in group}
