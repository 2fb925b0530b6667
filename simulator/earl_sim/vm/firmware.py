"""Which firmware an image would be flashed with, since that decides how fast it runs.

This follows host/earl/toolchain/flash.py, but adds up measured sizes where that builds.
"""

from collections.abc import Mapping
from contextlib import suppress
from itertools import count

from earl_sim.spec.encoding import FORMS
from earl_sim.spec.faults import Fault
from earl_sim.spec.image import Image
from earl_sim.spec.modules import MODULES, QUICK, RESTS_ON, USUAL
from earl_sim.spec.natives import NATIVE_NUMBERS
from earl_sim.spec.tables import Tables
from earl_sim.spec.values import NARROW_TAGS, Tag

# An image begins on a boundary of this many bytes.
_ALIGNMENT = 256
_TABLE_ENTRY_BYTES = 6
# A guess, so it only decides between two firmwares of nearly one speed.
_MACHINE_CODE_BYTES = 2048
# The usual firmware leaves an image this much, with any modules that it is likely to need.
_SURE_TO_FIT = 3072


def modules_for(image: Image, sizes: Mapping[str, int]) -> frozenset[str]:
    """For a small image it may leave out those that do not change the speed."""
    board = image.board
    if board.wide or image.is_native:
        return USUAL
    room = (board.end - len(image.data)) // _ALIGNMENT * _ALIGNMENT
    is_small = len(image.data) <= _SURE_TO_FIT or flash_bytes(frozenset(MODULES), sizes) <= room
    if is_small and not (image.has_native_verbs or _may_have_elements(image)):
        return USUAL
    # Following the code takes time, which most programs need not spend.
    from earl_sim.analysis.needs import needs_of_image

    try:
        needed = frozenset(needs_of_image(image))
    except Fault:
        # The image is damaged, and will say so when it runs.
        return USUAL
    needed = needed.union(*(RESTS_ON.get(name, ()) for name in needed))
    if flash_bytes(USUAL | needed, sizes) + _MACHINE_CODE_BYTES * image.has_native_verbs <= room:
        return USUAL | needed
    choices = (needed.union(QUICK[:kept]) for kept in range(len(QUICK), 0, -1))
    return next((each for each in choices if flash_bytes(each, sizes) <= room), needed)


def flash_bytes(modules: frozenset[str], sizes: Mapping[str, int]) -> int:
    """`sizes` is by the modules, between spaces, of which any one brings that much."""
    own = sum(size for names, size in sizes.items() if not names or modules & {*names.split()})
    return own + native_table_bytes(modules)


def native_table_bytes(modules: frozenset[str]) -> int:
    """The fast path's table reaches to the last native that is linked."""
    linked = (NATIVE_NUMBERS.get(op, 0) for name in modules for op in MODULES[name].operations)
    return _TABLE_ENTRY_BYTES * max(linked, default=0) * ("quick_natives" in modules)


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
