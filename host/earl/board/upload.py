"""One attempt to bring flash up to date, in an order that can be cut at any point.

The image's first page is erased before anything else changes and written after everything else
has been read back, so the board holds a whole program or none. While the firmware changes, page 0
holds an idle loop, so half a firmware never runs and is never taken for whole. On a Mega, which
must be rewritten from 0, page 0 guards the image as well. So it does a program with no firmware.
Machine code that follows an image counts as part of it.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import Enum, auto

from earl.board.bootloader import Bootloader, LineFault
from earl.toolchain.flash import Flash
from earl.toolchain.stamp import ERASED, Kind, with_signpost
from earl_sim.spec.boards import Board
from earl_sim.spec.image import MAGIC

# What is being done, and how many of how many steps are finished.
Progress = Callable[[str, int, int], None]

_JUMP_TO_SELF = b"\xff\xcf"


class Trust(Enum):
    """How far to believe in the firmware that is on the board."""

    STAMP = auto()
    EVERY_PAGE = auto()
    NOTHING = auto()


@dataclass(frozen=True)
class _Step:
    address: int
    data: bytes
    # Otherwise the page is read back, and must hold the data.
    write: bool


class Upload:
    def __init__(self, loader: Bootloader, board: Board, flash: Flash) -> None:
        self._loader = loader
        self._size = size = board.mcu.page_size
        self._idle = with_signpost(_JUMP_TO_SELF * (size // 2), board, Kind.REMAINS)
        data = flash.contents
        self._pages = {a: data[a : a + size].ljust(size, ERASED) for a in range(0, len(data), size)}
        self._is_standalone = flash.firmware is None
        if flash.firmware:
            self._head = flash.firmware.image_base
            self._stamp = self._head - size
            self._firmware = sorted({*range(0, len(flash.firmware.flash), size), self._stamp})
            self._body = list(range(self._head + size, len(data), size))
        self.replaces_firmware = False

    def run(self, trust: Trust, progress: Progress) -> int:
        """Returns the number of pages written."""
        steps = self._plan_standalone(trust) if self._is_standalone else self._plan(trust)
        for step in steps:
            if step.write:
                self._loader.check_can_write(step.data)
        label = "Firmware and program" if self.replaces_firmware else "Program"
        for done, step in enumerate(steps, 1):
            if step.write:
                self._loader.write_page(step.address, step.data)
            elif self._loader.read(step.address, self._size) != step.data:
                raise LineFault(f"the page at {step.address:#06x} read back wrong")
            progress(label, done, len(steps))
        return len({step.address for step in steps if step.write})

    def _plan_standalone(self, trust: Trust) -> list[_Step]:
        every = list(self._pages)
        if trust is Trust.NOTHING:
            return self._while_idle(every, every)
        if not self._loader.writes_anywhere:
            return self._while_idle(every, every) if any(map(self._differs, every)) else []
        stale = list(filter(self._differs, every))
        return self._while_idle(stale, every) if stale else []

    def _plan(self, trust: Trust) -> list[_Step]:
        stored_head = self._loader.read(self._head, self._size)
        # With no image, the last upload was cut, perhaps after a page had gone astray.
        if stored_head[0] != MAGIC and trust is Trust.STAMP:
            trust = Trust.EVERY_PAGE
        stale = self._stale_firmware(trust)
        self.replaces_firmware = bool(stale)
        head_differs = stored_head != self._pages[self._head]
        if not self._loader.writes_anywhere:
            changed = stale or head_differs or any(map(self._differs, self._body))
            return self._rewrite_all() if changed else []
        body = list(filter(self._differs, self._body))
        if not (stale or body or head_differs):
            return []
        steps = []
        if (stale or body) and stored_head.strip(ERASED):
            steps += _put(self._head, ERASED * self._size)
        if stale:
            # The image's first page may lie within a larger firmware, which must be idle by then.
            steps = self._while_idle(stale, self._firmware, first=steps)
        steps += self._each(body, write=True) + self._each(self._body, write=False)
        return steps + _put(self._head, self._pages[self._head])

    def _stale_firmware(self, trust: Trust) -> list[int]:
        # Any other sketch changes page 0, though a short one leaves the stamp.
        if trust is Trust.NOTHING or self._differs(0) or self._differs(self._stamp):
            return self._firmware
        return list(filter(self._differs, self._firmware)) if trust is Trust.EVERY_PAGE else []

    def _rewrite_all(self) -> list[_Step]:
        return self._while_idle(list(self._pages), [*self._firmware, self._head, *self._body])

    def _while_idle(
        self, written: list[int], checked: list[int], first: Sequence[_Step] = ()
    ) -> list[_Step]:
        return [
            *_put(0, self._idle),
            *first,
            *self._each([address for address in written if address], write=True),
            *self._each([address for address in checked if address], write=False),
            *_put(0, self._pages[0]),
        ]

    def _each(self, addresses: list[int], write: bool) -> list[_Step]:
        return [_Step(address, self._pages[address], write) for address in addresses]

    def _differs(self, address: int) -> bool:
        return self._loader.read(address, self._size) != self._pages[address]


def _put(address: int, data: bytes) -> list[_Step]:
    return [_Step(address, data, write=True), _Step(address, data, write=False)]
