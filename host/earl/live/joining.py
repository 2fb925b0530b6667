"""Move the flashed program's tasks into the prompt's layout, and back.

The program usually goes on with all the RAM to itself. Once its variables lead to the prompt's
code, or count on the prompt's tasks, it has to go on beside those.
"""

from collections.abc import Iterable
from dataclasses import replace

from earl.live.layout import Layout
from earl.live.regions import END_MARK, free_bytes, fresh_region, moved, parked_regions, record_of
from earl_sim.spec.state import MachineState

# By where each lay.
Regions = dict[int, bytes]


def joint_layout(program: MachineState, prompt: Layout, own: int, peak: int) -> Layout | None:
    """With a region for each of the prompt's `own` tasks, after the program's. None if too full.

    `peak` is what the program's main task can need before it next checks its room.
    """
    main, *tasks = parked_regions(program).values()
    need = min(free_bytes(main), peak) + len(main) - free_bytes(main)
    size = max(program.task_size, prompt.task_size)
    fitting = (prompt.tasks_end - prompt.main_at - need) // (size or 1)
    count = min(fitting, own + layout_of(program).tasks)
    return replace(prompt, tasks=count, task_size=size) if count >= own + len(tasks) else None


def joined(program: MachineState, ram: bytes, layout: Layout, own: Regions) -> MachineState:
    """`ram` is the prompt's, and has the variables."""
    main, *tasks = parked_regions(program).items()
    state = _with_main(program, ram, layout, main)
    shared = layout.tasks - len(own)
    ram = with_tasks(state.ram, layout.regions[:shared], layout.task_size, tasks)
    ram = with_tasks(ram, layout.regions[shared:], layout.task_size, own.items())
    return replace(state, ram=ram)


def parted(both: MachineState, program: MachineState, own: int) -> tuple[MachineState, Regions]:
    """The program as it has got on, with the variables that it had before; the prompt's tasks."""
    main, *tasks = parked_regions(both).items()
    layout, border = layout_of(program), both.tasks_end - own * both.task_size
    state = _with_main(both, program.ram, layout, main)
    its_tasks = [each for each in tasks if each[0] < border]
    ram = with_tasks(state.ram, layout.regions, layout.task_size, its_tasks)
    return replace(state, ram=ram), {at: region for at, region in tasks if at >= border}


def layout_of(state: MachineState) -> Layout:
    tasks = (state.tasks_end - state.tasks_at) // (state.task_size or 1)
    return Layout(state.cell_count, state.byte_count, state.tasks_end, tasks, state.task_size)


def with_tasks(
    ram: bytes, places: list[int], size: int, tasks: Iterable[tuple[int, bytes]]
) -> bytes:
    """One that has outgrown its region starts again."""
    result, waiting = bytearray(ram), list(tasks)
    for at in places:
        region = END_MARK
        if waiting:
            old_at, task = waiting.pop(0)
            fits = len(task) - free_bytes(task) <= size
            region = moved(task, old_at, at, size) if fits else b""
            region = region or fresh_region(record_of(task)["verb"], at, size)
        result[at : at + len(region)] = region
    return bytes(result)


def _with_main(
    state: MachineState, ram: bytes, layout: Layout, main: tuple[int, bytes]
) -> MachineState:
    """The turn is then the main task's."""
    at, end = layout.main_at, layout.tasks_at
    region = moved(main[1], main[0], at, end - at)
    record = record_of(region)
    return replace(
        layout.applied_to(state),
        ram=ram[:at] + region + ram[end:],
        ip=record["ip"],
        sp=record["sp"],
        rp=record["rp"],
    )
