"""The bytes of a task's region, and the native verbs that were set aside on a return stack."""

from enum import IntEnum

from earl_sim.spec.image import CALL_BYTES
from earl_sim.spec.machine_code import RECORD, RUN
from earl_sim.spec.state import (
    END_OF_TASK,
    FLOOR_TAG,
    IN_NATIVE,
    STACK_START,
    TASK_RECORD,
    MachineState,
)

# What a return stack ends with, and a free region begins with.
END_MARK = END_OF_TASK.to_bytes(CALL_BYTES, "little")
_CALLED_BY_NATIVE = IN_NATIVE.to_bytes(CALL_BYTES, "little")


class NativeFrames(IntEnum):
    """Any but NONE hold addresses in the machine code, and so cannot outlast it."""

    NONE = 0
    MOVABLE = 1
    # They point into one another where they lie, so their region must stay in its place.
    ANCHORED = 2


def record_of(region: bytes) -> dict[str, int]:
    return dict(zip(TASK_RECORD.offsets, TASK_RECORD.packing.unpack_from(region), strict=True))


def packed_record(**members: int) -> bytes:
    """Those that are not given are 0, but for the floor's tag."""
    members = {"floor_tag": FLOOR_TAG} | members
    return TASK_RECORD.packing.pack(*(members.get(name, 0) for name in TASK_RECORD.offsets))


def fresh_region(verb: int, at: int, size: int) -> bytes:
    """As `spawn` leaves it."""
    start = packed_record(ip=verb, verb=verb, sp=at + STACK_START, rp=at + size - CALL_BYTES)
    return start.ljust(size - CALL_BYTES, b"\0") + END_MARK


def moved(region: bytes, old_at: int, new_at: int, size: int) -> bytes:
    """For another place in RAM, large enough. Only its record holds offsets into it."""
    record = record_of(region)
    returns = region[record["rp"] - old_at :]
    values = region[TASK_RECORD.size : record["sp"] - old_at]
    record["sp"] += new_at - old_at
    record["rp"] = new_at + size - len(returns)
    start = packed_record(**record) + values
    return start.ljust(size - len(returns), b"\0") + returns


def parked_regions(state: MachineState) -> dict[int, bytes]:
    """The main task's and then the live ones', by their offsets, as if none were running."""
    starts = [state.main_at, *range(state.tasks_at, state.tasks_end, state.task_size or 1)]
    ends = [*starts[1:], state.tasks_end]
    regions = {at: state.ram[at:end] for at, end in zip(starts, ends, strict=True)}
    record = record_of(regions[state.region]) | {"ip": state.ip, "sp": state.sp, "rp": state.rp}
    start = packed_record(**record)
    regions[state.region] = start + regions[state.region][len(start) :]
    return {
        at: region
        for at, region in regions.items()
        if at == state.main_at or record_of(region)["ip"] != END_OF_TASK
    }


def free_bytes(region: bytes) -> int:
    record = record_of(region)
    return record["rp"] - record["sp"]


def native_frames(region: bytes, at: int) -> NativeFrames:
    """Of a live task that is parked."""
    record = record_of(region)
    return _frames_in(record["ip"], region[record["rp"] - at :])


def is_inside_native_verb(state: MachineState) -> bool:
    """Whether any task of this machine is."""
    return any(native_frames(region, at) for at, region in parked_regions(state).items())


def _frames_in(ip: int, returns: bytes) -> NativeFrames:
    """With no map, a local could be taken for a record. That errs on the safe side."""
    places = range(CALL_BYTES, len(returns) - RECORD.size)
    starts = [at for at in places if returns.startswith(_CALLED_BY_NATIVE, at - CALL_BYTES)]
    found = NativeFrames.NONE
    for at in [0] * (ip == IN_NATIVE) + starts:
        size, count = RECORD.packing.unpack_from(returns, at)
        run = at + RECORD.size + CALL_BYTES * count
        if run + RUN.size <= at + size <= len(returns):
            shares_room = returns[run + RUN.offsets["shares_room"]]
            found = max(found, NativeFrames.ANCHORED if shares_room else NativeFrames.MOVABLE)
    return found
