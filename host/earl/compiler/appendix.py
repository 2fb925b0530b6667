"""Link a line to run on a simulator, as more code behind the image."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

from earl.compiler.assembler import Assembly
from earl.compiler.bounds import bound
from earl.compiler.constants import constant_bytes, constant_size, in_use, needs_of, places_in
from earl.compiler.line_linker import ending_in_halt
from earl.compiler.linker import link_code
from earl.compiler.lowering import Pointers
from earl.compiler.numbering import numbering
from earl.compiler.placement import Placement
from earl.compiler.residents import Resident
from earl.ir.code import Literal, SourceInstr, Variable, Verb
from earl.ir.reach import Reach
from earl.ir.routine import Addressed
from earl.ir.startup import START
from earl.source.messages import EarlError
from earl.symbols.program_map import MapEntry
from earl_sim.spec.boards import Board

_LAST_SHORT_ADDRESS = 0xFFFF


class Appendix(NamedTuple):
    data: bytes
    entry: int
    entries: list[MapEntry]
    placement: Placement


def link_appendix(
    line: list[SourceInstr],
    board: Board,
    code: bytes | bytearray,
    residents: Mapping[Verb, Resident],
    placement: Placement,
    contents: Callable[[Variable], dict[int, Literal]],
) -> Appendix:
    """It goes straight after `code`, and ends in `halt`. Nothing that it is given changes."""
    reach = Reach(lambda each: {} if each in placement.storage else contents(each), None, residents)
    resolved = reach.resolved(ending_in_halt(line))
    reach.complete()
    entry = Verb("", START, list)
    linked = link_code(
        reach,
        {entry: reach.first_values + resolved},
        residents,
        placement,
        in_image=False,
        pointers=Pointers.BOUNDED,
        may_record_edges=False,
    )
    routines = {verb: bound(each) for verb, each in linked.routines.items()}
    used, constants = in_use([entry], routines)
    verbs = [verb for verb in used if verb in routines]
    addresses: dict[Addressed, int] = {verb: each.address for verb, each in residents.items()}
    number, data = numbering(addresses.__getitem__), bytearray()

    for place in places_in([*constants, *(routines[verb] for verb in verbs)]):
        if (storage := place.storage) not in addresses:
            addresses[storage] = storage.extent_at or len(code) + len(data)
            data += b"" if storage.extent_at else storage.extent(board)
            _check_address(addresses[storage])
    end, new_constants = len(code) + len(data), []
    for constant in constants:
        is_plain = not any(needs_of(constant))
        # Pointers to one that the program has must equal the program's own.
        addresses[constant] = code.find(constant_bytes(constant, number)) if is_plain else -1
        if addresses[constant] < 0:
            addresses[constant], end = end, end + constant_size(constant)
            new_constants.append(constant)

    far = (1 << 31) - 1 if board.wide else _LAST_SHORT_ADDRESS
    stand_in = numbering(lambda item: addresses.get(item, far))
    assemblies = {verb: Assembly(routines[verb], stand_in, board.wide) for verb in verbs}
    for verb, assembly in assemblies.items():
        addresses[verb], end = end, end + assembly.size
    if not board.wide:
        _check_address(end)
    data += b"".join(constant_bytes(constant, number) for constant in new_constants)
    data += b"".join(assembly.encode(number) for assembly in assemblies.values())
    entries = [each for verb in verbs for each in assemblies[verb].entries(addresses[verb])]
    return Appendix(bytes(data), addresses[entry], entries, linked.placement)


def _check_address(address: int) -> None:
    if address > _LAST_SHORT_ADDRESS:
        raise EarlError("the program is so large that there is no room for this line behind it")
