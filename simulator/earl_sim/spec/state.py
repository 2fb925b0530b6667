"""The firmware's `Machine` and its tasks' records. Their C++ declarations are generated."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, fields
from enum import IntEnum
from typing import Any

from earl_sim.spec.faults import FaultCode
from earl_sim.spec.image import CALL_BYTES, CELL_BYTES, REGION_OVERHEAD
from earl_sim.spec.layout import Layout, Member
from earl_sim.spec.machine_code import RECORD
from earl_sim.spec.outcome import Ended, Faulted, Outcome
from earl_sim.spec.values import Value, from_cell

# Code address RAM_CODE + k is byte k of the program's RAM. Returning to END_OF_TASK ends a task.
RAM_CODE = 0xE000
END_OF_TASK = 0xFFFF
# As `ip` or as a return address: a native verb was set aside, and its record comes next.
IN_NATIVE = 0xFFFE
# Set in `fault` if a native verb's record is the newest thing on the return stack.
IN_NATIVE_VERB = 0x80

# Tags that no value has. The first marks the hidden cell of a `delay`. The second lies under every
# data stack, so that the fast path meets it instead of counting; it tests that bit alone.
WAITING_TAG = 7
FLOOR_BIT = 7
FLOOR_TAG = 1 << FLOOR_BIT

# While this bit is set the firmware pauses between instructions. The address is GPIOR0's, in RAM.
ATTENTION_REGISTER = 0x3E
ATTENTION_BIT = 0
# In the same register: machine code is inside a `delay`. Only the emulator looks at it.
DELAYING_BIT = 1

# What a task's region begins with. Its first three words are valid while the task is parked.
TASK_RECORD = Layout(
    Member("ip", "uint16_t", "END_OF_TASK in a free region."),
    Member("sp", "uint16_t"),
    Member("rp", "uint16_t"),
    Member("verb", "uint16_t", "What the task was spawned with."),
    Member("holds_bus", "bool", "It has an I2C transfer open, for which others wait."),
    # These three are the bits of the floor cell, which nothing else looks at.
    Member("handler", "uint16_t", "From its newest `try` frame to the region's end, or 0."),
    Member("is_line", "bool", "It runs a line from the prompt, whose fault leaves the pins alone."),
    Member("fault_verb", "FaultVerb", "In the main task, whose `verb` it then is."),
    Member("floor_tag", "uint8_t"),
)
# What `begin_try` puts on the return stack. The values that it keeps come next.
TRY_FRAME = Layout(
    Member("outer", "uint16_t", "The task's `handler` before this one."),
    Member("catch_at", "uint16_t"),
    Member("depth", "uint16_t", "Of the data stack, in bytes."),
    Member("copied", "uint16_t", "The bytes of its top values that follow."),
    Member("size", "uint16_t", "Of all its slots."),
)
TRY_SLOTS = TRY_FRAME.size // CELL_BYTES
MOST_KEPT = 48
# Set in `handler` if it leads to the record of a native verb, which has the `try`.
NATIVE_HANDLER = 0x8000

# Before the fault verb changes the machine, this line follows that of the fault. In hex, it has the
# image's CRC; then `fault`, and at most so many of the return stack's newest bytes.
STACK_LINE = "EARL stack in"
REPORTED_STACK = 96

# From the start of a task's region to its first value.
STACK_START = TASK_RECORD.size
assert STACK_START + CALL_BYTES == REGION_OVERHEAD


class Status(IntEnum):
    RUNNING = 0
    ENDED = 1
    HALTED = 2
    FAULTED = 3
    PAUSED = 4
    # For a debugger, which sets PAUSED to let it go on.
    AT_STOP = 5


class FaultVerb(IntEnum):
    NONE = 0
    READY = 1
    # The program then ends with the status 1.
    BEGUN = 2


class ImageCheck(IntEnum):
    GOOD = 0
    BLANK = 1
    NOT_AN_IMAGE = 2
    OTHER_FORMAT = 3
    DAMAGED = 4
    TOO_NEW = 5
    OTHER_BOARD = 6
    TOO_LARGE = 7


def _member(c_type: str, comment: str) -> Any:
    return field(metadata={"c_type": c_type, "comment": comment})


def _word(comment: str) -> Any:
    return _member("uint16_t", comment)


@dataclass(frozen=True)
class MachineState:
    """Each member is aligned, so the struct is the same on the AVR and on a PC."""

    detail: int = _member("int32_t", "The fault's detail, or the status given to `halt`.")
    status: int = _member("Status", "Why `run` last returned.")
    fault: int = _member("Fault", "When FAULTED, and until a new fault is dealt with.")
    text_at: int = _word("The code address of the message of `failWith`,")
    text_size: int = _word("and its length.")
    image_length: int = _word("0 unless the image passed its checks.")
    cell_count: int = _word("The cells start at offset 0.")
    byte_count: int = _word("How many bytes the byte arrays hold.")
    ip: int = _word("The next instruction; after a fault, the faulting one.")
    sp: int = _word("Offset in `ram` just past the top value.")
    rp: int = _word("Offset in `ram` of the newest byte of the return stack.")
    region: int = _word("Where the running task's region starts.")
    bytes_at: int = _word("Where the byte arrays start.")
    main_at: int = _word("The main task's region starts here, and ends at `tasks_at`.")
    tasks_at: int = _word("The other tasks' regions start here,")
    tasks_end: int = _word("and end here.")
    task_size: int = _word("The size of each of those.")
    arrays_at: int = _word("The address of the array table.")
    image_check: int = _member("ImageCheck", "What `load_image` found.")
    ram: bytes = b""

    @classmethod
    def unpack(cls, data: bytes) -> "MachineState":
        """From the bytes of the struct; any that follow its members are the program's RAM."""
        values = dict(zip(OFFSETS, MEMBERS.unpack_from(data), strict=False))
        return cls(**values, ram=data[MEMBERS.size :])

    @property
    def region_end(self) -> int:
        return self.tasks_at if self.region == self.main_at else self.region + self.task_size

    @property
    def stack(self) -> list[Value]:
        """The running task's values, deepest first. It must not be inside a `delay`."""
        places = range(self.region + STACK_START, self.sp, CELL_BYTES)
        return [from_cell(self.ram[at : at + CELL_BYTES]) for at in places]

    @property
    def return_stack(self) -> bytes:
        """The running task's slots and return addresses, newest first, without its end mark."""
        return self.ram[self.rp : self.region_end - CALL_BYTES]

    @property
    def fault_code(self) -> FaultCode:
        """ValueError if the machine makes no sense."""
        return FaultCode(self.fault & ~IN_NATIVE_VERB)

    def returns(self, slots_at: Callable[[int], int]) -> tuple[int, ...]:
        """The open calls, given how many slots a verb has open at each of its addresses."""
        has_faulted = self.status == Status.FAULTED and self.fault & IN_NATIVE_VERB
        is_native = bool(has_faulted) or self.ip == IN_NATIVE
        return open_calls(self.return_stack, self.ip, is_native, slots_at)

    def outcome(self, image: bytes, slots_at: Callable[[int], int] | None = None) -> Outcome | None:
        """None if it can go on, or never began. A fault has `returns` only with `slots_at`."""
        if self.status == Status.FAULTED:
            in_ram = self.text_at >= RAM_CODE
            text = self.ram[self.text_at - RAM_CODE :] if in_ram else image[self.text_at :]
            returns = self.returns(slots_at) if slots_at else ()
            return Faulted(self.fault_code, self.ip, self.detail, text[: self.text_size], returns)
        if self.status == Status.HALTED:
            return Ended(self.detail, halted=True)
        return Ended() if self.status == Status.ENDED else None


def open_calls(
    frames: bytes, ip: int, is_native: bool, slots_at: Callable[[int], int]
) -> tuple[int, ...]:
    """From the newest bytes of a return stack, which a native verb's record may begin."""
    return tuple(address for address, _ in walk_calls(frames, ip, is_native, slots_at))


def walk_calls(
    frames: bytes, ip: int, is_native: bool, slots_at: Callable[[int], int]
) -> Iterator[tuple[int, int | None]]:
    """Each return address, and where its verb's slots begin; machine code has its own."""
    at = 0 if is_native else CELL_BYTES * slots_at(ip)
    while at + (RECORD.size if is_native else CALL_BYTES) <= len(frames):
        if is_native:
            size, count = RECORD.packing.unpack_from(frames, at)
            for address in _words(frames[at + RECORD.size :][: CALL_BYTES * count]):
                yield address, None
            at, is_native = at + max(size, RECORD.size), False
            continue
        (address,) = _words(frames[at : at + CALL_BYTES])
        at, is_native = at + CALL_BYTES, address == IN_NATIVE
        if not is_native:
            yield address, at
            # The call's own address, since nothing need follow a call that never returns.
            at += CELL_BYTES * slots_at(address - 1)


def _words(data: bytes) -> list[int]:
    places = range(0, len(data) - 1, CALL_BYTES)
    return [int.from_bytes(data[at : at + CALL_BYTES], "little") for at in places]


# Without the program's RAM, which follows.
MACHINE = Layout(*(Member(f.name, **f.metadata) for f in fields(MachineState) if f.metadata))
MEMBERS = MACHINE.packing
OFFSETS = MACHINE.offsets | {"ram": MACHINE.size}
