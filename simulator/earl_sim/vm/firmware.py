"""Which firmware an image would be flashed with, since that decides how fast it runs.

This follows host/earl/toolchain/flash.py, but estimates sizes where that builds.
"""

from collections.abc import Mapping
from contextlib import suppress
from itertools import count

from earl_sim.spec.boards import Board
from earl_sim.spec.encoding import FORMS
from earl_sim.spec.faults import Fault
from earl_sim.spec.image import IMAGE_ALIGNMENT, Image
from earl_sim.spec.modules import MODULES, QUICK, USUAL, with_bases
from earl_sim.spec.natives import NATIVE_NUMBERS
from earl_sim.spec.tables import Tables
from earl_sim.spec.values import NARROW_TAGS, Tag
from earl_sim.vm.layers import layer_named

# The one key of the sizes that names no modules.
MORE_ON_A_MEGA = "(mega)"
# For each native in the portable core's tables, and in the fast path's.
_PORTABLE_ENTRY_BYTES, _QUICK_ENTRY_BYTES = 4, 6
_LAST_NATIVE_OF_NO_MODULE = "pin_mode"
# A guess, so it only decides between two firmwares of nearly one speed.
_MACHINE_CODE_BYTES = 2048
# The usual firmware leaves an image this much, with any modules that it is likely to need.
_SURE_TO_FIT = 3072
# The furthest that the estimate has been off.
_MOST_ERROR = 460


def is_in_doubt(image: Image) -> bool:
    """Whether its firmware may have more or less of the fast path than `modules_for` gives."""
    fewer, more = (modules_for(image, error) for error in (_MOST_ERROR, -_MOST_ERROR))
    return not (fewer ^ more).isdisjoint(QUICK)


def modules_for(image: Image, error: int = 0) -> frozenset[str]:
    """For a small image it may leave out those that do not change the speed.

    Each firmware is taken to be `error` bytes larger than its estimate.
    """
    board = image.board
    if board.wide or image.is_native:
        return USUAL
    room = (board.end - len(image.data)) // IMAGE_ALIGNMENT * IMAGE_ALIGNMENT
    room -= _sizes()[MORE_ON_A_MEGA] * is_a_mega(board) + error
    is_small = len(image.data) <= _SURE_TO_FIT or firmware_bytes(frozenset(MODULES)) <= room
    if is_small and not (image.has_native_verbs or _may_have_elements(image)):
        return USUAL
    # Following the code takes time, which most programs need not spend.
    from earl_sim.analysis.needs import needs_of_image

    try:
        needed = frozenset(with_bases(needs_of_image(image)))
    except Fault:
        # The image is damaged, and will say so when it runs.
        return USUAL
    if firmware_bytes(USUAL | needed) + _MACHINE_CODE_BYTES * image.has_native_verbs <= room:
        return USUAL | needed
    choices = (needed.union(QUICK[:kept]) for kept in range(len(QUICK), 0, -1))
    return next((each for each in choices if firmware_bytes(each) <= room), needed)


def firmware_bytes(modules: frozenset[str]) -> int:
    """An estimate for a Uno, with the stamp. It leaves out the user's C++ and a Mega's ports."""
    brought = (size for names, size in _sizes().items() if not names or modules & {*names.split()})
    return sum(brought) + native_table_bytes(modules)


def _sizes() -> Mapping[str, int]:
    """By the modules, between spaces, of which any one brings that much."""
    return layer_named("flash")["bytes"]


def native_table_bytes(modules: frozenset[str]) -> int:
    """The tables of natives reach to the last one that is linked."""
    linked = (NATIVE_NUMBERS.get(op, 0) for name in modules for op in MODULES[name].operations)
    count = 1 + max([NATIVE_NUMBERS[_LAST_NATIVE_OF_NO_MODULE], *linked])
    return count * (_PORTABLE_ENTRY_BYTES + _QUICK_ENTRY_BYTES * ("quick_natives" in modules))


def is_a_mega(board: Board) -> bool:
    return board.mcu.flash_size > 0x1_0000


def _may_have_elements(image: Image) -> bool:
    """By its bytes alone, so it may be wrong to say yes."""
    signs = [FORMS["native"][0].encode((NATIVE_NUMBERS["size"],))]
    signs += [form.encode((tag, 0))[:2] for form in FORMS["tagged_lit"] for tag in NARROW_TAGS]
    tables = Tables(image)
    with suppress(Fault):
        for number in count():
            tag, first, length = tables.array(number)
            # Nothing says where the array table ends, but what follows it makes no sense as one.
            if first + length > max(image.cells, image.byte_count):
                break
            if tag is Tag.SHORTS:
                return True
    return any(sign in image.data for sign in signs)
