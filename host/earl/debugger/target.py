"""What the debugger needs of whatever runs the program. It deals in addresses, and has no names."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager
from enum import Enum, auto
from itertools import compress, count
from operator import is_not
from typing import NamedTuple, Protocol, runtime_checkable

from earl.source.messages import EarlError
from earl_sim.hardware import Hardware
from earl_sim.spec.outcome import Faulted, Outcome
from earl_sim.spec.values import Tag, Value

# The task number of an interrupt handler, and the address of a program that is not running.
HANDLER = NOWHERE = -1


class TaskState(NamedTuple):
    # Its region; 0 is the main task.
    number: int
    # The address that it was spawned with; -1 for the main task.
    verb: int
    # The next instruction.
    address: int
    # These three have the oldest first. A slot that holds no value may hold anything.
    stack: Sequence[Value]
    returns: Sequence[int]
    slots: Sequence[object]
    # "delay" or "key" once that instruction has begun; "native" if set aside in machine code.
    waits: str = ""


class Span(NamedTuple):
    # CELL or BYTE.
    tag: Tag
    first: int
    length: int


class Why(Enum):
    ADDRESS = auto()
    CHANGE = auto()
    FAULT = auto()
    END = auto()
    # Going backwards: the oldest moment that is known.
    EDGE = auto()


class Halt(NamedTuple):
    why: Why
    fault: Faulted | None = None
    # After a change: an address in the instruction that made it, if that is known.
    writer: int | None = None
    # Before a change, going backwards: what each watched span is about to hold.
    after: Sequence[Sequence[Value]] = ()


class PinView(NamedTuple):
    pin: int
    level: int
    is_output: bool


class InThePast(EarlError):
    def __init__(self) -> None:
        super().__init__("the past cannot be changed", hint="go to the present first")


class Readable(Protocol):
    """Where the variables lie."""

    def read_cells(self, first: int, count: int) -> Sequence[Value]: ...

    def read_bytes(self, first: int, count: int) -> bytes: ...


class Target(Readable, Protocol):
    @property
    def cycles(self) -> int: ...

    @property
    def outcome(self) -> Outcome | None: ...

    @property
    def address(self) -> int:
        """Of the running task's next instruction."""

    def task(self) -> TaskState:
        """The running one. What it holds may be out of date once the target moves."""

    def tasks(self) -> Sequence[TaskState]: ...

    def write_cell(self, number: int, value: Value) -> None: ...

    def write_bytes(self, first: int, data: bytes) -> None: ...

    def write_slot(self, task: int, place: int, value: Value) -> None: ...

    def write_stack(self, task: int, place: int, value: Value) -> None: ...

    def run(self, addresses: frozenset[int], watched: Sequence[Span], until: int) -> Halt | None:
        """Run one instruction at least, towards this cycle. None: a slice of the run is over.

        It halts before an instruction in `addresses`, and after one that changes a watched span.
        The debugger checks each such halt, so one too many does no harm.
        """

    def take_output(self) -> bytes: ...

    def send(self, data: bytes) -> None: ...


@runtime_checkable
class Reversible(Protocol):
    """A target that can be shown as it was."""

    @property
    def is_in_past(self) -> bool: ...

    def run_back(
        self, addresses: frozenset[int], watched: Sequence[Span], accepts: Callable[[], bool]
    ) -> Halt | None:
        """A slice of the way back. None: it has found nothing yet.

        It halts before an instruction in `addresses` at which `accepts`, called with that moment
        in view, is true; or before one that changes a watched span.
        """

    def to_present(self) -> None: ...


@runtime_checkable
class Lending(Protocol):
    """A target whose hardware the prompt can use."""

    def pins(self) -> list[PinView]: ...

    def time(self, native: str) -> int:
        """What `millis` or `micros` gives at the moment in view."""

    def lent_hardware(self) -> AbstractContextManager[Hardware]: ...

    def add_code(self, data: bytes) -> None:
        """Put this behind the image, since a variable is about to point at a constant in it."""


def read_span(ram: Readable, span: Span) -> Sequence[Value]:
    read = ram.read_cells if span.tag is Tag.CELL else ram.read_bytes
    return read(span.first, span.length)


class Ram(NamedTuple):
    cells: Sequence[Value]
    data: bytes | bytearray

    def read_cells(self, first: int, count: int) -> Sequence[Value]:
        return self.cells[first : first + count]

    def read_bytes(self, first: int, count: int) -> bytes:
        return bytes(memoryview(self.data)[first : first + count])


def is_same(first: object, second: object) -> bool:
    """Here 1 is not 1.0, and NaN is itself."""
    return first is second or repr(first) == repr(second)


def differences(old: Sequence[Value], new: Sequence[Value]) -> Iterator[int]:
    """The places that hold another value. It is quick where there are few."""
    if not (isinstance(old, bytes | bytearray) and old == new):
        moved = compress(count(), map(is_not, old, new))
        yield from (place for place in moved if not is_same(old[place], new[place]))
