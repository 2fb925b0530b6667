"""The RAM of a paused board as the prompt has it: its variables, its stack and its tasks."""

from dataclasses import replace

from earl.board.connection import Connection
from earl.board.inspecting import read_members
from earl.compiler.heap import Block
from earl.ir.routine import Storage
from earl.live.layout import Layout
from earl.live.regions import (
    END_MARK,
    NativeFrames,
    fresh_region,
    moved,
    native_frames,
    packed_record,
    record_of,
)
from earl.live.uarts import has_uarts, uarts_held
from earl_sim.spec.frames import MOST_DATA
from earl_sim.spec.image import CALL_BYTES, CELL_BYTES, Image
from earl_sim.spec.state import END_OF_TASK, MACHINE, STACK_START, TASK_RECORD, MachineState, Status
from earl_sim.spec.values import (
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
    def __init__(self, connection: Connection, image: Image | None) -> None:
        self._connection = connection
        self.size = image.ram if image else connection.board.ram
        # The machine's members as the flashed program has them, without its RAM.
        self.program = read_members(connection)
        self.layout = Layout(self.program.cell_count, self.program.byte_count, self.size)
        # The bytes of the values on the prompt's stack.
        self.depth = 0
        # A line that was stopped leaves its open `try` in the task's record.
        self._may_be_trying = False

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
        return [self.value_of(cell) for cell in cells_in(cells)]

    def pop(self) -> Value | None:
        if not self.depth:
            return None
        self.depth -= CELL_BYTES
        return self.value_of(self.read(self._stack_at + self.depth, CELL_BYTES))

    def rearrange(self, new: Layout) -> None:
        """Variables come and go only at the end of their kind. New ones are 0."""
        old = self.layout
        tasks = self.live_tasks() if new.regions != old.regions else None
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
        found = {n: native_frames(task, regions[n]) for n, task in self.live_tasks().items()}
        return {number: frames for number, frames in found.items() if frames}

    def restart_task(self, number: int) -> None:
        at, verb = self.layout.regions[number], self.task_verbs()[number]
        self.write(at, fresh_region(verb, at, self.layout.task_size))

    def stop_tasks(self, regions: list[int]) -> None:
        for region in regions:
            self.write(region, END_MARK)

    def addresses_in_use(self, other_tasks: list[bytes]) -> set[int]:
        """What values point at. Any two bytes of a live task may be an address."""
        cells = self.read(0, self.layout.bytes_at) + self.read(self._stack_at, self.depth)
        return {target_of(cell) for cell in cells_in(cells)} | {
            int.from_bytes(task[at : at + CALL_BYTES], "little")
            for task in (*self.live_tasks().values(), *other_tasks)
            for at in range(len(task) - 1)
        }

    def renew_record(self) -> None:
        """Make the main task one that runs lines, with no `try` open."""
        self.write(self.layout.main_at, _REGION_START)

    def prepare(self, entry: int, image_length: int) -> None:
        """Make the code at this address the next to run, with the prompt's stack."""
        if self._may_be_trying:
            self.renew_record()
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
        self._connection.write(0, packed_members(state))

    def keep_stack(self, state: MachineState) -> None:
        """After a line that ran to its end."""
        self.depth = state.sp - self._stack_at
        self._may_be_trying = False

    def places_of_verb(self, address: int, tables: list[Block]) -> list[int]:
        """The offset of each word that leads there: in a value, or as a task's own verb."""
        runs = [(0, self.layout.bytes_at), (self._stack_at, self.depth)]
        # A table's count comes before its cells.
        runs += [(b.offset + b.size % CELL_BYTES, b.size - b.size % CELL_BYTES) for b in tables]
        pointer, verb_at = to_cell(Pointer(Tag.VERB, address)), TASK_RECORD.offsets["verb"]
        return [
            start + CELL_BYTES * number
            for start, size in runs
            for number, cell in enumerate(cells_in(self.read(start, size)))
            if cell == pointer
        ] + [
            self.layout.regions[n] + verb_at for n, at in self.task_verbs().items() if at == address
        ]

    def start_program(self, image: Image, image_length: int) -> None:
        """As a reset does, but for the hardware."""
        layout = Layout(image.cells, image.byte_count, self.size)
        with uarts_held(self._connection, layout.bytes_at, layout.byte_count):
            self.write(0, bytes(layout.main_at) + packed_record())
        self._prepare(layout, 0, image.entry, image_length)

    def value_of(self, cell: bytes) -> Value:
        if cell[-1] not in list(Tag):
            raise self._connection.nonsense()
        return from_cell(cell)

    def read_all(self) -> bytes:
        return self._connection.read(0, MACHINE.size + self.size)

    def write_changes(self, now: bytes, wanted: bytes | bytearray) -> None:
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
        self._connection.write(0, packed_members(new))

    def live_tasks(self) -> dict[int, bytes]:
        return {
            number: self.read(region, self.layout.task_size)
            for number, region in enumerate(self.layout.regions)
            if self.read(region, CALL_BYTES) != END_MARK
        }


def cells_in(data: bytes) -> list[bytes]:
    return [data[at : at + CELL_BYTES] for at in range(0, len(data), CELL_BYTES)]


def target_of(cell: bytes) -> int:
    """The code address that a cell points at, or 0."""
    if cell[-1] in (*CONSTANT_TAGS, *EXTENT_TAGS):
        return int.from_bytes(cell[2:4], "little")
    return int.from_bytes(cell[:2], "little") if cell[-1] == Tag.VERB else 0


def packed_members(state: MachineState) -> bytes:
    return MACHINE.packing.pack(*(getattr(state, name) for name in MACHINE.offsets))
