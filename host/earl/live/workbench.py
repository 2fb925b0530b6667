"""Where code outside definitions runs at the live prompt: on the board, from its RAM."""

from collections.abc import Callable, Mapping
from dataclasses import replace

from earl.board.connection import Connection
from earl.board.following import Follower
from earl.board.inspecting import fault_of, read_members, read_state
from earl.ir.code import Instr, Literal, Variable
from earl.ir.routine import Storage
from earl.ir.startup import HERE
from earl.live.heap import Heap
from earl.live.interrupting import Interrupts
from earl.live.linking import Holdings, Patch, Surroundings
from earl.live.literals import Literals
from earl.live.program import FlashedProgram
from earl.live.ram import BoardRam, Layout
from earl.source.messages import EarlError, Halted, warning
from earl.source.position import Position
from earl.symbols.fault_report import ProgramFault
from earl.symbols.program_map import ProgramMap
from earl_sim.spec.image import CELL_BYTES, REGION_OVERHEAD
from earl_sim.spec.state import RAM_CODE, Status
from earl_sim.spec.values import Tag, Value

# What a new variable must leave, so that lines can still run.
_LINE_RESERVE = 64
_MOST_TASKS = 8
_USUAL_TASKS, _USUAL_TASK_SIZE = 4, 120
# Live tasks move as the heap grows, so it grows in steps.
_HEAP_STEP = 32


class BoardBench:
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
        self._around = Surroundings(self._scope, image, program.residents, self._to_store)
        layout = ram.layout
        heap = Heap(connection.board.ram)
        self._holdings = Holdings(heap, {**program.storage}, layout.cells, layout.byte_count)

    def run(self, code: list[Instr]) -> None:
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
            holdings = self._with_variable(variable)
            if self._room_in(self._layout_for(holdings)) < _LINE_RESERVE:
                self._collect_garbage()
                holdings = self._with_variable(variable)
            short = _LINE_RESERVE - self._room_in(layout := self._layout_for(holdings))
            if short > 0:
                raise self._full(
                    f"`{variable.name}`",
                    short,
                    variable.position,
                    f"an element takes {CELL_BYTES} bytes, or 1 with `bytes.`; make it smaller, "
                    "or declare your last array again with fewer elements",
                )
            storage = holdings.storage[variable]
            shrunk = {"byte_count" if variable.holds_bytes else "cells": storage.first}
            # A variable that it replaces goes first, so that the new one starts at 0.
            self._ram.rearrange(replace(self._ram.layout, **shrunk))
            self._ram.rearrange(layout)
            self._holdings = holdings

    def contents(self, variable: Variable) -> Mapping[int, Literal | None]:
        """As the workbench's, with None for a pointer at something that has no name."""
        if variable not in self._holdings.storage:
            return self._interpreter.workbench.contents(variable)
        values = self._ram.values(self._holdings.storage[variable])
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

    def _run(self, code: list[Instr]) -> None:
        outdated = {resident.address for resident in self._program.residents.drop_outdated()}
        doors = self._holdings.doors.values()
        outdated |= {door.block.address for door in doors if door.leads_to in outdated}
        if outdated and outdated & self._ram.task_verbs():
            text = "a running task keeps the verbs that it was started with"
            self._interpreter.warnings.append(
                warning(text, None, "`stopTask` it, and `spawn` it again")
            )
        patch, layout = self._fitted(code)
        pieces = patch.encode()
        self._holdings = patch.holdings
        self._ram.rearrange(layout)
        for offset, data in _joined(pieces):
            self._ram.write(offset, data)
        try:
            for line in patch.lines:
                self._execute(line.address, is_stoppable=line is patch.lines[-1])
        finally:
            for line in patch.lines:
                self._holdings.heap.blocks.remove(line)

    def _fitted(self, code: list[Instr]) -> tuple[Patch, Layout]:
        patch = self._linked(code)
        room = self._room_in(self._layout_for(patch.holdings, patch)) - patch.stack_bytes
        heap = patch.holdings.heap
        # What is no longer needed must not crowd out the stack, whose needs may be open.
        if room < (heap.end - heap.floor if patch.adds_for_good else 0):
            self._collect_garbage()
            patch = self._linked(code)
        layout = self._layout_for(patch.holdings, patch)
        short = patch.stack_bytes - self._room_in(layout)
        if short > 0:
            raise self._full(
                "this line",
                short,
                code[0].position,
                "`\\flash` moves your definitions into flash, where they take no RAM",
            )
        return patch, layout

    def _linked(self, code: list[Instr]) -> Patch:
        try:
            return Patch(code, self._around, self._holdings, mend_doors=True)
        except EarlError:
            # A verb that is pointed at may be unfinished, which is no matter to this line.
            return Patch(code, self._around, self._holdings, mend_doors=False)

    def _execute(self, entry: int, is_stoppable: bool) -> None:
        ram, connection = self._ram, self._connection
        ram.prepare(entry)
        self._follow(is_stoppable)
        if connection.can_go_on:
            ram.depth = 0
            ram.stop_tasks(ram.layout.regions)
            return
        state = read_members(connection)
        in_task = state.region != state.main_at
        if state.status == Status.FAULTED:
            fault = self._fault()
            ram.stop_tasks([state.region] * in_task)
            raise fault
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
        return replace(flashed, entries=flashed.entries + self._holdings.heap.entries())

    def _layout_for(self, holdings: Holdings, patch: Patch | None = None) -> Layout:
        old, floor = self._ram.layout, holdings.heap.floor
        layout = replace(old, cells=holdings.cells, byte_count=holdings.byte_count, tasks_end=floor)
        flashed = self._ram.program
        may_spawn = patch and (patch.spawns or (patch.calls_flash and flashed.task_size))
        if asked := (old.tasks or may_spawn) and self._interpreter.task_room:
            wanted = (asked.tasks, asked.stack_bytes + REGION_OVERHEAD)
            if wanted != (old.tasks, old.task_size) and not self._ram.task_verbs():
                layout = replace(layout, tasks=wanted[0], task_size=wanted[1])
        elif patch and may_spawn and not old.tasks:
            size = max(_USUAL_TASK_SIZE, flashed.task_size + 2, patch.task_bytes + REGION_OVERHEAD)
            room = self._room_in(layout)
            fewest = min(_USUAL_TASKS, max(1, (room - _LINE_RESERVE) // size * 2 // 3))
            tasks = max(fewest, min(_MOST_TASKS, room // 3 // size))
            layout = replace(layout, tasks=tasks, task_size=size)
        return replace(layout, tasks_end=floor - floor % _HEAP_STEP) if layout.tasks else layout

    def _room_in(self, layout: Layout) -> int:
        return layout.stack_room - self._ram.depth

    def _with_variable(self, variable: Variable) -> Holdings:
        holdings = self._holdings.copy()
        tag, end = (
            (Tag.BYTE, holdings.byte_count) if variable.holds_bytes else (Tag.CELL, holdings.cells)
        )
        old = self._scope.find(variable.name)
        if (
            isinstance(old, Variable)
            and old in self._scope.words.values()
            and old not in self._program.storage
        ):
            last = holdings.storage.get(old)
            if last and last.tag is tag and last.first + last.length == end:
                end = last.first
        holdings.storage[variable] = Storage(tag, end, variable.length)
        if variable.holds_bytes:
            holdings.byte_count = end + variable.length
        else:
            holdings.cells = end + variable.length
        return holdings

    def _collect_garbage(self) -> None:
        """Verbs go too, and are sent again when they are next needed."""
        self._holdings.keep_only(self._ram.addresses_in_use())
        self._program.residents.keep_only(self._holdings.heap.blocks)

    def _to_store(self, variable: Variable) -> dict[int, Literal]:
        if variable in self._holdings.storage and not variable.in_flash:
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
        return Literals(self._around, self._holdings, self._ram.read).of(value)

    def _full(self, what: str, short: int, at: Position, hint: str) -> EarlError:
        layout, board = self._ram.layout, self._connection.board
        shares = {
            "variables": layout.main_at,
            "the stack": self._ram.depth,
            "tasks": layout.tasks * layout.task_size,
            "code and strings in use": board.ram - self._holdings.heap.floor,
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
