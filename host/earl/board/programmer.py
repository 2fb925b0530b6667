"""Identifies, flashes and reads a board through its bootloader, trying again on a bad line."""

import contextlib
from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from typing import TypeVar

from earl.board.bootloader import Bootloader, LineFault
from earl.board.detection import ask_holding, enter_bootloader, identify, reenter_bootloader
from earl.board.upload import Progress, Trust, Upload
from earl.board.watching import gives_notices, note_port
from earl.board.wire import Wire
from earl.source.messages import BoardError
from earl.symbols.program_map import ProgramMap
from earl.toolchain.flash import Flash, flash_for
from earl.toolchain.refusals import TooLarge
from earl.toolchain.stamp import Holding, Kind
from earl_sim.spec.boards import NANO, UNO, Board
from earl_sim.spec.image import Image, ImageError, stated_length
from earl_sim.spec.machine_code import CLOSED, Outside

_Result = TypeVar("_Result")

_ATTEMPTS = 4
# No attempt begins later than this after the first fault.
_RETRY_SECONDS = 4.0
# A bootloader leaves after a second of silence.
_STILL_LISTENING = 0.6


@dataclass(frozen=True)
class Flashed:
    board: Board
    firmware_written: bool
    pages_written: int
    retries: int
    # What the program has printed so far that is no longer on the wire.
    output: bytes


class Programmer:
    """`wanted` is the user's word for the board, and `likely` what its USB id suggests."""

    def __init__(
        self,
        wire: Wire,
        wanted: Board | None = None,
        likely: Board | None = None,
        notify: Callable[[str], None] = lambda text: None,
    ) -> None:
        if wanted and not wanted.is_real:
            raise BoardError(f"the {wanted.name} board exists only in the simulator")
        self.wire = wire
        self._wanted = wanted
        self._likely = likely
        self._notify = notify
        self._board: Board | None = None
        self._loader: Bootloader | None = None
        self._faults = 0
        self._gives_notices = False

    def identify(self) -> Board:
        """Ask the bootloader, the first time. The board stays in it for a second."""
        if self._board is None:
            self._board = self._with_bootloader(
                lambda loader: identify(loader, self._wanted, self._likely)
            )
        return self._board

    @property
    def is_guess(self) -> bool:
        """Whether the board is taken for a Uno, but could as well be a Nano."""
        return self.identify() == UNO and UNO not in (self._wanted, self._likely)

    def flash_for(
        self,
        image: Image,
        outside: Outside = CLOSED,
        wanted: Collection[str] = (),
        program_map: ProgramMap | None = None,
    ) -> Flash:
        """As the toolchain's, for this board and the firmware that it holds. Nothing is written."""
        board = self._board_for(image)
        holding = self.holding()
        held = holding.modules if holding else ()
        if self.is_guess:
            # A smaller firmware may keep it out of a Nano's boot section.
            with contextlib.suppress(TooLarge):
                either = replace(board, bootloader=NANO.bootloader)
                return flash_for(image, either, outside, wanted, held)
        return flash_for(image, board, outside, wanted, held, program_map)

    def flash(
        self,
        program: Flash | Image,
        progress: Progress = lambda label, done, total: None,
        force: bool = False,
        paused: bool = False,
    ) -> Flashed:
        """Store whatever is missing or differs; then start it. An image gets `flash_for`."""
        flash = program if isinstance(program, Flash) else self.flash_for(program)
        board = self._board_for(flash.image)
        self._check_fit(flash, board)
        firmware_written = False

        def attempt(loader: Bootloader) -> int:
            nonlocal firmware_written
            trust = Trust.NOTHING if force else Trust.EVERY_PAGE if self._faults else Trust.STAMP
            upload = Upload(loader, board, flash)
            try:
                return upload.run(trust, progress)
            finally:
                firmware_written |= upload.replaces_firmware

        pages = self._with_bootloader(attempt)
        retries, self._faults = self._faults, 0
        kind = Kind.FIRMWARE if flash.firmware else Kind.STANDALONE
        modules = flash.firmware.modules if flash.firmware else frozenset()
        self._note(Holding(kind, board.family, modules=modules))
        return Flashed(board, firmware_written, pages, retries, self.leave(paused))

    def holding(self) -> Holding | None:
        """What flash holds, or None with no trace of EARL. Follow with `leave`."""
        board = self.identify()
        holding = self._with_bootloader(lambda loader: ask_holding(loader, board))
        self._note(holding)
        return holding

    def read_image(self) -> Image | None:
        """The stored image, or None when the board holds no whole one. Follow with `leave`."""
        board, holding = self.identify(), self.holding()
        # A cut upload can leave the old image behind, with no firmware to run it.
        if holding is None or holding.kind is not Kind.FIRMWARE:
            return None
        return self._with_bootloader(lambda loader: _read_image(loader, board, holding.image_base))

    def has_any_firmware(self) -> bool:
        """Whether flash holds EARL's firmware, from any build. Follow with `leave`."""
        holding = self.holding()
        return holding is not None and holding.kind is Kind.FIRMWARE

    def leave(self, paused: bool = False) -> bytes:
        """Start the firmware, and return what has been read of its output already."""
        loader, self._loader = self._loader, None
        return loader.leave(self._gives_notices, paused) if loader else b""

    def _note(self, holding: Holding | None) -> None:
        self._gives_notices = gives_notices(holding)
        note_port(self.wire.name, self._gives_notices)

    def _board_for(self, image: Image) -> Board:
        board = self.identify()
        if image.board.family != board.family:
            raise BoardError(
                f"the image is for the {image.board.name}, "
                f"but the board on {self.wire.name} is a {board.name}",
                f"build it again with --board {board.name}",
            )
        return board

    def _check_fit(self, flash: Flash, board: Board) -> None:
        if (over := flash.excess(board)) > 0:
            raise BoardError(f"the program is {over:,} bytes too large for the {board.name}")
        if self.is_guess and flash.excess(NANO) > 0:
            raise BoardError(
                f"the board on {self.wire.name} may be a nano, and there these "
                f"{len(flash.contents):,} bytes would reach into the boot section",
                "if it is a uno, say so with --board uno",
            )

    def _with_bootloader(self, job: Callable[[Bootloader], _Result]) -> _Result:
        loader = self._loader
        if loader is None or self.wire.now() - loader.last_heard > _STILL_LISTENING:
            expected = (self._board or self._wanted or self._likely or UNO).bootloader.dialect
            loader = enter_bootloader(self.wire, expected, self._notify)
            if self._board and loader.dialect != expected:
                raise BoardError(f"another board is on {self.wire.name} now", "start again")
        self._loader = None
        fault_times: list[float] = []
        while True:
            try:
                if fault_times:
                    loader = reenter_bootloader(self.wire, loader.dialect)
                result = job(loader)
            except LineFault as fault:
                self._faults += 1
                fault_times.append(self.wire.now())
                late = fault_times[-1] - fault_times[0] > _RETRY_SECONDS
                if late or len(fault_times) == _ATTEMPTS:
                    raise BoardError(
                        f"the line to {self.wire.name} is unreliable: {fault}",
                        "try another cable or socket, take any wires off pins 0 and 1, "
                        "and then run `earl flash --force`",
                    ) from fault
            else:
                self._loader = loader
                return result


def _read_image(loader: Bootloader, board: Board, base: int) -> Image | None:
    def read() -> bytes:
        size = board.mcu.page_size
        data = loader.read(base, size)
        length = min(stated_length(board, data), board.end - base)
        rest = range(base + size, base + length, size)
        return data + b"".join(loader.read(address, size) for address in rest)

    data = read()
    try:
        return Image.parse(data)
    except ImageError:
        if read() != data:
            raise LineFault("the bootloader gave two different answers") from None
        return None
