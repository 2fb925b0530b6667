"""Link a program: keep what it reaches, check that it fits the board, and make its image."""

from dataclasses import dataclass

from earl.compiler.guards import place_guards
from earl.compiler.inline import inline_and_simplify
from earl.compiler.packer import Packer
from earl.compiler.placement import Placement
from earl.compiler.task_room import choose_task_room, spawns
from earl.ir.code import Program, TaskRoom, Variable, Verb, resolve_verb
from earl.ir.reach import Reach
from earl.ir.routine import Routine, Storage
from earl.ir.startup import HERE, START, main_code
from earl.source.messages import EarlError
from earl.symbols.program_map import ProgramMap
from earl_sim.spec.boards import Board
from earl_sim.spec.image import CELL_BYTES, REGION_OVERHEAD, Image, stack_room
from earl_sim.spec.values import Tag


@dataclass(frozen=True)
class Linked:
    image: Image
    map: ProgramMap
    # The stack bytes that the main task can need, or None if that is open.
    stack_bytes: int | None
    task_room: TaskRoom | None
    storage: dict[Variable, Storage]
    # The verbs that are still routines of their own, with their addresses.
    routines: dict[Verb, tuple[Routine, int]]

    @property
    def task_bytes(self) -> int:
        return _task_bytes(self.task_room)


def link(program: Program, board: Board, optimise: bool = True) -> Linked:
    reach = Reach(program.contents, program.finish)
    exports = {each.name: reach.routine(resolve_verb(each), True) for each in program.exports}
    for verb in filter(None, (program.setup, program.loop)):
        reach.routine(verb)
    reach.complete()
    has_tasks = spawns(list(reach.routines.values())) > 0
    main = reach.resolved(main_code(program, has_tasks))
    reach.complete()
    entry = Routine("(start)", START, reach.first_values + main)
    routines = [entry, *reach.routines.values()]

    placement = Placement(reach)
    placement.place_variables()
    _check_ram(program, board, placement, 0, None)
    for routine in routines:
        routine.code = placement.lowered(routine.code)
    place_guards(routines)

    # Where growth is open, the main task keeps a third of the room before tasks get theirs.
    room, peak = stack_room(board, placement.variable_bytes), entry.growth.peak
    is_open = entry.growth.guarded
    task_room = None
    if has_tasks:
        peak = max(peak, 2 * CELL_BYTES)
        main_share = max(peak, room // 3) if is_open else peak
        task_room = program.task_room or choose_task_room(routines, main_share, room, board)
        sizes = (task_room.tasks, task_room.stack_bytes + REGION_OVERHEAD)
        entry.code[:0] = [*(HERE.becomes("lit", n) for n in sizes), HERE.becomes("task_room")]
    _check_ram(program, board, placement, peak, task_room)

    if optimise:
        inline_and_simplify(entry, routines)
    packer = Packer(board, entry, exports, optimise)
    _check_flash(program, board, packer)
    image = Image.seal(
        board,
        packer.body(),
        len(packer.listed_calls),
        placement.cells,
        placement.byte_count,
        packer.addresses[entry],
        has_names=bool(exports),
    )
    program_map = ProgramMap(
        packer.entries(),
        {packer.addresses[routine]: routine.name for routine in packer.routines},
        {at.first: each.name for each, at in placement.storage.items() if at.tag is Tag.CELL},
        program.loop is not None,
    )
    kept = {
        verb: (routine, packer.addresses[routine])
        for verb, routine in reach.routines.items()
        if routine in packer.addresses
    }
    return Linked(image, program_map, None if is_open else peak, task_room, placement.storage, kept)


def _task_bytes(task_room: TaskRoom | None) -> int:
    return task_room.tasks * (task_room.stack_bytes + REGION_OVERHEAD) if task_room else 0


def _check_ram(
    program: Program, board: Board, placement: Placement, stack: int, task_room: TaskRoom | None
) -> None:
    variables, tasks = placement.variable_bytes, _task_bytes(task_room)
    over = stack + tasks - stack_room(board, variables)
    if over <= 0:
        return
    shares = {"variables": variables, "the stack": stack + REGION_OVERHEAD, "tasks": tasks}
    position = (program.setup or program.loop or program).position
    hint = "set the tasks' share with `taskRoom`" if tasks else "keep fewer values on the stack"
    if placement.storage and variables == max(shares.values()):
        largest = max(placement.storage, key=lambda each: each.size)
        if largest.position.source.standard:
            hint = (
                f"`{largest.name}` in {largest.position.source.name} is the largest variable, with "
                f"{largest.size} bytes; make your own smaller, or use a board with more RAM"
            )
        else:
            position = largest.position
            hint = (
                f"`{largest.name}` is the largest variable; an element takes {CELL_BYTES} bytes, "
                "or 1 with `bytes.`, or none with `inFlash`"
            )
    raise EarlError(
        f"the program is too large for the {board.name}: its RAM is over by {over} bytes",
        position,
        hint,
        (
            f"the {board.name} has {board.ram} bytes of RAM; the program needs "
            + ", ".join(f"{size} for {use}" for use, size in shares.items() if size),
        ),
    )


def _check_flash(program: Program, board: Board, packer: Packer) -> None:
    over = packer.size - board.image_limit
    if over <= 0:
        return
    largest = ProgramMap(packer.entries()).bytes_per_verb().most_common(3)
    raise EarlError(
        f"the program is too large for the {board.name}: its flash is over by {over} bytes",
        (program.setup or program.loop or program).position,
        "shorten it, its strings and tables too, or use a board with more flash",
        (
            f"the image is {packer.size} bytes, and there is room for {board.image_limit}",
            "the largest verbs: " + ", ".join(f"{name} ({size})" for name, size in largest),
        ),
    )
