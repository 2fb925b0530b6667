"""Read a paused board: its image, its machine, and how its program stopped."""

from dataclasses import replace

from earl.compiler.program_map import ProgramMap
from earl.link.requests import Link
from earl.toolchain.state import MEMBERS, RAM_CODE, MachineState, Status
from earl_sim.faults import FaultCode
from earl_sim.image import CALL_BYTES, Image, ImageError
from earl_sim.outcome import Faulted


def read_members(link: Link) -> MachineState:
    """The machine without its RAM."""
    state, size = MachineState.unpack(link.read(0, MEMBERS.size)), link.board.ram
    regions = (state.bytes_at, state.main_at, state.region, state.sp, state.tasks_end)
    is_known = state.status != Status.FAULTED or state.fault in list(FaultCode)
    if not (
        is_known
        and list(regions) == sorted(regions)
        and max(state.tasks_end, state.region_end, state.rp) <= size
        and state.image_length <= link.board.image_limit
    ):
        raise link.nonsense()
    return state


def read_state(link: Link) -> MachineState:
    return replace(read_members(link), ram=link.read(MEMBERS.size, link.board.ram))


def read_image(link: Link) -> Image | None:
    """None if the firmware found no image that it could run."""
    length = read_members(link).image_length
    try:
        return Image.parse(link.read_image(length)) if length else None
    except ImageError:
        raise link.nonsense() from None


def fault_of(state: MachineState, image: Image | None, program_map: ProgramMap) -> Faulted:
    """If the map lacks the faulting code, the fault is put at the call that led there."""
    if not program_map.spot(state.ip):
        state = _at_known_call(state, program_map)
    slots_at = program_map.slots_at if program_map.spot(state.ip) else None
    fault = state.outcome(image.data if image else b"", slots_at)
    assert isinstance(fault, Faulted)
    return fault


def _at_known_call(state: MachineState, program_map: ProgramMap) -> MachineState:
    frames = state.return_stack
    for at in range(len(frames) - 1):
        after = int.from_bytes(frames[at : at + CALL_BYTES], "little")
        spot = program_map.spot(after - 1)
        if spot and after >= RAM_CODE and spot.address + spot.size == after:
            return replace(state, ip=spot.address, rp=state.rp + at + CALL_BYTES)
    return state
