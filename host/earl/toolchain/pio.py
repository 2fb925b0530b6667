"""Runs PlatformIO on a copy of a project, offline when the toolchain is the system's."""

import json
import os
import platform
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from earl.source.messages import BoardError
from earl.toolchain.cache import Files, write_files
from earl.toolchain.system import INSTALL_ROSETTA, INSTALL_TOOLCHAIN, lacks_rosetta

_SHOWN_LINES = 40
# Collecting garbage would take a tenth of a build.
_PLATFORMIO = "import gc, runpy; gc.disable(); runpy.run_module('platformio', run_name='__main__')"
# Each build is in a new folder, so nothing needs to know which headers a source includes.
_SCONS = b"""import gc; gc.disable()
import SCons.Script, SCons.Tool
SCons.Tool.SourceFileScanner.function.clear()
SCons.Script.main()
"""
_PASSED_ON = ("PLATFORMIO_CORE_DIR", "PLATFORMIO_SYSTEM_TYPE")


@contextmanager
def built(project: Files, environment: str, offline: bool, target: str = "") -> Iterator[Path]:
    """The folder of what was built, for as long as the context lasts."""
    with tempfile.TemporaryDirectory(prefix="earl-", ignore_cleanup_errors=True) as scratch:
        root = Path(scratch)
        write_files(root, project)
        # Settings meant for the user's own projects would change our flags and folders.
        variables = {
            name: value
            for name, value in os.environ.items()
            if not name.startswith("PLATFORMIO_") or name in _PASSED_ON
        }
        # PlatformIO has no avr-gcc for Windows on ARM, which runs the one for Intel.
        if platform.system() == "Windows" and platform.machine().lower() in ("arm64", "aarch64"):
            variables.setdefault("PLATFORMIO_SYSTEM_TYPE", "windows_amd64")
        variables["PLATFORMIO_SETTING_ENABLE_TELEMETRY"] = "no"
        variables["PLATFORMIO_DISABLE_UPGRADE_CHECK"] = "true"
        if offline:
            variables["PLATFORMIO_CORE_DIR"] = str(root / "core")
            write_files(root / "core" / "packages" / "tool-scons", _scons_package())
        result = subprocess.run(
            [
                sys.executable,
                "-c",
                _PLATFORMIO,
                "run",
                "--silent",
                "-e",
                environment,
                *["-t", target] * bool(target),
            ],
            cwd=root,
            env=variables,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
        )
        if result.returncode != 0:
            raise _failure(environment, result.stdout.decode(errors="replace"), offline)
        yield root / ".pio" / "build" / environment


def _scons_package() -> Files:
    """Offers PlatformIO the SCons that pip installed, in place of the one it would download."""
    from platformio.dependencies import get_core_dependencies

    package = {"name": "tool-scons", "version": get_core_dependencies()["tool-scons"].lstrip("~^")}
    origin = {"owner": "platformio", "id": None, "name": "tool-scons", "requirements": None}
    return {
        "package.json": json.dumps(package).encode(),
        ".piopm": json.dumps({"type": "tool", **package, "spec": origin}).encode(),
        "scons.py": _SCONS,
    }


def _failure(environment: str, log: str, offline: bool) -> BoardError:
    hint = ""
    if lacks_rosetta(log):
        hint = INSTALL_ROSETTA
    elif not offline:
        hint = f"PlatformIO needs the network once, to fetch its compiler; or, {INSTALL_TOOLCHAIN}"
    elif "avr/pgmspace.h: No such file" in log:
        hint = INSTALL_TOOLCHAIN
    # A first run opens with a greeting between two rows of stars.
    lines = [line for line in log.split("*" * 80)[-1].splitlines() if line.strip("* ")]
    return BoardError(f"PlatformIO could not build {environment}", hint, (*lines[:_SHOWN_LINES],))
