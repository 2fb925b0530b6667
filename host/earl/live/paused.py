"""The flashed program, which waits on the PC while the prompt has the board's RAM."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace

from earl.board.connection import Connection
from earl.board.inspecting import read_members
from earl.compiler.heap import Block
from earl.ir.routine import Storage
from earl.live import joining
from earl.live.ram import BoardRam, cells_in, packed_members, target_of
from earl.live.regions import END_MARK, fresh_region, parked_regions, record_of
from earl_sim.spec.image import CALL_BYTES, CELL_BYTES, Image
from earl_sim.spec.state import MACHINE, RAM_CODE, MachineState
from earl_sim.spec.tables import read_extent
from earl_sim.spec.values import BOUNDED_TAGS, Pointer, Tag, Value, from_cell, to_cell


class PausedProgram:
    """Making it takes the program's stacks off the board, and gives the prompt an empty one."""

    def __init__(self, connection: Connection, ram: BoardRam, image: Image | None) -> None:
        self._connection, self._ram = connection, ram
        # Code addresses from here on are the prompt's.
        self._image_end = len(image.data) if image else 1
        # Each is the whole machine, as that one last had it.
        self._program_bytes, self._prompt_bytes = ram.read_all(), b""
        self.was_shared = False
        # Since it last ran: whether lines may have used boxes, and whether the board was reset.
        self.were_boxes_used = self.was_reset = False
        # The cells whose pointers the program has without their bounds: as it has them, by offset.
        self._lent: dict[int, bytes] = {}
        # For each pointer that follows a flashed verb's redefinition, the program's own.
        self._redirected: dict[bytes, bytes] = {}
        ram.renew_record()

    @property
    def state(self) -> MachineState:
        return MachineState.unpack(self._program_bytes)

    def regions_to_search(self) -> list[bytes]:
        """Its tasks can be in the prompt's code only if it has gone on beside that."""
        return list(parked_regions(self.state).values()) if self.was_shared else []

    def changed_variables(self) -> tuple[list[Value], bytes] | None:
        """The cells and bytes that the program would go on with; None if they are its own."""
        variables = slice(MACHINE.size, MACHINE.size + self._ram.program.main_at)
        wanted = bytes(self._for_program(self._ram.read_all())[0][variables])
        if wanted == self._program_bytes[variables]:
            return None
        cells, data = wanted[: self._ram.program.bytes_at], wanted[self._ram.program.bytes_at :]
        return [self._ram.value_of(cell) for cell in cells_in(cells)], data

    def strays(self) -> list[int]:
        """The program's cells whose new values lead to the prompt's code, strings or variables."""
        return self._for_program(self._ram.read_all())[1]

    def put_back(self, unchanged: Iterable[Storage] = ()) -> None:
        """Put the program back as it was paused, but for its variables' present values.

        The strays and the `unchanged` variables keep their old ones.
        """
        self.set_prompt_aside()
        wanted = bytearray(self._for_program(self._prompt_bytes)[0])
        for storage in unchanged:
            place = self._place_in_program(storage)
            wanted[place] = self._program_bytes[place]
        self._ram.write_changes(self._prompt_bytes, wanted)

    def take_off(self) -> None:
        """Set the program aside again, and bring the prompt's RAM back with its new values."""
        self._program_bytes = now = self._ram.read_all()
        self.were_boxes_used = self.was_reset = False
        wanted = self._with_variables(
            self._prompt_bytes, self._ram.layout.bytes_at, now, self._ram.program.bytes_at
        )
        for at, plain in self._lent.items():
            if wanted[at : at + CELL_BYTES] == plain:
                wanted[at : at + CELL_BYTES] = self._prompt_bytes[at : at + CELL_BYTES]
        self._ram.write_changes(now, wanted)

    @contextmanager
    def beside_prompt(self, peak: int) -> Iterator[bool]:
        """Meanwhile the program's tasks are on the board beside the prompt's, if they fit."""
        program, tasks = self.state, self._ram.live_tasks()
        layout = joining.joint_layout(program, self._ram.layout, len(tasks), peak)
        if layout is None:
            yield False
            return
        before = self._ram.read_all()
        own = {self._ram.layout.regions[number]: task for number, task in tasks.items()}
        both = joining.joined(program, before[MACHINE.size :], layout, own)
        self._ram.write_changes(before, packed_members(both) + both.ram)
        self.was_shared, self.were_boxes_used, self.was_reset = True, False, False
        try:
            yield True
        finally:
            now = self._ram.read_all()
            program, own = joining.parted(MachineState.unpack(now), program, len(own))
            self._program_bytes = packed_members(program) + program.ram
            variables = now[MACHINE.size :][: layout.main_at]
            ram = variables + before[MACHINE.size + layout.main_at :]
            ram = joining.with_tasks(
                ram, self._ram.layout.regions, self._ram.layout.task_size, own.items()
            )
            self._ram.write_changes(now, before[: MACHINE.size] + ram)

    def restart_task(self, region: int, entry: int) -> None:
        """One of the paused program's tasks. For the main one, that is all of the program."""
        state = self.state
        if region == state.main_at:
            state = replace(state, tasks_at=state.tasks_end, task_size=0, ram=bytes(len(state.ram)))
        else:
            entry = record_of(state.ram[region:])["verb"]
        size = state.tasks_at - region if region == state.main_at else state.task_size
        task = END_MARK if entry >= self._image_end else fresh_region(entry, region, size)
        state = replace(state, ram=state.ram[:region] + task + state.ram[region + len(task) :])
        if region == state.main_at:
            record = record_of(task)
            state = replace(state, region=region, ip=entry, sp=record["sp"], rp=record["rp"])
        self._program_bytes = packed_members(state) + state.ram

    def set_image_length(self, image_length: int) -> None:
        members = packed_members(replace(self.state, image_length=image_length))
        self._program_bytes = members + self._program_bytes[MACHINE.size :]

    def redirect(self, old: int, new: int, tables: list[Block]) -> None:
        self._redirected[to_cell(Pointer(Tag.VERB, new))] = to_cell(Pointer(Tag.VERB, old))
        for place in self._ram.places_of_verb(old, tables):
            self._ram.write(place, new.to_bytes(CALL_BYTES, "little"))

    def set_prompt_aside(self) -> None:
        """Keep the prompt's RAM on the PC, until `bring_prompt_back` or `take_off`."""
        self._prompt_bytes = self._ram.read_all()

    def bring_prompt_back(self, keep_new_program: bool) -> None:
        """The program has started afresh. It can go on from there, or from where it was before."""
        now, self.was_reset = self._ram.read_all(), True
        if keep_new_program:
            self._program_bytes, self._ram.program = now, read_members(self._connection)
        self._ram.write_changes(now, self._prompt_bytes)

    def _place_in_program(self, storage: Storage) -> slice:
        start, size = (
            (self._ram.program.bytes_at, 1) if storage.tag is Tag.BYTE else (0, CELL_BYTES)
        )
        start += MACHINE.size + size * storage.first
        return slice(start, start + size * storage.length)

    def _for_program(self, now: bytes) -> tuple[bytes, list[int]]:
        wanted = self._with_variables(
            self._program_bytes, self._ram.program.bytes_at, now, self._ram.layout.bytes_at
        )
        cells = cells_in(now[MACHINE.size : MACHINE.size + self._ram.program.bytes_at])
        before = cells_in(self._program_bytes[MACHINE.size :])
        strays = [n for n, cell in enumerate(cells) if cell != before[n] and self._is_own(cell)]
        self._lent = {}
        for number in list(strays):
            at = MACHINE.size + CELL_BYTES * number
            is_redirected = self._redirected.get(cells[number]) == before[number]
            plain = before[number] if is_redirected else self._into_program(cells[number], now)
            if plain:
                self._lent[at] = plain
                strays.remove(number)
            wanted[at : at + CELL_BYTES] = plain or self._program_bytes[at : at + CELL_BYTES]
        return bytes(wanted), strays

    def _into_program(self, cell: bytes, machine: bytes) -> bytes | None:
        """A plain pointer for a bounded one whose array is the program's, but not its extent."""
        if cell[-1] not in BOUNDED_TAGS or not isinstance(pointer := from_cell(cell), Pointer):
            return None
        at = MACHINE.size + pointer.base - RAM_CODE
        tag, first, length = read_extent(self._connection.board, machine[at:])
        count = self._ram.program.cell_count if tag is Tag.CELL else self._ram.program.byte_count
        is_the_programs = 0 < length <= count - first
        return to_cell(Pointer(tag, first + pointer.offset)) if is_the_programs else None

    def _is_own(self, cell: bytes) -> bool:
        """Whether it points at the prompt's code, strings or variables."""
        number = int.from_bytes(cell[:4], "little")
        if cell[-1] == Tag.CELL:
            return self._ram.program.cell_count <= number < self._ram.layout.cells
        if cell[-1] == Tag.BYTE:
            return self._ram.program.byte_count <= number < self._ram.layout.byte_count
        return target_of(cell) >= self._image_end

    def _with_variables(self, to: bytes, to_at: int, of: bytes, of_at: int) -> bytearray:
        """One whole machine with the program's variables of another, given their `bytes_at`."""
        result, count = bytearray(to), self._ram.program.byte_count
        cells = slice(MACHINE.size, MACHINE.size + self._ram.program.bytes_at)
        result[cells] = of[cells]
        to_at, of_at = MACHINE.size + to_at, MACHINE.size + of_at
        result[to_at : to_at + count] = of[of_at : of_at + count]
        return result
