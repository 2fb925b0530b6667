"""The RAM of a paused board, which the prompt and the flashed program have in turn."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace

from earl.board.connection import Connection
from earl.board.inspecting import read_members
from earl.compiler.heap import Block
from earl.ir.routine import Storage
from earl.live import joining
from earl.live.layout import Layout
from earl.live.regions import (
    END_MARK,
    NativeFrames,
    fresh_region,
    moved,
    native_frames,
    packed_record,
    parked_regions,
    record_of,
)
from earl.live.uarts import has_uarts, uarts_held
from earl_sim.spec.frames import MOST_DATA
from earl_sim.spec.image import CALL_BYTES, CELL_BYTES, Image
from earl_sim.spec.state import (
    END_OF_TASK,
    MACHINE,
    RAM_CODE,
    STACK_START,
    TASK_RECORD,
    MachineState,
    Status,
)
from earl_sim.spec.tables import read_extent
from earl_sim.spec.values import (
    BOUNDED_TAGS,
    CONSTANT_TAGS,
    EXTENT_TAGS,
    Pointer,
    Tag,
    Value,
    from_cell,
    from_shorts,
    to_cell,
)

_REGION_START = packed_record(is_line=True)


class BoardRam:
    """Making it sets the paused program's stacks aside, on the PC."""

    def __init__(self, connection: Connection, image: Image | None) -> None:
        self._connection = connection
        # Code addresses from here on are the prompt's.
        self._image_end = len(image.data) if image else 1
        self.size = image.ram if image else connection.board.ram
        self.program = read_members(connection)
        self._program_bytes = self._read_all()
        self.layout = Layout(self.program.cell_count, self.program.byte_count, self.size)
        # The bytes of the values on the prompt's stack.
        self.depth = 0
        self._prompt_bytes = b""
        self.was_shared = False
        # A line that was stopped leaves its open `try` in the task's record.
        self._may_be_trying = False
        # The cells whose pointers the program has without their bounds: as it has them, by offset.
        self._lent: dict[int, bytes] = {}
        # For each pointer that follows a flashed verb's redefinition, the program's own.
        self._redirected: dict[bytes, bytes] = {}
        self.write(self.layout.main_at, _REGION_START)

    @property
    def _stack_at(self) -> int:
        return self.layout.main_at + STACK_START

    def read(self, offset: int, count: int) -> bytes:
        return self._connection.read(MACHINE.size + offset, count)

    def write(self, offset: int, data: bytes) -> None:
        self._connection.write(MACHINE.size + offset, data)

    def values(self, storage: Storage) -> list[Value]:
        if storage.tag is Tag.BYTE:
            data = self.read(self.layout.bytes_at + storage.first, storage.length)
            return list(from_shorts(data) if storage.is_short else data)
        cells = self.read(CELL_BYTES * storage.first, CELL_BYTES * storage.length)
        return [self._value(cell) for cell in _cells(cells)]

    def pop(self) -> Value | None:
        if not self.depth:
            return None
        self.depth -= CELL_BYTES
        return self._value(self.read(self._stack_at + self.depth, CELL_BYTES))

    def rearrange(self, new: Layout) -> None:
        """Variables come and go only at the end of their kind. New ones are 0."""
        old = self.layout
        tasks = self._live_tasks() if new.regions != old.regions else None
        if new.cells != old.cells:
            with uarts_held(self._connection, new.bytes_at, new.byte_count):
                kept = self.read(old.bytes_at, min(old.byte_count, new.byte_count))
                start = min(old.bytes_at, new.bytes_at)
                self._write_up_to_stack(start, bytes(new.bytes_at - start) + kept, new)
        elif new.byte_count != old.byte_count:
            self._write_up_to_stack(min(old.main_at, new.main_at), b"", new)
        self.layout = new
        if tasks is not None:
            for number, region in enumerate(new.regions):
                task = tasks.get(number)
                task = task and moved(task, old.regions[number], region, new.task_size)
                self.write(region, task or END_MARK)

    def _write_up_to_stack(self, start: int, variables: bytes, new: Layout) -> None:
        """Then zeros to the end of the variables, and the prompt's stack in its new place."""
        stack = self.read(self._stack_at, self.depth)
        self.write(start, variables.ljust(new.main_at - start, b"\0") + _REGION_START + stack)

    def task_verbs(self) -> dict[int, int]:
        """The address that each live task was spawned with, by the task's number."""
        records = (record_of(self.read(at, TASK_RECORD.size)) for at in self.layout.regions)
        return {n: each["verb"] for n, each in enumerate(records) if each["ip"] != END_OF_TASK}

    def task_frames(self) -> dict[int, NativeFrames]:
        """Of the live tasks that are inside a native verb."""
        regions = self.layout.regions
        found = {n: native_frames(task, regions[n]) for n, task in self._live_tasks().items()}
        return {number: frames for number, frames in found.items() if frames}

    def restart_task(self, number: int) -> None:
        at, verb = self.layout.regions[number], self.task_verbs()[number]
        self.write(at, fresh_region(verb, at, self.layout.task_size))

    def stop_tasks(self, regions: list[int]) -> None:
        for region in regions:
            self.write(region, END_MARK)

    def addresses_in_use(self) -> set[int]:
        """What values point at. Any two bytes of a live task may be an address."""
        cells = self.read(0, self.layout.bytes_at) + self.read(self._stack_at, self.depth)
        return {target_of(cell) for cell in _cells(cells)} | {
            int.from_bytes(task[at : at + CALL_BYTES], "little")
            for task in (*self._live_tasks().values(), *self._program_regions())
            for at in range(len(task) - 1)
        }

    def _program_regions(self) -> list[bytes]:
        """They can be in the prompt's code only if it has gone on beside that."""
        return list(parked_regions(self.paused_program).values()) if self.was_shared else []

    def prepare(self, entry: int, image_length: int) -> None:
        """Make the code at this address the next to run, with the prompt's stack."""
        if self._may_be_trying:
            self.write(self.layout.main_at, _REGION_START)
        self._may_be_trying = True
        self._prepare(self.layout, self.depth, entry, image_length)

    def _prepare(self, layout: Layout, depth: int, entry: int, image_length: int) -> None:
        self.write(layout.tasks_at - CALL_BYTES, END_MARK)
        state = replace(
            layout.applied_to(self.program),
            status=Status.PAUSED,
            ip=entry,
            image_length=image_length,
            sp=layout.main_at + STACK_START + depth,
            rp=layout.tasks_at - CALL_BYTES,
        )
        self._connection.write(0, _members(state))

    def keep_stack(self, state: MachineState) -> None:
        """After a line that ran to its end."""
        self.depth = state.sp - self._stack_at
        self._may_be_trying = False

    @property
    def paused_program(self) -> MachineState:
        return MachineState.unpack(self._program_bytes)

    def changed_variables(self) -> tuple[list[Value], bytes] | None:
        """The cells and bytes that the program would go on with; None if they are its own."""
        variables = slice(MACHINE.size, MACHINE.size + self.program.main_at)
        wanted = bytes(self._for_program(self._read_all())[0][variables])
        if wanted == self._program_bytes[variables]:
            return None
        cells, data = wanted[: self.program.bytes_at], wanted[self.program.bytes_at :]
        return [self._value(cell) for cell in _cells(cells)], data

    def strays(self) -> list[int]:
        """The program's cells whose new values lead to the prompt's code, strings or variables."""
        return self._for_program(self._read_all())[1]

    def give_to_program(self, unchanged: Iterable[Storage] = ()) -> None:
        """Put the program back as it was paused, but for its variables' present values.

        The strays and the `unchanged` variables keep their old ones.
        """
        self.set_aside()
        wanted = bytearray(self._for_program(self._prompt_bytes)[0])
        for storage in unchanged:
            place = self._place_in_program(storage)
            wanted[place] = self._program_bytes[place]
        self._write_changes(self._prompt_bytes, wanted)

    def _place_in_program(self, storage: Storage) -> slice:
        start, size = (self.program.bytes_at, 1) if storage.tag is Tag.BYTE else (0, CELL_BYTES)
        start += MACHINE.size + size * storage.first
        return slice(start, start + size * storage.length)

    @contextmanager
    def shared_with_program(self, peak: int) -> Iterator[bool]:
        """Meanwhile the program's tasks are on the board beside the prompt's, if they fit."""
        program, tasks = self.paused_program, self._live_tasks()
        layout = joining.joint_layout(program, self.layout, len(tasks), peak)
        if layout is None:
            yield False
            return
        before = self._read_all()
        own = {self.layout.regions[number]: task for number, task in tasks.items()}
        both = joining.joined(program, before[MACHINE.size :], layout, own)
        self._write_changes(before, _members(both) + both.ram)
        self.was_shared = True
        try:
            yield True
        finally:
            now = self._read_all()
            program, own = joining.parted(MachineState.unpack(now), program, len(own))
            self._program_bytes = _members(program) + program.ram
            variables = now[MACHINE.size :][: layout.main_at]
            ram = variables + before[MACHINE.size + layout.main_at :]
            ram = joining.with_tasks(ram, self.layout.regions, self.layout.task_size, own.items())
            self._write_changes(now, before[: MACHINE.size] + ram)

    def restart_in_program(self, region: int, entry: int) -> None:
        """One of the paused program's tasks. For the main one, that is all of the program."""
        state = self.paused_program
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
        self._program_bytes = _members(state) + state.ram

    def places_of_verb(self, address: int, tables: list[Block]) -> list[int]:
        """The offset of each word that leads there: in a value, or as a task's own verb."""
        runs = [(0, self.layout.bytes_at), (self._stack_at, self.depth)]
        # A table's count comes before its cells.
        runs += [(b.offset + b.size % CELL_BYTES, b.size - b.size % CELL_BYTES) for b in tables]
        pointer, verb_at = to_cell(Pointer(Tag.VERB, address)), TASK_RECORD.offsets["verb"]
        return [
            start + CELL_BYTES * number
            for start, size in runs
            for number, cell in enumerate(_cells(self.read(start, size)))
            if cell == pointer
        ] + [
            self.layout.regions[n] + verb_at for n, at in self.task_verbs().items() if at == address
        ]

    def redirect(self, old: int, new: int, tables: list[Block]) -> None:
        self._redirected[to_cell(Pointer(Tag.VERB, new))] = to_cell(Pointer(Tag.VERB, old))
        for place in self.places_of_verb(old, tables):
            self.write(place, new.to_bytes(CALL_BYTES, "little"))

    def set_aside(self) -> None:
        """Keep the prompt's RAM on the PC, until `bring_back` or `take_from_program`."""
        self._prompt_bytes = self._read_all()

    def bring_back(self, keep_new_program: bool) -> None:
        """The program has started afresh. It can go on from there, or from where it was before."""
        now = self._read_all()
        if keep_new_program:
            self._program_bytes, self.program = now, read_members(self._connection)
        self._write_changes(now, self._prompt_bytes)

    def start_program(self, image: Image, image_length: int) -> None:
        """As a reset does, but for the hardware."""
        layout = Layout(image.cells, image.byte_count, self.size)
        with uarts_held(self._connection, layout.bytes_at, layout.byte_count):
            self.write(0, bytes(layout.main_at) + packed_record())
        self._prepare(layout, 0, image.entry, image_length)

    def set_image_length_of_program(self, image_length: int) -> None:
        members = _members(replace(self.paused_program, image_length=image_length))
        self._program_bytes = members + self._program_bytes[MACHINE.size :]

    def _for_program(self, now: bytes) -> tuple[bytes, list[int]]:
        wanted = self._with_variables(
            self._program_bytes, self.program.bytes_at, now, self.layout.bytes_at
        )
        cells = _cells(now[MACHINE.size : MACHINE.size + self.program.bytes_at])
        before = _cells(self._program_bytes[MACHINE.size :])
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

    def take_from_program(self) -> None:
        """Set the program aside again, and bring the prompt's RAM back with its new values."""
        self._program_bytes = now = self._read_all()
        wanted = self._with_variables(
            self._prompt_bytes, self.layout.bytes_at, now, self.program.bytes_at
        )
        for at, plain in self._lent.items():
            if wanted[at : at + CELL_BYTES] == plain:
                wanted[at : at + CELL_BYTES] = self._prompt_bytes[at : at + CELL_BYTES]
        self._write_changes(now, wanted)

    def _into_program(self, cell: bytes, machine: bytes) -> bytes | None:
        """A plain pointer for a bounded one whose array is the program's, but not its extent."""
        if cell[-1] not in BOUNDED_TAGS or not isinstance(pointer := from_cell(cell), Pointer):
            return None
        at = MACHINE.size + pointer.base - RAM_CODE
        tag, first, length = read_extent(self._connection.board, machine[at:])
        count = self.program.cell_count if tag is Tag.CELL else self.program.byte_count
        is_the_programs = 0 < length <= count - first
        return to_cell(Pointer(tag, first + pointer.offset)) if is_the_programs else None

    def _is_own(self, cell: bytes) -> bool:
        """Whether it points at the prompt's code, strings or variables."""
        number = int.from_bytes(cell[:4], "little")
        if cell[-1] == Tag.CELL:
            return self.program.cell_count <= number < self.layout.cells
        if cell[-1] == Tag.BYTE:
            return self.program.byte_count <= number < self.layout.byte_count
        return target_of(cell) >= self._image_end

    def _with_variables(self, to: bytes, to_at: int, of: bytes, of_at: int) -> bytearray:
        """One whole machine with the program's variables of another, given their `bytes_at`."""
        result, count = bytearray(to), self.program.byte_count
        cells = slice(MACHINE.size, MACHINE.size + self.program.bytes_at)
        result[cells] = of[cells]
        result[MACHINE.size + to_at : MACHINE.size + to_at + count] = of[MACHINE.size + of_at :][
            :count
        ]
        return result

    def _value(self, cell: bytes) -> Value:
        if cell[-1] not in list(Tag):
            raise self._connection.nonsense()
        return from_cell(cell)

    def _read_all(self) -> bytes:
        return self._connection.read(0, MACHINE.size + self.size)

    def _write_changes(self, now: bytes, wanted: bytes | bytearray) -> None:
        """Each request is a round trip, and most of the RAM is the same."""
        old, new = MachineState.unpack(now), MachineState.unpack(bytes(wanted))
        # Input may have changed the bytes since they were read, where other things are to lie.
        is_moved = (old.bytes_at, old.byte_count) != (new.bytes_at, new.byte_count)
        is_unsure = is_moved and has_uarts(self._connection)
        with uarts_held(self._connection, new.bytes_at, new.byte_count):
            for at in range(0, len(old.ram), MOST_DATA):
                piece = new.ram[at : at + MOST_DATA]
                has_bytes = old.bytes_at - MOST_DATA < at < old.bytes_at + old.byte_count
                if piece != old.ram[at : at + MOST_DATA] or (is_unsure and has_bytes):
                    self.write(at, piece)
        self._connection.write(0, _members(new))

    def _live_tasks(self) -> dict[int, bytes]:
        return {
            number: self.read(region, self.layout.task_size)
            for number, region in enumerate(self.layout.regions)
            if self.read(region, CALL_BYTES) != END_MARK
        }


def _cells(data: bytes) -> list[bytes]:
    return [data[at : at + CELL_BYTES] for at in range(0, len(data), CELL_BYTES)]


def target_of(cell: bytes) -> int:
    """The code address that a cell points at, or 0."""
    if cell[-1] in (*CONSTANT_TAGS, *EXTENT_TAGS):
        return int.from_bytes(cell[2:4], "little")
    return int.from_bytes(cell[:2], "little") if cell[-1] == Tag.VERB else 0


def _members(state: MachineState) -> bytes:
    return MACHINE.packing.pack(*(getattr(state, name) for name in MACHINE.offsets))
