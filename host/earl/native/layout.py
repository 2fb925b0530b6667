"""Where machine code keeps its frames, and whether the board has room for them.

Beside the interpreter, a verb's frames lie on the C stack if they are bounded and fit there, and
else in the room between its task's two stacks. With no interpreter, the C stack gets what it needs
and the data stacks get the rest; where recursion leaves that open, they grow toward each other.
"""

from dataclasses import dataclass
from typing import NamedTuple

from earl.native.assembly import Assembly, StackNeed
from earl.native.system import native_function
from earl.native.translating import Translation
from earl_sim.analysis.program import Analysis
from earl_sim.analysis.spawning import most_spawns, run_by_tasks
from earl_sim.spec.image import CELL_BYTES, REGION_OVERHEAD
from earl_sim.spec.interrupts import HANDLER_STACK_BYTES
from earl_sim.spec.machine_code import SWITCH_BYTES
from earl_sim.spec.natives import COMPUTING

# Bytes of C stack. tests/native/test_stack_room.py holds the firmware to these.
INTERRUPT_BYTES = 44
# More, for the interrupt that records edges.
_RECORDING_BYTES = 28
HELPER_BYTES = 52
_DEEP_HELPERS = {"earl_print": 112, "earl_digits": 104, "earl_print_integer": 56}
_DEEP_HELPERS |= {native_function(op)[0]: 88 for op in COMPUTING.values()}
# With no interpreter, a fault is printed from where it happens.
_REPORT_BYTES = 104
_WAITING_FRAMES = 28
_HANDLER_SAVES = 5
# From the top of RAM to the first native frame.
INTERPRETER_BYTES = 96
_SCHEDULER_BYTES = 48
_MAIN_BYTES = 12
# For a task whose native verbs recurse, as the linker allows one of byte code.
_RECURSION_ALLOWANCE = 100
# The prompt must be able to go on, so there fewer tasks are better than a refusal.
_MOST_SURE_AT_PROMPT = 4


class OutOfRam(Exception):
    def __init__(self, over: int, tasks: int, task_bytes: int) -> None:
        super().__init__(over)
        self.over, self.tasks, self.task_bytes = over, tasks, task_bytes


class HandlerTooDeep(Exception):
    def __init__(self, address: int, over: int) -> None:
        super().__init__(address, over)
        self.address, self.over = address, over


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
    in_a_task = run_by_tasks(analysis)
    for address, symbol in translation.entries:
        need = assembly.need_of(symbol)
        depth = _depth(need) + _for_recording(analysis)
        shares = need.is_recursive or depth > c_stack - INTERPRETER_BYTES
        entries.append(
            EntryPlan(address, symbol, depth if shares else _set_aside(need), shares, depth)
        )
        if address in in_a_task or analysis.outside.is_open:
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
    headroom += _for_recording(analysis)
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
    # The fault verb runs in the main task's region.
    room -= max(entries[0].reserve, task_bytes * ("on_fault" in translation.ops))
    is_open = recurses or "earl_guard" in assembly.helpers
    most_tasks = _fitting_tasks(analysis, room, task_bytes, room // 3 * is_open)
    if recurses:
        ram -= (room - most_tasks * (size + task_bytes)) // 2
    return Plan(tuple(entries), task_bytes, most_tasks, ram, headroom)


def check_handlers(translation: Translation, assembly: Assembly) -> None:
    """They have a stack of their own, and no interrupt comes on top."""
    for address, symbol in translation.handlers:
        need = assembly.need_of(symbol)
        depth = _HANDLER_SAVES + need.frames + HELPER_BYTES * bool(need.helpers)
        if depth > HANDLER_STACK_BYTES:
            raise HandlerTooDeep(address, depth - HANDLER_STACK_BYTES)


def _depth(need: StackNeed, at_least: int = 0) -> int:
    deepest = max((_DEEP_HELPERS.get(name, 0) for name in need.helpers), default=0)
    return need.frames + max(deepest, at_least, HELPER_BYTES) + INTERRUPT_BYTES


def _for_recording(analysis: Analysis) -> int:
    nodes = (node for function in analysis.functions for node in function.live_nodes)
    return _RECORDING_BYTES * any(node.op == "log_edges" for node in nodes)


def _set_aside(need: StackNeed) -> int:
    return need.frames + _WAITING_FRAMES + SWITCH_BYTES


def _task_room(analysis: Analysis) -> tuple[int, int]:
    """How many regions the image asks for, and their size."""
    for node in analysis.start.live_nodes:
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
    # Byte code would have room for them all, so none may go that the program could use.
    fewest = int(min(count, most_spawns(analysis))) if count else 0
    if analysis.outside.is_open:
        fewest = min(fewest, _MOST_SURE_AT_PROMPT)
    if (over := fewest * (size + extra) - room) > 0:
        raise OutOfRam(over, fewest, size + extra)
    if not count:
        # The prompt may yet make room for tasks.
        return 0xFF
    return max(fewest, min(count, (room - kept_if_possible) // (size + extra)))
