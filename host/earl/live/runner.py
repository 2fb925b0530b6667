"""Runs lines on the board, from its RAM.

The board knows nothing of the prompt. The PC links each line, writes it into the paused machine's
RAM, points the machine at it, and reads the outcome back. So all the bookkeeping is here.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

from earl.board.connection import Connection
from earl.board.following import Follower
from earl.board.inspecting import fault_of, read_members, read_state
from earl.compiler.heap import Heap
from earl.compiler.line_linker import LineContext, RamContents
from earl.compiler.placement import Placement
from earl.compiler.task_room import room_at_prompt
from earl.ir.code import Literal, SourceInstr, Variable, Verb, VerbPointer, push, resolve_verb
from earl.ir.startup import HERE
from earl.live.flashing import BoardFlash
from earl.live.interrupting import Interrupts
from earl.live.layout import Layout
from earl.live.line import Line
from earl.live.literals import Literals
from earl.live.natives import Change, NativeVerbs
from earl.live.paused import PausedProgram
from earl.live.program import FlashedProgram
from earl.live.ram import BoardRam
from earl.live.regions import NativeFrames
from earl.source.messages import EarlError, Halted, warning
from earl.source.position import Position
from earl.symbols.fault_report import ProgramFault
from earl.symbols.program_map import ProgramMap
from earl_sim.spec.image import CALL_BYTES, CELL_BYTES, FIRST_LEVEL, REGION_OVERHEAD
from earl_sim.spec.state import RAM_CODE, Status
from earl_sim.spec.values import Pointer, Tag, Value

# What a new variable must leave, so that lines can still run.
_LINE_RESERVE = 64
# Live tasks move as the heap grows, so it grows in steps.
_HEAP_STEP = 32
# One inside a recursive native verb cannot move, so the heap is left this much to grow into.
_ROOM_ABOVE_ANCHORED = 96


@dataclass(frozen=True)
class Demands:
    """What a line asks of the RAM through code that is on the board already."""

    # For native verbs: in its own stack, and in each task's.
    reserve: int = 0
    native_task_bytes: int = 0
    # The stack of any task that it may spawn; 0 if it spawns none.
    task_bytes: int = 0


_NOTHING_MORE = Demands()


class LineRunner:
    def __init__(
        self,
        connection: Connection,
        program: FlashedProgram,
        flash: BoardFlash,
        interrupts: Interrupts,
        read_input: Callable[[], bytes | None],
    ) -> None:
        self._connection, self._program, self._interrupts = connection, program, interrupts
        self._interpreter = interpreter = program.interpreter
        self._flash = flash
        self._follower = Follower(connection, read_input)
        self.ram = ram = BoardRam(connection, program.image)
        self.paused = PausedProgram(connection, ram, program.image)
        self.natives = NativeVerbs(flash, program, lambda block: ram.read(block.offset, block.size))
        self._scope = interpreter.dictionary.program
        image = program.image.data if program.image else b""
        # The first release's firmware is not replaced just for bounded pointers.
        bounded = connection.level > FIRST_LEVEL
        self.context = LineContext(self._scope, image, program.residents, self._to_store, bounded)
        layout = ram.layout
        # The flashed verbs that pointers lead to, with their names; and those that none does.
        self._flashed_targets = {
            each.address: (self._scope.key_of(verb), verb)
            for verb, each in program.residents.verbs.items()
            if each.pointed_at
        }
        self._redirected: set[int] = set()
        heap = Heap(ram.size)
        self.in_ram = RamContents(heap, Placement(program.storage, layout.cells, layout.byte_count))

    def pop(self) -> Literal | None:
        value = self.ram.pop()
        return None if value is None else self._literal(value)

    def declare(self, variable: Variable) -> None:
        in_ram = self._with_variable(variable)
        if self._room_in(self._layout_for(in_ram)) < _LINE_RESERVE:
            self._collect_garbage()
            in_ram = self._with_variable(variable)
        short = _LINE_RESERVE - self._room_in(layout := self._layout_for(in_ram))
        if short > 0:
            raise self._full(
                f"`{variable.name}`",
                short,
                variable.position,
                f"an element takes {CELL_BYTES} bytes, or 1 with `bytes.`; make it smaller, "
                "or declare your last array again with fewer elements",
            )
        storage = in_ram.placement.storage[variable]
        shrunk = {"byte_count" if variable.holds_bytes else "cells": storage.first}
        # A variable that it replaces goes first, so that the new one starts at 0.
        self.ram.rearrange(replace(self.ram.layout, **shrunk))
        self._rearrange(layout)
        self.in_ram = in_ram

    def contents(self, variable: Variable) -> Mapping[int, Literal | None]:
        """As the workbench's, with None for a pointer at something that has no name."""
        if variable not in self.in_ram.placement.storage:
            return self._interpreter.workbench.contents(variable)
        values = self.ram.values(self.in_ram.placement.storage[variable])
        return {
            offset: self._literal(value)
            for offset, value in enumerate(values)
            if value or isinstance(value, float)
        }

    def drop_outdated(self) -> None:
        outdated = {resident.address for resident in self.context.residents.drop_outdated()}
        trampolines = self.in_ram.trampolines.values()
        outdated |= {each.block.address for each in trampolines if each.leads_to in outdated}
        if outdated and not outdated.isdisjoint(self.ram.task_verbs().values()):
            text = "a running task keeps the verbs that it was started with"
            self._interpreter.warnings.append(
                warning(text, None, "`stopTask` it, and `spawn` it again")
            )

    def follow_redefinitions(self) -> None:
        """A flashed pointer leads straight to its verb, so it must be changed to follow a name."""
        for address, (_, verb) in self._flashed_targets.items():
            meaning = self._meaning_of(address)
            is_current = meaning is verb and verb in self.context.residents.verbs
            if is_current or address in self._redirected:
                continue
            if self.ram.places_of_verb(address, self.in_ram.pointer_tables):
                try:
                    line, layout = self.fitted([push(VerbPointer(meaning), HERE.trail), HERE])
                except EarlError:
                    # It may be unfinished, which is no matter to a line that does not run it.
                    continue
                self.run(line, layout, is_stoppable=False)
                pointer = self.ram.pop()
                assert isinstance(pointer, Pointer)
                self._redirect(address, pointer.offset)
            self._redirected.add(address)

    def _redirect(self, old: int, new: int) -> None:
        tables = self.in_ram.pointer_tables
        self.paused.redirect(old, new, tables)
        for table in tables:
            table.needs += [block for block in self.in_ram.heap.blocks if block.address == new]

    def _meaning_of(self, flashed_target: int) -> Verb:
        key, verb = self._flashed_targets[flashed_target]
        return resolve_verb((self._scope.find(key) if key else None) or verb)

    def note_program_ran(self) -> None:
        """It may have stored its own pointers again."""
        self._redirected.clear()

    def task_verbs(self) -> dict[int, Verb | None]:
        """What each live task's pointer means now, by its number; None if it has no name."""
        tasks = self.ram.task_verbs().items()
        literals = {number: self._literal(Pointer(Tag.VERB, at)) for number, at in tasks}
        return {
            number: resolve_verb(each.reference) if isinstance(each, VerbPointer) else None
            for number, each in literals.items()
        }

    def pointed_at(self) -> list[Verb]:
        """What the pointers that lines have made mean now."""
        trampolines = self.in_ram.trampolines.items()
        return [resolve_verb(self.context.verb_behind(key, each)) for key, each in trampolines]

    def fitted(
        self, code: list[SourceInstr], demands: Demands = _NOTHING_MORE
    ) -> tuple[Line, Layout]:
        line = self._linked(code)
        stack_bytes = line.stack_bytes + demands.reserve
        room = self._room_in(self._layout_for(line.ram, line, demands)) - stack_bytes
        heap = line.ram.heap
        # What is no longer needed must not crowd out the stack, whose needs may be open.
        if room < (heap.end - heap.floor if line.adds_for_good else 0):
            self._collect_garbage()
            line = self._linked(code)
        layout = self._layout_for(line.ram, line, demands)
        short = line.stack_bytes + demands.reserve - self._room_in(layout)
        if short > 0:
            raise self._full(
                "this line",
                short,
                code[0].position,
                "`\\flash` moves your definitions into flash, where they take no RAM",
            )
        return line, layout

    def run(self, line: Line, layout: Layout, is_stoppable: bool = True) -> None:
        self._send(line.ram, layout, line.encode())
        try:
            for entry in line.entries:
                # First values are sent only once, so Ctrl-C must not cut their storing short.
                self._execute(entry.address, is_stoppable and entry is line.entries[-1])
        finally:
            for entry in line.entries:
                self.in_ram.heap.blocks.remove(entry)

    def run_aside(self, code: list[SourceInstr]) -> bool:
        """For the prompt's own short code, which frees nothing. False if there is no room."""
        line = Line(code, self.context, self.in_ram, update_trampolines=False)
        layout = self._layout_for(line.ram)
        if fits := line.stack_bytes <= self._room_in(layout):
            self.run(line, layout, is_stoppable=False)
        return fits

    def check_room(self, change: Change, at: Position | None) -> None:
        if (short := -self._room_in(self._layout_for(change.in_ram))) > 0:
            raise self._full("the native code", short, at, "keep fewer values on the stack")

    def adopt(self, change: Change) -> None:
        """The change has been flashed."""
        image = self._flash.annex.behind(self._flash.image).data
        self.context = replace(self.context, image=image, residents=change.residents)
        self._send(change.in_ram, self._layout_for(change.in_ram), change.pieces)
        self.natives.note_written(change)

    def widen_tasks(self) -> bool:
        """Give each room for native verbs. False if the RAM is too full for that."""
        demands = Demands(native_task_bytes=self.natives.task_bytes)
        layout = self._layout_for(self.in_ram, None, demands)
        if fits := self._room_in(layout) >= _LINE_RESERVE:
            self._rearrange(layout)
        return fits

    def follow(self, is_stoppable: bool = True) -> None:
        """Let the board run, until it stops or Ctrl-C."""
        self._follower.follow(lambda: is_stoppable and self._interrupts.pressed)
        if self._connection.can_go_on:
            self._connection.pause()

    def fault(self) -> ProgramFault:
        program_map, image = self.program_map(), self._program.image
        if self._flash.written:
            image = self._flash.annex.behind(self._flash.image)
        return ProgramFault(fault_of(read_state(self._connection), image, program_map), program_map)

    def _send(self, in_ram: RamContents, layout: Layout, pieces: dict[int, bytes]) -> None:
        self.in_ram = in_ram
        self._rearrange(layout)
        for offset, data in _joined(pieces):
            self.ram.write(offset, data)

    def _rearrange(self, layout: Layout) -> None:
        old = self.ram.layout
        if old.native_bytes and layout.regions != old.regions:
            for number, frames in self.ram.task_frames().items():
                if frames is NativeFrames.ANCHORED:
                    self.ram.restart_task(number)
                    text = "a task had to move in RAM inside a native verb, so it starts again"
                    self._interpreter.warnings.append(warning(text, None))
        self.ram.rearrange(layout)

    def _linked(self, code: list[SourceInstr]) -> Line:
        try:
            return Line(code, self.context, self.in_ram, update_trampolines=True)
        except EarlError:
            # A verb that is pointed at may be unfinished, which is no matter to this line.
            return Line(code, self.context, self.in_ram, update_trampolines=False)

    def _execute(self, entry: int, is_stoppable: bool) -> None:
        ram, connection = self.ram, self._connection
        ram.prepare(entry, self.natives.image_length)
        self.follow(is_stoppable)
        if connection.can_go_on:
            # Ctrl-C stopped it at no known place, so neither its stack nor its tasks are of use.
            ram.depth = 0
            ram.stop_tasks(ram.layout.regions)
            return
        state = read_members(connection)
        in_task = state.region != state.main_at
        if state.status == Status.FAULTED:
            fault = self.fault()
            ram.stop_tasks([state.region] * in_task)
            raise fault
        # Every line ends in a `halt`. Only its place tells that one from a `halt` of the user's.
        mapped = self.program_map().entry_at(state.ip - 1)
        if in_task or not mapped or mapped.trail != HERE.trail or state.ip < RAM_CODE:
            raise Halted(state.detail)
        ram.keep_stack(state)

    def program_map(self) -> ProgramMap:
        flashed, annex = self._program.map, self._flash.annex.map
        entries = flashed.entries + annex.entries + self.in_ram.heap.entries()
        routines, cells = flashed.routines, flashed.cells
        return ProgramMap(entries, routines, cells, flashed.has_loop, flashed.variables)

    def _layout_for(
        self, in_ram: RamContents, line: Line | None = None, demands: Demands = _NOTHING_MORE
    ) -> Layout:
        old, floor = self.ram.layout, in_ram.heap.floor
        cells, byte_count = in_ram.placement.cells, in_ram.placement.byte_count
        layout = replace(old, cells=cells, byte_count=byte_count, tasks_end=floor)
        flashed, native_bytes = self.ram.program, max(old.native_bytes, demands.native_task_bytes)
        # Task regions cost RAM, so there are none until a line could start a task.
        may_spawn = line and (
            line.spawns or demands.task_bytes or (line.calls_flash and flashed.task_size)
        )
        if asked := (old.tasks or may_spawn) and self._interpreter.task_room:
            # A live task's stacks may not fit a smaller region.
            is_new = (asked.tasks, asked.region_bytes) != (
                old.tasks,
                old.task_size - old.native_bytes,
            )
            if is_new and not self.ram.task_verbs():
                size = asked.region_bytes
                layout = replace(layout, tasks=asked.tasks, task_size=size, native_bytes=0)
        elif line and may_spawn and not old.tasks:
            # A flashed task that is spawned through a trampoline is one call deeper.
            need = max(line.task_bytes, flashed.task_size - REGION_OVERHEAD + CALL_BYTES)
            need = max(need, demands.task_bytes)
            room = room_at_prompt(need, self._room_in(layout), _LINE_RESERVE)
            layout = replace(layout, tasks=room.tasks, task_size=room.region_bytes)
        if not layout.tasks:
            return layout
        if native_bytes > layout.native_bytes:
            layout = self._widened(layout, native_bytes)
        if not (native_bytes and self.natives.may_anchor):
            return replace(layout, tasks_end=floor - floor % _HEAP_STEP)
        can_stay = old.tasks and old.tasks_end <= floor
        return replace(
            layout, tasks_end=old.tasks_end if can_stay else floor - _ROOM_ABOVE_ANCHORED
        )

    def _widened(self, layout: Layout, native_bytes: int) -> Layout:
        """Unless their number was asked for, fewer tasks make up for it."""
        size, tasks = layout.task_size + native_bytes - layout.native_bytes, layout.tasks
        if not self._interpreter.task_room:
            free = self._room_in(replace(layout, tasks=0))
            room = room_at_prompt(size - REGION_OVERHEAD, free, _LINE_RESERVE + native_bytes)
            tasks = max([min(tasks, room.tasks), *(n + 1 for n in self.ram.task_verbs())])
        return replace(layout, tasks=tasks, task_size=size, native_bytes=native_bytes)

    def _room_in(self, layout: Layout) -> int:
        return layout.stack_room - self.ram.depth

    def _with_variable(self, variable: Variable) -> RamContents:
        """Declaring the last variable again reuses its RAM, so that an array can be resized."""
        placement = self.in_ram.placement
        old = self._scope.find(variable.name)
        if (
            isinstance(old, Variable)
            and old in self._scope.words.values()
            and old not in self._program.storage
            and old.holds_bytes == variable.holds_bytes
            and (last := placement.storage.get(old))
        ):
            end = last.first + last.length
            if last.tag is Tag.BYTE and end == placement.byte_count:
                placement = replace(placement, byte_count=last.first)
            elif last.tag is Tag.CELL and end == placement.cells:
                placement = replace(placement, cells=last.first)
        return replace(self.in_ram.copy(), placement=placement.with_variables([variable]))

    def _collect_garbage(self) -> None:
        """Verbs go too, and are sent again when they are next needed."""
        in_ram, in_use = self.in_ram, self.ram.addresses_in_use(self.paused.regions_to_search())
        kept = [*self._flash.annex.pinned]
        if self.ram.layout.native_bytes and self.ram.task_frames():
            # Machine code holds its values in any form.
            kept += [*in_ram.constants.values(), *in_ram.extents.values()]
            kept += [each.block for each in in_ram.trampolines.values()]
        in_ram.keep_only(in_use | {block.address for block in kept})
        self.context.residents.keep_only(in_ram.heap.blocks)

    def _to_store(self, variable: Variable) -> dict[int, Literal]:
        """Nothing, for a variable that the board has: its values there are the newer ones."""
        if variable in self.in_ram.placement.storage and not variable.in_flash:
            return {}
        contents = self.contents(variable)
        known = {offset: value for offset, value in contents.items() if value is not None}
        if len(known) < len(contents):
            raise EarlError(
                f"`{variable.name}` points at something with no name, so it cannot be `inFlash`",
                variable.position,
                "declare it again, and leave it in RAM",
            )
        return known

    def _literal(self, value: Value) -> Literal | None:
        address = value.offset if isinstance(value, Pointer) and value.tag is Tag.VERB else 0
        if address in self._flashed_targets:
            return VerbPointer(self._meaning_of(address))
        return Literals(self.context, self.in_ram, self.ram.read).of(value)

    def _full(self, what: str, short: int, at: Position | None, hint: str) -> EarlError:
        layout, board = self.ram.layout, self._connection.board
        shares = {
            "variables": layout.main_at,
            "the stack": self.ram.depth,
            "tasks": layout.tasks * layout.task_size,
            "code and strings in use": self.ram.size - self.in_ram.heap.floor,
            "C++": board.ram - self.ram.size,
        }
        taken = ", ".join(f"{size} for {use}" for use, size in shares.items() if size)
        return EarlError(
            f"the board's RAM is full: {what} needs {short} bytes more",
            at,
            hint,
            (
                f"the {board.name} has {board.ram} bytes of RAM"
                + f"; taken are {taken}" * bool(taken),
            ),
        )


def _joined(pieces: dict[int, bytes]) -> list[tuple[int, bytes]]:
    """Neighbours go in one piece, which takes fewer requests."""
    joined: list[tuple[int, bytes]] = []
    for offset, data in sorted(pieces.items()):
        if joined and joined[-1][0] + len(joined[-1][1]) == offset:
            joined[-1] = (joined[-1][0], joined[-1][1] + data)
        else:
            joined.append((offset, data))
    return joined
