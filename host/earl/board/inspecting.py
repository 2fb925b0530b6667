"""Read a paused board: its image, its machine, and how its program stopped."""

from dataclasses import replace

from earl.board.connection import Connection
from earl.symbols.program_map import ProgramMap
from earl_sim.spec.faults import FaultCode
from earl_sim.spec.image import CALL_BYTES, Image, ImageError
from earl_sim.spec.outcome import Faulted
from earl_sim.spec.state import IN_NATIVE_VERB, MEMBERS, RAM_CODE, MachineState, Status


def read_members(connection: Connection) -> MachineState:
    """The machine without its RAM."""
    state, size = MachineState.unpack(connection.read(0, MEMBERS.size)), connection.board.ram
    regions = (state.bytes_at, state.main_at, state.region, state.sp, state.tasks_end)
    is_known = state.status != Status.FAULTED or state.fault & ~IN_NATIVE_VERB in list(FaultCode)
    if not (
        is_known
        and list(regions) == sorted(regions)
        and max(state.tasks_end, state.region_end, state.rp) <= size
        and state.image_length <= connection.board.image_limit
    ):
        raise connection.nonsense()
    return state


def read_state(connection: Connection) -> MachineState:
    return replace(
        read_members(connection), ram=connection.read(MEMBERS.size, connection.board.ram)
    )


def read_image(connection: Connection) -> Image | None:
    """None if the firmware found no image that it could run."""
    length = read_members(connection).image_length
    try:
        return Image.parse(connection.read_image(length)) if length else None
    except ImageError:
        raise connection.nonsense() from None


def fault_of(state: MachineState, image: Image | None, program_map: ProgramMap) -> Faulted:
    """If the map lacks the faulting code, the fault is put at the call that led there."""
    if not program_map.entry_at(state.ip):
        state = _at_known_call(state, program_map)
    slots_at = program_map.slots_at if program_map.entry_at(state.ip) else None
    fault = state.outcome(image.data if image else b"", slots_at)
    assert isinstance(fault, Faulted)
    return fault


def _at_known_call(state: MachineState, program_map: ProgramMap) -> MachineState:
    frames = state.return_stack
    for at in range(len(frames) - 1):
        after = int.from_bytes(frames[at : at + CALL_BYTES], "little")
        entry = program_map.entry_at(after - 1)
        if entry and after >= RAM_CODE and entry.address + entry.size == after:
            return replace(state, ip=entry.address, rp=state.rp + at + CALL_BYTES)
    return state
