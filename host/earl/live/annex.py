"""The annex: the prompt's own part of flash, for the native verbs that its lines reach.

    firmware | image | its machine code | the annex's byte code | its machine code

The firmware looks for code below `image_length`, and for machine code just above it. That is a
member in RAM, so the prompt raises it for its lines, and the flashed program never sees the annex.
Byte code is only ever added, because values and calls on the board hold its addresses.
"""

from collections.abc import Callable, Collection, Hashable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

from earl.compiler.heap import Block, Heap
from earl.compiler.line_linker import LineContext, RamContents
from earl.compiler.linker import enter_native
from earl.compiler.placement import Placement
from earl.compiler.residents import Residents
from earl.ir.code import Use, Verb
from earl.ir.routine import Addressed, Call, LinkedRoutines, Storage
from earl.ir.startup import HERE
from earl.live.line import Line
from earl.live.survey import leading_to
from earl.symbols.program_map import ProgramMap
from earl.toolchain.stamp import ERASED
from earl_sim.spec.encoding import FORMS
from earl_sim.spec.image import Image
from earl_sim.spec.name_table import pack_names
from earl_sim.spec.state import RAM_CODE


@dataclass(frozen=True)
class Annex:
    # The code address at which it begins.
    start: int = 0
    data: bytes = b""
    map: ProgramMap = field(default_factory=ProgramMap)
    # The addresses of its verbs that begin with `enter_native`.
    native_verbs: frozenset[int] = frozenset()
    constants: Mapping[Hashable, Block] = field(default_factory=dict)
    # The trampolines and extents in RAM that it points at, which so can never be freed.
    pinned: frozenset[Block] = frozenset()

    @property
    def end(self) -> int:
        return self.start + len(self.data)

    def behind(self, image: Image) -> Image:
        """All the byte code in flash."""
        return replace(image, data=image.data.ljust(self.start, ERASED) + self.data)

    def to_compile(
        self,
        image: Image,
        roots: Collection[int],
        placement: Placement,
        read_block: Callable[[Block], bytes],
        with_program: bool,
    ) -> Image:
        """For the compiler alone. It shows the pinned blocks too, at their addresses in RAM."""
        data = bytearray(self.behind(image).data + FORMS["ret"][0].encode(()))
        for block in sorted(self.pinned, key=lambda block: block.address):
            data = data.ljust(block.address, ERASED) + read_block(block)
        data += pack_names({str(number): at for number, at in enumerate(sorted(roots))})
        return replace(
            image,
            data=bytes(data),
            cells=placement.cells,
            byte_count=placement.byte_count,
            entry=image.entry if with_program else self.end,
            has_names=True,
            has_native_verbs=True,
        )


class Addition(Line):
    """Verbs, and all that they need which flash lacks, linked for the end of the annex.

    Nothing that it was given changes. It has residents of its own, which are those in flash:
    the ones in RAM may call a verb that is native from now on.
    """

    def __init__(
        self,
        verbs: list[Verb],
        marked: Collection[Verb],
        begins_natively: Collection[int],
        annex: Annex,
        context: LineContext,
        ram: RamContents,
    ) -> None:
        self._verbs, self._marked, self._annex = verbs, marked, annex
        self._room = _FlashRoom(annex.end)
        in_flash = {verb: each for verb, each in context.residents.verbs.items() if not each.block}
        native = {verb for verb, each in in_flash.items() if each.address in begins_natively}
        outdated = leading_to(set(marked) - native, in_flash)
        self.residents = Residents()
        self.residents.add({verb: each for verb, each in in_flash.items() if verb not in outdated})
        super().__init__(
            [Use(verb, HERE.trail) for verb in verbs],
            replace(context, residents=self.residents),
            # Machine code reads the constants that it knows from flash.
            replace(ram, constants=dict(annex.constants)),
            update_trampolines=False,
        )
        self._new_in_flash, self.ram.constants = self.ram.constants, dict(ram.constants)

    def finish(self) -> tuple[Annex, dict[int, bytes]]:
        """The annex with it, and the bytes that RAM must be sent, by their offset."""
        annex, pieces = self._annex, self.encode()
        blocks = [block for block in self._room.blocks if block not in self.entries]
        verbs = {verb: each for verb, each in self.residents.verbs.items() if each.block}
        self.residents.add({verb: each._replace(block=None) for verb, each in verbs.items()})
        native = {each.address for verb, each in verbs.items() if verb in self._marked}
        needed = {need for block in blocks for need in block.needs}
        grown = Annex(
            annex.start,
            annex.data + b"".join(pieces[block.offset] for block in blocks),
            ProgramMap(
                annex.map.entries + [entry for block in blocks for entry in block.entries],
                annex.map.routines | {each.address: verb.name for verb, each in verbs.items()},
            ),
            annex.native_verbs | native,
            self._new_in_flash,
            annex.pinned | needed.intersection(self.ram.heap.blocks),
        )
        in_ram = {block.offset for block in self.ram.heap.blocks}
        return grown, {offset: data for offset, data in pieces.items() if offset in in_ram}

    def _allocate(self, routines: LinkedRoutines) -> None:
        routines = {
            verb: [enter_native(verb), *code] if verb in self._marked else code
            for verb, code in routines.items()
        }
        # It is never run, and must not end at a verb that never returns.
        routines[self._entries[-1]] = [Call(verb, HERE.trail) for verb in self._verbs]
        self._heap = self.ram.heap
        with self._taking_from(self._room):
            super()._allocate(routines)

    def _place_extent(self, storage: Storage) -> None:
        with self._taking_from(self._heap):
            super()._place_extent(storage)

    def _pointer_place(self, item: Addressed) -> Block | int:
        with self._taking_from(self._heap):
            return super()._pointer_place(item)

    @contextmanager
    def _taking_from(self, heap: Heap) -> Iterator[None]:
        before, self.ram.heap = self.ram.heap, heap
        yield
        self.ram.heap = before


class _FlashRoom(Heap):
    """Its blocks follow one another upward."""

    def allocate(self, size: int) -> Block:
        self.blocks.append(Block(self.end - RAM_CODE, size))
        self.end += size
        return self.blocks[-1]
