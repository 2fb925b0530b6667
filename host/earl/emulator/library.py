"""Compiles glue/*.c against libsimavr on first need, and loads the result."""

import ctypes
import os
import shlex
import shutil
from functools import cache
from pathlib import Path

from earl.source.messages import BoardError
from earl.toolchain.cache import Files, cached, read_files, tool_identity, write_files

INSTALL_EMULATOR = (
    "on Debian or Ubuntu, run: sudo apt install gcc libsimavr-dev libelf-dev arduino-core-avr"
)
_PREFIXES = ("/usr", "/usr/local", "/opt/homebrew")
_FLAGS = ("-O2", "-std=gnu11", "-shared", "-fPIC", "-Wall", "-Wextra", "-Wno-unused-parameter")


@cache
def load_library() -> ctypes.CDLL:
    if os.name != "posix":
        raise BoardError("the emulated board needs Linux or macOS", "on Windows, run it in WSL")
    compiler = shlex.split(os.environ.get("CC") or "cc")
    if not shutil.which(compiler[0]):
        raise BoardError("the emulated board needs a C compiler", INSTALL_EMULATOR)
    headers = _simavr_headers()
    sources = read_files(Path(__file__).parent / "glue", "*.c", "*.h")
    command = [*compiler, *_FLAGS, "-isystem", str(headers), f"-L{headers.parents[1] / 'lib'}"]
    settings = f"{command} {tool_identity(headers / 'sim_avr.h')}"
    folder = cached("emulator", sources, settings, lambda draft: _compile(command, sources, draft))
    try:
        return ctypes.CDLL(str(folder / "chip.so"))
    except OSError as error:
        raise BoardError(f"cannot load the emulated board: {error}", INSTALL_EMULATOR) from error


def _simavr_headers() -> Path:
    for prefix in _PREFIXES:
        if (folder := Path(prefix, "include", "simavr")).is_dir():
            return folder
    raise BoardError("the emulated board needs libsimavr", INSTALL_EMULATOR)


def _compile(command: list[str], sources: Files, folder: Path) -> None:
    import subprocess

    write_files(folder, sources)
    units = sorted(name for name in sources if name.endswith(".c"))
    result = subprocess.run(
        [*command, *units, "-o", "chip.so", "-lsimavr", "-lelf"],
        cwd=folder,
        capture_output=True,
        text=True,
        errors="replace",
    )
    if result.returncode != 0:
        notes = tuple(result.stderr.splitlines()[:20])
        raise BoardError("the emulated board did not compile", INSTALL_EMULATOR, notes)
