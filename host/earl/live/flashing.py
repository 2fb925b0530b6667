"""The board's flash during a session: what it holds, and making it hold more.

The image is never changed. Its firmware may gain modules, and the annex comes behind it.
"""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

from earl.board.connection import Connection
from earl.board.programmer import Programmer
from earl.board.progress import progress_bar
from earl.building.builds import Build
from earl.building.recipes import Recipe
from earl.live.annex import Annex
from earl.live.program import FlashedProgram
from earl.source.messages import BoardError, EarlError
from earl.source.position import Position
from earl.symbols.program_map import ProgramMap
from earl.terminal.streams import notify
from earl.toolchain.flash import Flash, flash_for
from earl.toolchain.refusals import TooLarge, verb_name
from earl.toolchain.stamp import ERASED
from earl_sim.spec.boards import NANO, UNO, Board
from earl_sim.spec.image import Image
from earl_sim.spec.machine_code import CLOSED, HEADER, OPEN, Outside

if TYPE_CHECKING:
    from earl.toolchain.machine_code import Compiled, MachineCode

# The image's machine code comes out a little longer or shorter behind another firmware.
_SLACK = 128
_MOST_NAMED = 3


@dataclass(frozen=True)
class Update:
    """All of flash as it is to be."""

    flash: Flash
    annex: Annex
    # The annex's, which is kept so that it can be linked behind another firmware.
    compiled: "Compiled | None" = None
    code: "MachineCode | None" = None

    @property
    def own_code(self) -> bytes:
        """The image's machine code."""
        return self.flash.machine_code.flash if self.flash.machine_code else b""


class BoardFlash:
    """`wanted` is the user's word for the board, and `likely` what its USB id suggests."""

    def __init__(
        self,
        connection: Connection,
        program: FlashedProgram,
        wanted: Board | None,
        likely: Board | None,
    ) -> None:
        self._connection, self._program = connection, program
        self._wanted, self._likely = wanted, likely
        self.annex = Annex()
        # None until this session has written anything.
        self.written: Update | None = None
        # Those that the session's code has needed so far.
        self.modules: set[str] = set()

    @cached_property
    def image(self) -> Image:
        """A board with no program is given the empty one."""
        return self._program.image or Recipe().build(self._connection.board).image

    @property
    def annex_code(self) -> "MachineCode | None":
        return self.written.code if self.written else None

    def read_header(self) -> dict[str, int]:
        """That of the image's machine code; empty if it has none. The board is asked only once."""
        image = self._program.image
        if not (image and image.has_native_verbs):
            return {}
        data = self.written.own_code if self.written else self._header_at_first
        header = _header_of(data)
        is_its_own = (header["image_crc"], header["image_length"]) == (image.crc, len(image.data))
        return header if is_its_own else {}

    @property
    def is_own_closed(self) -> bool:
        return not self.read_header().get("is_open", True)

    def has_own_code(self, code: bytes) -> bool:
        """Whether the image's machine code on the board begins with these bytes."""
        return (self.written.own_code if self.written else self._read(len(code))).startswith(code)

    def annex_to_add_to(self) -> Annex:
        if self.annex.data:
            return self.annex
        end = len(self.image.data)
        if self.image.has_native_verbs:
            own = self._own(self._board, self._own_outside, self.modules).machine_code
            end += len(own.flash) + _SLACK if own else 0
        return replace(self.annex, start=end)

    def with_modules(self, modules: Collection[str]) -> Update:
        return self.arranged(self.annex, self.written.compiled if self.written else None, modules)

    def with_own_code_open(self) -> Update:
        """For when there is no room for the machine code twice."""
        return Update(self._own(self._board, OPEN, self.modules), Annex())

    def arranged(
        self, annex: Annex, compiled: "Compiled | None", modules: Collection[str]
    ) -> Update:
        """Builds what it must. Raises an EarlError if that fails or it does not fit."""
        board, modules = self._board, {*modules, *self.modules}
        if compiled is None:
            return Update(self._own(board, self._own_outside, modules), annex)
        modules.add("machine_code")
        own = self._own(board, self._own_outside, modules)
        update = self._with_annex(own, annex, compiled)
        if update.flash.excess(board) > 0:
            # On a board that ends sooner, the image gets a smaller firmware.
            end = board.bootloader.start - (len(update.flash.contents) - len(own.contents))
            smaller = replace(board, bootloader=board.bootloader._replace(start=end))
            try:
                own = self._own(smaller, self._own_outside, modules)
            except TooLarge:
                raise self._too_large(update) from None
            update = self._with_annex(own, annex, compiled)
        if update.flash.excess(board) > 0:
            raise self._too_large(update)
        return update

    def for_program(self, built: Build) -> Flash:
        """Another image in this one's place."""
        held = self._connection.modules
        try:
            return flash_for(built.image, self._board, held=held, program_map=built.map)
        except TooLarge as error:
            error.message = replace(error.message, notes=(*error.message.notes, *self._doubts))
            raise

    def store(self, flash: Flash) -> bytes:
        """This resets the board. Gives what has been read of its output."""
        wanted = self._wanted or (UNO if self._board == UNO else None)
        programmer = Programmer(self._connection.wire, wanted, self._likely, notify)
        with progress_bar() as progress:
            return programmer.flash(flash, progress).output

    def write(self, update: Update) -> None:
        """Afterwards the program has just started, and is paused."""
        connection = self._connection
        self.store(update.flash)
        connection.hosted = False
        connection.greet()
        self.written, self.annex = update, update.annex

    @cached_property
    def _board(self) -> Board:
        """A Uno that could as well be a Nano has a Nano's room, unless its program takes more."""
        board, image = self._connection.board, self.image
        either = replace(board, bootloader=NANO.bootloader)
        is_guess = board == UNO and UNO not in (self._wanted, self._likely)
        if not is_guess or self._connection.image_base + len(image.data) > either.end:
            return board
        try:
            if image.has_native_verbs:
                self._own(either, self._own_outside, ())
        except TooLarge:
            return board
        return either

    @property
    def _doubts(self) -> list[str]:
        doubt = "the board may be a nano; a uno has more room, if you say --board uno"
        return [doubt] * (self._board != self._connection.board)

    @property
    def _own_outside(self) -> Outside:
        return OPEN if self.read_header().get("is_open") else CLOSED

    @cached_property
    def _header_at_first(self) -> bytes:
        return self._read(HEADER.size).ljust(HEADER.size, ERASED)

    def _read(self, count: int) -> bytes:
        start = _even(len(self.image.data))
        return self._connection.read_image(start + count)[start:]

    def _own(self, board: Board, outside: Outside, modules: Collection[str]) -> Flash:
        held = self._connection.modules
        return flash_for(self.image, board, outside, modules, held, self._program.map)

    def _with_annex(self, own: Flash, annex: Annex, compiled: "Compiled") -> Update:
        from earl.native.layout import OutOfRam
        from earl.toolchain.machine_code import link_beside

        assert own.firmware
        base = own.firmware.image_base
        if len(own.contents) > base + annex.start:
            raise TooLarge(
                "with this firmware, the program's machine code would reach into the prompt's",
                hint="`\\flash` puts your definitions into the program, and clears the rest",
            )
        below = own.contents.ljust(base + annex.start, ERASED) + annex.data
        below = below.ljust(_even(len(below)), ERASED)
        try:
            code = link_beside(compiled, own.firmware, len(below))
        except OutOfRam as error:
            raise TooLarge(
                f"the board's RAM is full: the machine code's stack needs {error.over} bytes more",
                hint="declare your last array again with fewer elements",
            ) from None
        header = _header_of(code.flash) | {"image_length": annex.end}
        machine_code = HEADER.packing.pack(*header.values()) + code.flash[HEADER.size :]
        return Update(replace(own, contents=below + machine_code), annex, compiled, code)

    def _too_large(self, update: Update) -> TooLarge:
        assert update.code
        annexed = update.annex.map
        names = ProgramMap(annexed.entries, self._program.map.routines | annexed.routines)
        largest = update.code.verb_sizes.most_common(_MOST_NAMED)
        return TooLarge(
            f"the {self._board.name} has too little flash for this machine code",
            hint="mark smaller verbs; to run this one as byte code, define it under another name",
            notes=(
                f"it takes {len(update.code.flash)} bytes; the largest verbs: "
                + ", ".join(f"{verb_name(names, at)} ({size})" for at, size in largest),
                *self._doubts,
            ),
        )


@contextmanager
def before_writing(at: Position | None = None) -> Iterator[None]:
    """For building: trouble with the toolchain is no reason to end the session."""
    try:
        yield
    except (BoardError, TooLarge) as error:
        message = error.message
        notes = (*message.notes, "the board is as it was")
        raise EarlError(message.text, at or message.position, message.hint, notes) from None


def _header_of(machine_code: bytes) -> dict[str, int]:
    return dict(zip(HEADER.offsets, HEADER.packing.unpack_from(machine_code), strict=True))


def _even(address: int) -> int:
    return address + address % 2
