"""Where a debugger wants the firmware to stop: the data of a `RUN` request with `STOPS`.

    count of ranges | count of watches | ranges | watches

A range is its first and last code address. A watch is the offsets in RAM of its start and its end,
and then those bytes folded into five by exclusive or, which any one store must change.
"""

import struct
from collections.abc import Collection, Sequence
from functools import reduce
from itertools import pairwise
from operator import xor
from typing import NamedTuple

from earl_sim.spec.frames import MOST_DATA
from earl_sim.spec.image import CELL_BYTES
from earl_sim.spec.state import END_OF_TASK

_COUNTS, _RANGE, _WATCH = map(struct.Struct, ("BB", "<HH", f"<HH{CELL_BYTES}s"))
# That leaves room for two ranges.
MOST_WATCHES = (MOST_DATA - _COUNTS.size - 2 * _RANGE.size) // _WATCH.size


class Watched(NamedTuple):
    offset: int
    contents: bytes


def stops_at(addresses: Collection[int], watches: Sequence[Watched], spared: int = -1) -> bytes:
    """The firmware may stop between the addresses too, if they are many, but never at `spared`."""
    room = (MOST_DATA - _COUNTS.size - len(watches) * _WATCH.size) // _RANGE.size
    return _packed(_covering(sorted(set(addresses) - {spared}), room, spared), watches)


def stops_off(address: int) -> bytes:
    """At whichever other instruction comes next."""
    return _packed([(0, address - 1), (min(address + 1, END_OF_TASK), END_OF_TASK)], [])


def _packed(ranges: Sequence[tuple[int, int]], watches: Sequence[Watched]) -> bytes:
    packed = [_COUNTS.pack(len(ranges), len(watches)), *(_RANGE.pack(*each) for each in ranges)]
    for offset, contents in watches:
        folded = bytes(reduce(xor, contents[lane::CELL_BYTES], 0) for lane in range(CELL_BYTES))
        packed.append(_WATCH.pack(offset, offset + len(contents), folded))
    return b"".join(packed) if ranges or watches else b""


def _covering(addresses: list[int], most: int, spared: int) -> list[tuple[int, int]]:
    """Ranges that leave out the widest gaps."""
    gaps = sorted(pairwise(addresses), key=lambda gap: (gap[0] < spared < gap[1], gap[1] - gap[0]))
    kept = sorted(gaps[::-1][: most - 1])
    ends = [*addresses[:1], *(end for gap in kept for end in gap), *addresses[-1:]]
    return list(zip(ends[::2], ends[1::2], strict=True))
