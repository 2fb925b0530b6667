"""Build, flash and monitor a program: once, or again on each save."""

from collections.abc import Callable
from contextlib import AbstractContextManager, closing
from dataclasses import dataclass
from pathlib import Path

from earl.board.flashed import remember
from earl.board.ports import Port
from earl.board.programmer import Flashed, Programmer
from earl.board.progress import progress_bar
from earl.board.upload import Progress
from earl.board.watching import WatchingWire
from earl.board.wire import SerialWire, Wire
from earl.building.builds import Build, is_image, load_image
from earl.building.recipes import Recipe
from earl.check.checker import findings_for_board, show_findings
from earl.deploy.file_watch import Saves
from earl.deploy.monitor import Monitor
from earl.source.messages import BoardError, EarlError
from earl.terminal.streams import TerminalInput, write_output
from earl.toolchain.describing import lost_speed
from earl.toolchain.flash import Flash, flash_for
from earl_sim.spec.boards import NANO, Board


@dataclass(frozen=True)
class Deployment:
    path: Path | None
    lang: str | None
    libraries: tuple[str, ...]
    board: Board | None
    force: bool
    monitor: bool
    notify: Callable[[str], None]
    strict: bool = False
    native: bool = False
    progress: Callable[[], AbstractContextManager[Progress]] = progress_bar

    def once(self, find_port: Callable[[], Port]) -> int:
        """Gives the exit status."""
        # With the board known, a mistake in the program is reported without disturbing it.
        recipe = self._recipe()
        built = self._build(recipe, self.board) if self.board else None
        flash = flash_for(built.image, built.image.board, program_map=built.map) if built else None
        port = find_port()
        with closing(self._open(port)) as wire:
            programmer = self._connect(wire, port)
            built = built or self._build(recipe, programmer.identify())
            output = self._flash(programmer, built, recipe, self.force, flash)
            if not self.monitor:
                return 0
            monitor = Monitor(TerminalInput(), write_output, self.notify, lambda _: built)
            return monitor.watch(wire, output, stop=lambda: False)

    def on_each_save(self, find_port: Callable[[], Port]) -> None:
        """Ends with Ctrl-C or with trouble on the board's side."""
        port = find_port()
        saves = Saves()
        saves.watch(Path(name) for name in (self.path, *self.libraries) if name)
        running: Build | None = None
        monitor = Monitor(TerminalInput(), write_output, self.notify, lambda _: running)
        with closing(self._open(port)) as wire:
            programmer = self._connect(wire, port)
            while True:
                try:
                    recipe = self._recipe()
                    built = self._build(recipe, programmer.identify())
                    saves.watch(built.files)
                    saves.any_source = False
                    output = self._flash(programmer, built, recipe, self.force and running is None)
                    running, has_firmware = built, True
                except BoardError:
                    raise
                except EarlError as error:
                    place = error.message.position
                    saves.watch([place.source.path] if place and place.source.path else [])
                    saves.any_source = True
                    self.notify(str(error))
                    has_firmware = running is not None or programmer.has_any_firmware()
                    output = programmer.leave()
                self.notify("Waiting for a save. Ctrl-C stops.")
                if self.monitor and has_firmware:
                    monitor.watch(wire, output, stop=saves.happened)
                _discard_output(wire, stop=saves.happened)
                saves.wait()

    def _open(self, port: Port) -> Wire:
        wire = SerialWire(port.device)
        return WatchingWire(wire) if self.monitor else wire

    def _connect(self, wire: Wire, port: Port) -> Programmer:
        programmer = Programmer(wire, self.board, port.likely_board, self.notify)
        # Where nothing else tells a Nano from a Uno, an image built for a Nano does.
        stored = self.path and is_image(self.path) and load_image(self.path)
        is_for_nano = stored and stored.image.board == NANO
        if is_for_nano and programmer.is_guess and not programmer.has_any_firmware():
            return Programmer(wire, NANO, notify=self.notify)
        return programmer

    def _recipe(self) -> Recipe:
        return Recipe(
            str(self.path) if self.path else None,
            self.lang,
            list(self.libraries),
            native=self.native,
        )

    def _build(self, recipe: Recipe, board: Board) -> Build:
        built = recipe.build(board, write_output)
        show_findings(findings_for_board(built, self.strict), self.strict, self.notify)
        return built

    def _flash(
        self,
        programmer: Programmer,
        built: Build,
        recipe: Recipe,
        force: bool,
        flash: Flash | None = None,
    ) -> bytes:
        if flash is None or _holds_more(programmer, flash):
            flash = programmer.flash_for(built.image, program_map=built.map)
        remember(built, recipe)
        with self.progress() as progress:
            flashed = programmer.flash(flash, progress, force=force)
        self.notify(self._summary(flashed, flash, programmer.wire.name))
        if note := lost_speed(flash):
            self.notify(note)
        if flashed.firmware_written and programmer.is_guess:
            self.notify("A Nano answers like a Uno; if this is one, flash once with --board nano.")
        return flashed.output

    def _summary(self, flashed: Flashed, flash: Flash, port: str) -> str:
        sizes = [f"{len(flash.image.data):,} bytes"] if flash.firmware else []
        if flash.machine_code:
            sizes.append(f"{len(flash.machine_code.flash):,} bytes of machine code")
        program = f"{self.path or 'the program'} ({', and '.join(sizes)})"
        board = f"{flashed.board.name} on {port}"
        if not flashed.pages_written:
            return f"The {board} has {program} already, and was restarted."
        firmware = "the firmware and " if flashed.firmware_written else ""
        retried = " The line dropped or garbled bytes on the way." if flashed.retries else ""
        return f"Flashed {firmware}{program} to the {board}.{retried}"


def _holds_more(programmer: Programmer, flash: Flash) -> bool:
    holding = programmer.holding()
    return bool(holding and flash.firmware and holding.modules > flash.firmware.modules)


def _discard_output(wire: Wire, stop: Callable[[], bool]) -> None:
    """Reading also notices when the board is unplugged."""
    while not stop():
        wire.read(0.05)
