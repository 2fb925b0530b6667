"""The run-time for compiled programs, built once for each board, and the tools that built it."""

import subprocess
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from earl.source.messages import BoardError
from earl.toolchain.cache import read_files, write_files
from earl.toolchain.firmware import build_project, project_folder, with_settings
from earl.toolchain.system import INSTALL_ROSETTA, INSTALL_TOOLCHAIN, lacks_rosetta
from earl_sim.spec.boards import Board, board_of_family
from earl_sim.spec.modules import MODULES, to_bits

_FOLDERS = ("core", "generated", "protocol", "ports/avr", "modules", "runtime")
_SETTINGS = {
    # All but the interpreter and the protocol.
    "build_src_filter": (
        "-<*> +<runtime/> +<modules/> +<core/*.cpp> +<ports/avr/*.cpp> +<ports/avr/assembly/*.S> "
        "-<core/image.cpp> -<core/interpreter.cpp> -<core/instructions.cpp> -<core/dispatch.cpp> "
        "-<ports/avr/main.cpp> -<ports/avr/machine_code.cpp> -<ports/avr/assembly/fast_path.S>"
    ),
    # No link-time optimisation, which would take seconds for each program.
    "build_flags": (
        "-Ifirmware -std=gnu++14 -Os -mrelax -mstrict-X -fno-strict-aliasing "
        f"-DEARL_MODULES={to_bits(MODULES.keys() - {'glue'}):#x}"
    ),
    "build_unflags": "-std=gnu++11 -flto",
    "extra_scripts": "post:firmware/platform/runtime.py",
}
_SHOWN_LINES = 20


class ToolFailed(BoardError):
    def __init__(self, tool: str, log: str) -> None:
        hint = (
            "this is a fault in EARL or in avr-gcc; without `native`, the program runs as byte code"
        )
        super().__init__(
            f"{tool} could not build the program's machine code",
            hint,
            (*log.splitlines()[:_SHOWN_LINES],),
        )
        self.log = log


@dataclass(frozen=True)
class Runtime:
    board: Board
    # Holds the libraries, and the headers that compiled programs include.
    folder: Path
    compiler: Path

    @property
    def flags(self) -> list[str]:
        family = board_of_family(self.board.family) or self.board
        return [f"-mmcu={self.board.mcu.name}", f"-DEARL_BOARD_{family.name.upper()}", "-mrelax"]

    def run(self, tool: str, *arguments: str | Path, folder: Path) -> str:
        """`tool` is gcc, or one of those beside it."""
        path = self.compiler.with_name(self.compiler.name.replace("gcc", tool))
        try:
            done = subprocess.run(
                [path, *arguments], cwd=folder, stdin=subprocess.DEVNULL, capture_output=True
            )
        except OSError as error:
            raise BoardError(
                f"native code needs {path.name}, which cannot be run: {error.strerror}",
                INSTALL_ROSETTA if lacks_rosetta(str(error)) else INSTALL_TOOLCHAIN,
            ) from None
        if done.returncode:
            raise ToolFailed(path.name, done.stderr.decode(errors="replace"))
        return done.stdout.decode(errors="replace")


@cache
def build_runtime(board: Board) -> Runtime:
    sources = read_files(project_folder(), *(f"firmware/{folder}/**/*" for folder in _FOLDERS))
    project = {**sources, "platformio.ini": with_settings({"env": _SETTINGS})}

    def keep(built: Path, folder: Path) -> None:
        write_files(folder, read_files(built / "products", "*"))
        write_files(
            folder, {name: data for name, data in sources.items() if name.endswith((".h", ".ld"))}
        )

    folder = build_project("run-time", project, board, keep, target="runtime")
    return Runtime(board, folder, Path((folder / "compiler.txt").read_text(encoding="utf-8")))
