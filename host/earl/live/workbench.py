"""Where code outside definitions runs at the live prompt: on the board, from its RAM.

The board knows nothing of the prompt. The PC links each line, writes it into the paused machine's
RAM, points the machine at it, and reads the outcome back. So all the bookkeeping is here.
"""

from collections.abc import Callable, Mapping
from dataclasses import replace

from earl.board.connection import Connection
from earl.board.following import Follower
from earl.board.inspecting import fault_of, read_members, read_state
from earl.compiler.heap import Heap
from earl.compiler.line_linker import LineContext, LinkedLine, RamContents
from earl.compiler.placement import Placement
from earl.compiler.task_room import room_at_prompt
from earl.ir.code import Literal, SourceInstr, Variable
from earl.ir.startup import HERE
from earl.live.interrupting import Interrupts
from earl.live.literals import Literals
from earl.live.program import FlashedProgram
from earl.live.ram import BoardRam, Layout
from earl.source.messages import EarlError, Halted, warning
from earl.source.position import Position
from earl.symbols.fault_report import ProgramFault
from earl.symbols.program_map import ProgramMap
from earl_sim.spec.image import CALL_BYTES, CELL_BYTES, REGION_OVERHEAD
from earl_sim.spec.state import RAM_CODE, Status
from earl_sim.spec.values import Tag, Value

# What a new variable must leave, so that lines can still run.
_LINE_RESERVE = 64
# Live tasks move as the heap grows, so it grows in steps.
_HEAP_STEP = 32


class BoardWorkbench:
    def __init__(
        self,
        connection: Connection,
        program: FlashedProgram,
        interrupts: Interrupts,
        read_input: Callable[[], bytes | None],
    ) -> None:
        self._connection, self._program, self._interrupts = connection, program, interrupts
        self._interpreter = interpreter = program.interpreter
        self._follower = Follower(connection, read_input)
        self._ram = ram = BoardRam(connection)
        self._scope = interpreter.dictionary.program
        image = program.image.data if program.image else b""
        self._context = LineContext(self._scope, image, program.residents, self._to_store)
        layout = ram.layout
        heap = Heap(connection.board.ram)
        self._in_ram = RamContents(
            heap, Placement(program.storage, layout.cells, layout.byte_count)
        )

    def run(self, code: list[SourceInstr]) -> None:
        # Ctrl-C between two writes would leave the board's RAM unlike the PC's record of it.
        with self._interrupts.put_off():
            try:
                self._run(code)
            except EarlError:
                self._ram.depth = 0
                raise

    def pop(self) -> Literal | None:
        value = self._ram.pop()
        return None if value is None else self._literal(value)

    def declare(self, variable: Variable) -> None:
        with self._interrupts.put_off():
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
            self._ram.rearrange(replace(self._ram.layout, **shrunk))
            self._ram.rearrange(layout)
            self._in_ram = in_ram

    def contents(self, variable: Variable) -> Mapping[int, Literal | None]:
        """As the workbench's, with None for a pointer at something that has no name."""
        if variable not in self._in_ram.placement.storage:
            return self._interpreter.workbench.contents(variable)
        values = self._ram.values(self._in_ram.placement.storage[variable])
        return {
            offset: self._literal(value)
            for offset, value in enumerate(values)
            if value or isinstance(value, float)
        }

    def resume_program(self) -> None:
        """Let the flashed program go on from where it was paused, until it stops or Ctrl-C."""
        with self._interrupts.put_off():
            self.give_back()
            try:
                self._follow()
                if self._connection.reply.status == Status.FAULTED:
                    raise self._fault()
            finally:
                self._ram.take_from_program()

    def give_back(self) -> None:
        names = self._program.map.cells
        for cell in self._ram.give_to_program():
            name = names.get(cell, "an array")
            text = f"`{name}` points into the prompt's RAM, so the program keeps its old value"
            self._interpreter.warnings.append(warning(text, None, "`\\flash` keeps definitions"))

    def _run(self, code: list[SourceInstr]) -> None:
        outdated = {resident.address for resident in self._program.residents.drop_outdated()}
        trampolines = self._in_ram.trampolines.values()
        outdated |= {each.block.address for each in trampolines if each.leads_to in outdated}
        if outdated and outdated & self._ram.task_verbs():
            text = "a running task keeps the verbs that it was started with"
            self._interpreter.warnings.append(
                warning(text, None, "`stopTask` it, and `spawn` it again")
            )
        line, layout = self._fitted(code)
        pieces = line.encode()
        self._in_ram = line.ram
        self._ram.rearrange(layout)
        for offset, data in _joined(pieces):
            self._ram.write(offset, data)
        try:
            for entry in line.entries:
                # First values are sent only once, so Ctrl-C must not cut their storing short.
                self._execute(entry.address, is_stoppable=entry is line.entries[-1])
        finally:
            for entry in line.entries:
                self._in_ram.heap.blocks.remove(entry)

    def _fitted(self, code: list[SourceInstr]) -> tuple[LinkedLine, Layout]:
        line = self._linked(code)
        room = self._room_in(self._layout_for(line.ram, line)) - line.stack_bytes
        heap = line.ram.heap
        # What is no longer needed must not crowd out the stack, whose needs may be open.
        if room < (heap.end - heap.floor if line.adds_for_good else 0):
            self._collect_garbage()
            line = self._linked(code)
        layout = self._layout_for(line.ram, line)
        short = line.stack_bytes - self._room_in(layout)
        if short > 0:
            raise self._full(
                "this line",
                short,
                code[0].position,
                "`\\flash` moves your definitions into flash, where they take no RAM",
            )
        return line, layout

    def _linked(self, code: list[SourceInstr]) -> LinkedLine:
        try:
            return LinkedLine(code, self._context, self._in_ram, update_trampolines=True)
        except EarlError:
            # A verb that is pointed at may be unfinished, which is no matter to this line.
            return LinkedLine(code, self._context, self._in_ram, update_trampolines=False)

    def _execute(self, entry: int, is_stoppable: bool) -> None:
        ram, connection = self._ram, self._connection
        ram.prepare(entry)
        self._follow(is_stoppable)
        if connection.can_go_on:
            # Ctrl-C stopped it at no known place, so neither its stack nor its tasks are of use.
            ram.depth = 0
            ram.stop_tasks(ram.layout.regions)
            return
        state = read_members(connection)
        in_task = state.region != state.main_at
        if state.status == Status.FAULTED:
            fault = self._fault()
            ram.stop_tasks([state.region] * in_task)
            raise fault
        # Every line ends in a `halt`. Only its place tells that one from a `halt` of the user's.
        mapped = self._map().entry_at(state.ip - 1)
        if in_task or not mapped or mapped.trail != HERE.trail or state.ip < RAM_CODE:
            raise Halted(state.detail)
        ram.keep_stack(state)

    def _follow(self, is_stoppable: bool = True) -> None:
        self._follower.follow(lambda: is_stoppable and self._interrupts.pressed)
        if self._connection.can_go_on:
            self._connection.pause()

    def _fault(self) -> ProgramFault:
        program_map = self._map()
        fault = fault_of(read_state(self._connection), self._program.image, program_map)
        return ProgramFault(fault, program_map)

    def _map(self) -> ProgramMap:
        flashed = self._program.map
        return replace(flashed, entries=flashed.entries + self._in_ram.heap.entries())

    def _layout_for(self, in_ram: RamContents, line: LinkedLine | None = None) -> Layout:
        old, floor = self._ram.layout, in_ram.heap.floor
        cells, byte_count = in_ram.placement.cells, in_ram.placement.byte_count
        layout = replace(old, cells=cells, byte_count=byte_count, tasks_end=floor)
        flashed = self._ram.program
        # Task regions cost RAM, so there are none until a line could start a task.
        may_spawn = line and (line.spawns or (line.calls_flash and flashed.task_size))
        if asked := (old.tasks or may_spawn) and self._interpreter.task_room:
            # A live task's stacks lie at both ends of its region, so that cannot be resized.
            is_new = (asked.tasks, asked.region_bytes) != (old.tasks, old.task_size)
            if is_new and not self._ram.task_verbs():
                layout = replace(layout, tasks=asked.tasks, task_size=asked.region_bytes)
        elif line and may_spawn and not old.tasks:
            # A flashed task that is spawned through a trampoline is one call deeper.
            need = max(line.task_bytes, flashed.task_size - REGION_OVERHEAD + CALL_BYTES)
            room = room_at_prompt(need, self._room_in(layout), _LINE_RESERVE)
            layout = replace(layout, tasks=room.tasks, task_size=room.region_bytes)
        return replace(layout, tasks_end=floor - floor % _HEAP_STEP) if layout.tasks else layout

    def _room_in(self, layout: Layout) -> int:
        return layout.stack_room - self._ram.depth

    def _with_variable(self, variable: Variable) -> RamContents:
        """Declaring the last variable again reuses its RAM, so that an array can be resized."""
        placement = self._in_ram.placement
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
        return replace(self._in_ram.copy(), placement=placement.with_variables([variable]))

    def _collect_garbage(self) -> None:
        """Verbs go too, and are sent again when they are next needed."""
        self._in_ram.keep_only(self._ram.addresses_in_use())
        self._program.residents.keep_only(self._in_ram.heap.blocks)

    def _to_store(self, variable: Variable) -> dict[int, Literal]:
        """Nothing, for a variable that the board has: its values there are the newer ones."""
        if variable in self._in_ram.placement.storage and not variable.in_flash:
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
        return Literals(self._context, self._in_ram, self._ram.read).of(value)

    def _full(self, what: str, short: int, at: Position, hint: str) -> EarlError:
        layout, board = self._ram.layout, self._connection.board
        shares = {
            "variables": layout.main_at,
            "the stack": self._ram.depth,
            "tasks": layout.tasks * layout.task_size,
            "code and strings in use": board.ram - self._in_ram.heap.floor,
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
