"""Identifies, flashes and reads a board through its bootloader, trying again on a bad line."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

from earl.board.bootloader import Bootloader, LineFault
from earl.board.detection import enter_bootloader, identify, reenter_bootloader
from earl.board.upload import Progress, Trust, Upload
from earl.board.wire import Wire
from earl.source.messages import BoardError
from earl.toolchain.firmware import (
    STAMP_BYTES,
    STAMPED_START,
    Firmware,
    build_firmware,
    is_stamp_of,
)
from earl_sim.spec.boards import NANO, UNO, Board
from earl_sim.spec.image import Image, ImageError, stated_length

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

    def flash(
        self,
        image: Image,
        progress: Progress = lambda label, done, total: None,
        firmware: Firmware | None = None,
        force: bool = False,
    ) -> Flashed:
        """Store the image, and the firmware if it is missing or differs; then start them."""
        board = self.identify()
        self._check_fit(image, board)
        wanted_firmware = firmware or build_firmware(board)
        firmware_written = False

        def attempt(loader: Bootloader) -> int:
            nonlocal firmware_written
            trust = Trust.NOTHING if force else Trust.EVERY_PAGE if self._faults else Trust.STAMP
            upload = Upload(loader, wanted_firmware, image)
            try:
                return upload.run(trust, progress)
            finally:
                firmware_written |= upload.replaces_firmware

        pages = self._with_bootloader(attempt)
        retries, self._faults = self._faults, 0
        return Flashed(board, firmware_written, pages, retries, self.leave())

    def read_image(self) -> Image | None:
        """The stored image, or None when the board holds no whole one. Follow with `leave`."""
        board = self.identify()
        return self._with_bootloader(lambda loader: _read_image(loader, board))

    def has_firmware(self, firmware: Firmware) -> bool:
        """Whether flash begins as this firmware does and has its stamp. Follow with `leave`."""

        def compare(loader: Bootloader) -> bool:
            size = firmware.board.mcu.page_size
            return all(
                any(loader.read(a, size) == firmware.stamped[a : a + size] for _ in range(2))
                for a in (0, firmware.board.image_base - size)
            )

        self.identify()
        return self._with_bootloader(compare)

    def has_any_firmware(self) -> bool:
        """Whether flash holds EARL's firmware, from any build. Follow with `leave`."""
        stamp_at = self.identify().image_base - STAMP_BYTES
        return self._with_bootloader(
            lambda loader: any(
                is_stamp_of(loader.read(stamp_at, STAMP_BYTES), loader.read(0, STAMPED_START))
                for _ in range(2)
            )
        )

    def leave(self) -> bytes:
        """Start the firmware, and return what has been read of its output already."""
        loader, self._loader = self._loader, None
        return loader.leave() if loader else b""

    def _check_fit(self, image: Image, board: Board) -> None:
        if image.board.family != board.family:
            raise BoardError(
                f"the image is for the {image.board.name}, "
                f"but the board on {self.wire.name} is a {board.name}",
                f"build it again with --board {board.name}",
            )
        if self.is_guess and len(image.data) > NANO.image_limit:
            raise BoardError(
                f"the board on {self.wire.name} may be a nano, and there this image of "
                f"{len(image.data):,} bytes would reach into the boot section",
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


def _read_image(loader: Bootloader, board: Board) -> Image | None:
    def read() -> bytes:
        size = board.mcu.page_size
        data = loader.read(board.image_base, size)
        length = min(stated_length(board, data), board.image_limit)
        rest = range(board.image_base + size, board.image_base + length, size)
        return data + b"".join(loader.read(address, size) for address in rest)

    data = read()
    try:
        return Image.parse(data)
    except ImageError:
        if read() != data:
            raise LineFault("the bootloader gave two different answers") from None
        return None
