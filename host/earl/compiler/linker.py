"""Link code against what is resident, and link a whole program into an image for a board.

An image is the case in which nothing is resident. `line_linker.py` has the live prompt's.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain
from math import inf
from typing import NamedTuple

from earl.compiler.bounds import CannotBound, bound
from earl.compiler.constants import in_use
from earl.compiler.guards import Growths, guard, guard_sizes
from earl.compiler.held_texts import stamp_held_texts
from earl.compiler.inline import inline_and_simplify
from earl.compiler.lowering import Lowering, Pointers
from earl.compiler.packer import Packer
from earl.compiler.pin_events import record_edges, starving_loops
from earl.compiler.placement import Placement, place
from earl.compiler.residents import Resident
from earl.compiler.task_room import USUAL_TASKS, room_in_image, spawns
from earl.compiler.tries import with_sized_tries
from earl.ir.call_graph import AnyRoutines
from earl.ir.code import BaseInstr, Frame, Instr, Program, TaskRoom, Variable, Verb, resolve_verb
from earl.ir.reach import Reach
from earl.ir.routine import LinkedInstr, LinkedRoutines, ResolvedInstr, Storage
from earl.ir.startup import HERE, START, main_code
from earl.source.messages import EarlError, Message, Topic, warning
from earl.symbols.program_map import ProgramMap, VariableEntry
from earl_sim.spec.boards import Board
from earl_sim.spec.glue import digest_of
from earl_sim.spec.image import (
    CELL_BYTES,
    FIRST_LEVEL,
    REGION_OVERHEAD,
    SECOND_LEVEL,
    Image,
    stack_room,
)
from earl_sim.spec.interrupts import ATTACHES, HANDLER_BYTES, ONLY_IN_A_PROGRAM
from earl_sim.spec.modules import FIRST_MODULES, needs_of
from earl_sim.spec.values import Tag

_MOST_LISTED_ARRAYS = 256
# The firmware can be made this much smaller than that of release 1.0.0, and still do all it did.
_SPARE_FOR_BOUNDS = 1536
# The same source can come out this much longer than it did then, since libraries have grown.
_LIBRARY_GROWTH = 512


class _NoRoomToRecord(EarlError):
    """The program may yet fit if its edges are only counted."""


class LinkedCode(NamedTuple):
    """Guarded, but neither optimised nor laid out."""

    routines: LinkedRoutines
    growths: Growths
    placement: Placement


@dataclass(frozen=True, eq=False)
class Linked:
    image: Image
    map: ProgramMap
    # The stack bytes that the main task can need, or None if that is open.
    stack_bytes: int | None
    task_room: TaskRoom | None
    storage: dict[Variable, Storage]
    # The verbs that are still routines of their own, for the live prompt to call.
    residents: dict[Verb, Resident]
    # Those that begin with `enter_native`.
    native_verbs: frozenset[Verb]
    # The most that the main task adds to its stacks before, or between, guards.
    unchecked_peak: int
    # As it was before optimising.
    code: LinkedCode
    warnings: tuple[Message, ...] = ()

    @property
    def task_bytes(self) -> int:
        return _task_bytes(self.task_room)


def link_code(
    reach: Reach,
    entries: dict[Verb, list[ResolvedInstr]],
    residents: Mapping[Verb, Resident],
    earlier: Placement,
    in_image: bool,
    pointers: Pointers = Pointers.PLAIN,
    ram: float = inf,
    may_record_edges: bool = True,
) -> LinkedCode:
    """Place, lower and guard `entries` and all that `reach` has found.

    Outside an image there is no array table, and a pointer's guard is in its trampoline.
    Unless `pointers` are plain, `bound` must follow, after any optimising.
    `ram` is what the variables and the main task's region can take.
    """
    if may_record_edges and pointers is not Pointers.PLAIN:
        entries = record_edges(reach, entries)
    if not in_image and (attach := _first_attach(entries | reach.routines)):
        raise EarlError(ONLY_IN_A_PROGRAM, attach.position, "at the prompt, use `attachInterrupt`")
    placement = place(reach.uses, earlier)
    arrays = [variable for variable in placement.storage if variable.limits and in_image]
    lowering = Lowering(placement, reach.tables, set(arrays[:_MOST_LISTED_ARRAYS]), pointers)
    lowered = {verb: lowering.lowered(code) for verb, code in (entries | reach.routines).items()}
    lowered = with_sized_tries(lowered)
    known = {verb: resident.growth for verb, resident in residents.items()}
    room = ram - placement.variable_bytes - REGION_OVERHEAD
    guarded = guard(lowered, reach.pointed_at if in_image else (), known, room)
    return LinkedCode(*guarded, placement)


def link(program: Program, board: Board, optimise: bool = True, bounded: bool = True) -> Linked:
    """Without `bounded`, pointers are as release 1.0.0 made them.

    So they are, with a warning, in a program that can be linked only so.
    """
    if not bounded:
        return _link(program, board, optimise, Pointers.PLAIN)
    try:
        return _link_bounded(program, board, optimise)
    except CannotBound as obstacle:
        linked = _link(program, board, optimise, Pointers.PLAIN)
        text = f"moved pointers are not checked against their arrays, since {obstacle.message.text}"
        doubt = warning(text, obstacle.message.position, obstacle.message.hint)
        return replace(linked, warnings=(doubt, *linked.warnings))


def _link_bounded(program: Program, board: Board, optimise: bool) -> Linked:
    """Recording edges takes room that a program of release 1.0.0 may not have."""
    pointers = Pointers.WIDE if board.wide else Pointers.BOUNDED
    try:
        return _link(program, board, optimise, pointers)
    except _NoRoomToRecord as lack:
        linked = _link(program, board, optimise, pointers, may_record_edges=False)
        doubt = warning(
            "there is no room to record edges, so the verbs of `attachInterrupt` read the pins and "
            "the time as they are when they run",
            lack.message.position,
            lack.message.hint,
        )
        return replace(linked, warnings=(doubt, *linked.warnings))


def _link(
    program: Program,
    board: Board,
    optimise: bool,
    pointers: Pointers,
    may_record_edges: bool = True,
) -> Linked:
    reach = Reach(program.contents, program.finish)
    exports = {each.name: resolve_verb(each) for each in program.exports}
    for verb in exports.values():
        reach.add(verb, pointed_at=True)
    for verb in filter(None, (program.setup, program.loop)):
        reach.add(verb)
    opening = reach.resolved(program.opening)
    reach.complete()
    if pointers is not Pointers.PLAIN and not exports:
        stamp_held_texts(reach)
    has_tasks = spawns(reach.routines) > 0
    main = reach.resolved(main_code(program, has_tasks, reach.routines))
    reach.complete()
    doubts = tuple(starving_loops(reach))
    entry = Verb("(start)", START, list)
    start = {entry: reach.first_values + opening + main}
    ram = board.ram - _task_bytes(program.task_room if has_tasks else None)
    routines, growths, placement = linked_code = link_code(
        reach,
        start,
        {},
        Placement(),
        in_image=True,
        pointers=pointers,
        ram=ram,
        may_record_edges=may_record_edges,
    )
    ops = {instr.op for code in routines.values() for instr in code}
    has_handlers, records = not ops.isdisjoint(ATTACHES), "log_edges" in ops
    if has_handlers:
        placement = replace(placement, byte_count=placement.byte_count + HANDLER_BYTES)
    check_ram = partial(
        _check_ram, program, board, placement, _NoRoomToRecord if records else EarlError
    )
    check_ram(0, None)

    # Where growth is open, the main task keeps a third of the room before tasks get theirs.
    room, peak = stack_room(board, placement.variable_bytes + program.glue.ram), growths[entry].peak
    is_open = growths[entry].guarded
    peak = max(peak, 2 * CELL_BYTES * bool(program.glue.files))
    task_room = None
    if has_tasks:
        peak = max(peak, 2 * CELL_BYTES)
        share = room - (max(peak, room // 3) if is_open else peak)
        task_room = program.task_room or room_in_image(routines, reach.pointed_at, share, board)
        sizes = [HERE.becomes("lit", n) for n in (task_room.tasks, task_room.region_bytes)]
        routines = routines | {entry: [*sizes, HERE.becomes("task_room"), *routines[entry]]}
    check_ram(peak, task_room)

    marked = program.native_verbs & routines.keys()
    routines = routines | {verb: [enter_native(verb), *routines[verb]] for verb in marked}
    is_plain = pointers is Pointers.PLAIN
    if optimise:
        routines = inline_and_simplify(routines, growths, entry, smallest=is_plain)
    if marked:
        marked &= set(in_use([entry, *exports.values()], routines)[0])
    if marked or has_handlers:
        routines = routines | {entry: _stating_peak(routines[entry], peak, has_tasks)}
    if program.glue.files:
        marks = [HERE.becomes("lit", n) for n in (program.glue.ram, digest_of(program.glue.files))]
        routines = routines | {entry: [*marks, HERE.becomes("begin_glue"), *routines[entry]]}
    pack = partial(Packer, board, entry=entry, exports=exports, optimise=optimise)
    packer = pack(routines if is_plain else {verb: bound(code) for verb, code in routines.items()})
    if packer.has_bounded and not is_plain:
        _check_room_for_bounds(program, board, packer, partial(pack, routines))
    if records and packer.size > board.end - board.first_image_base:
        at = (program.setup or program).position
        raise _NoRoomToRecord("", at, "shorten the program, or use a board with more flash")
    _check_flash(program, board, packer)
    image = Image.seal(
        board,
        packer.body(),
        len(packer.listed_calls),
        placement.cells,
        placement.byte_count,
        packer.addresses[entry],
        has_names=bool(exports),
        has_native_verbs=bool(marked) or has_handlers,
        level=_level(packer, routines),
    )
    image = replace(image, glue=program.glue.files)
    for storage in placement.storage.values():
        storage.extent_at = packer.addresses.get(storage)
        storage.is_unbounded = is_plain
    program_map = ProgramMap(
        packer.entries,
        {packer.addresses[verb]: verb.name for verb in packer.verbs},
        {at.first: each.name for each, at in placement.storage.items() if at.tag is Tag.CELL},
        program.loop is not None,
        variable_entries(placement),
    )
    kept = {
        verb: Resident(packer.addresses[verb], growths[verb], verb in reach.pointed_at)
        for verb in reach.routines
        if verb in packer.addresses
    }
    stack_bytes = None if is_open else peak
    unchecked = max([peak, *guard_sizes(chain.from_iterable(routines.values()))])
    if records and task_room and not program.task_room and spawns(routines) > 1:
        _check_room_for_tasks(program, image, task_room)
    if has_handlers:
        # The analysis is slow to import, and most programs do without it.
        from earl.compiler.handlers import check_handlers

        check_handlers(image, program_map)
    return Linked(
        image,
        program_map,
        stack_bytes,
        task_room,
        placement.storage,
        kept,
        frozenset(marked),
        unchecked,
        linked_code,
        doubts,
    )


def variable_entries(placement: Placement) -> list[VariableEntry]:
    """In the order of their files and lines."""
    placed = sorted(
        placement.storage.items(),
        key=lambda item: (item[0].position.source.name, *item[0].position.line_and_column),
    )
    return [
        VariableEntry(
            each.name,
            Tag.SHORTS if each.is_short else at.tag,
            at.first,
            each.limits,
            each.position.source.standard,
        )
        for each, at in placed
    ]


def _first_attach(routines: AnyRoutines) -> BaseInstr | None:
    return next((i for code in routines.values() for i in code if i.op in ATTACHES), None)


def _check_room_for_tasks(program: Program, image: Image, task_room: TaskRoom) -> None:
    """The records must not take the place of a task that the program can start."""
    from earl_sim.analysis.program import analysis_of
    from earl_sim.analysis.spawning import most_spawns

    if task_room.tasks < min(USUAL_TASKS, most_spawns(analysis_of(image))):
        at = (program.setup or program).position
        raise _NoRoomToRecord("", at, "say how many tasks run at once, as in `4 150 taskRoom`")


def _level(packer: Packer, routines: LinkedRoutines) -> int:
    """All that came after the first level came in modules."""
    needs = needs_of({instr.op for verb in packer.verbs for instr in routines[verb]})
    return SECOND_LEVEL if packer.has_bounded or needs.keys() - FIRST_MODULES else FIRST_LEVEL


def enter_native(verb: Verb) -> Instr:
    return Instr("enter_native", (), (Frame(verb.name, verb.position),))


def _stating_peak(start: list[LinkedInstr], peak: int, has_tasks: bool) -> list[LinkedInstr]:
    """Machine code is planned from the image alone, which so must say what the main task needs."""
    place = [instr.op for instr in start].index("task_room") + 1 if has_tasks else 0
    return [*start[:place], HERE.becomes("guard", peak), *start[place:]]


def _task_bytes(task_room: TaskRoom | None) -> int:
    return task_room.tasks * task_room.region_bytes if task_room else 0


def _check_ram(
    program: Program,
    board: Board,
    placement: Placement,
    error: type[EarlError],
    stack: int,
    task_room: TaskRoom | None,
) -> None:
    variables, tasks = placement.variable_bytes, _task_bytes(task_room)
    over = stack + tasks + program.glue.ram - stack_room(board, variables)
    if over <= 0:
        return
    shares = {"variables": variables, "the stack": stack + REGION_OVERHEAD, "tasks": tasks}
    shares["C++"] = program.glue.ram
    position = (program.setup or program.loop or program).position
    hint = "set the tasks' share with `taskRoom`" if tasks else "keep fewer values on the stack"
    if program.glue.ram == max(shares.values()):
        hint = "if the C++ can do with less, say so in it: `#define EARL_CPP_RAM 300`"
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
                "2 with `shorts.`, 1 with `bytes.`, or none with `inFlash`"
            )
    raise error(
        f"the program is too large for the {board.name}: its RAM is over by {over} bytes",
        position,
        hint,
        (
            f"the {board.name} has {board.ram} bytes of RAM; the program needs "
            + ", ".join(f"{size} for {use}" for use, size in shares.items() if size),
        ),
        Topic.TOO_LARGE,
    )


def _check_room_for_bounds(
    program: Program, board: Board, bounded: Packer, plain: Callable[[], Packer]
) -> None:
    """Whatever fitted behind the firmware of release 1.0.0 must still fit."""
    room, first_room = board.image_limit, board.end - board.first_image_base
    if (
        bounded.size > first_room + _SPARE_FOR_BOUNDS
        and plain().size <= first_room + _LIBRARY_GROWTH
    ):
        room = min(room, first_room + _SPARE_FOR_BOUNDS)
    if bounded.size > room:
        raise CannotBound(
            "the flash has no room for that",
            (program.setup or program.loop or program).position,
            f"shorten the program by {bounded.size - room} bytes, or use a board with more flash",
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
        Topic.TOO_LARGE,
    )
