"""The AVR tools that the operating system's packages provide."""

import os
import shutil
from pathlib import Path

from earl.source.messages import BoardError
from earl.toolchain.cache import tool_identity

_PACKAGES = "gcc-avr avr-libc arduino-core-avr"
INSTALL_TOOLCHAIN = f"on Debian or Ubuntu, run: sudo apt install {_PACKAGES}"
INSTALL_ROSETTA = (
    "this avr-gcc is for Intel Macs, and needs Rosetta; run: softwareupdate --install-rosetta"
)


def lacks_rosetta(complaint: str) -> bool:
    return "Bad CPU type in executable" in complaint


def arduino_folder() -> Path:
    """The Arduino AVR core: its sources, pin tables and bootloaders."""
    return Path(os.environ.get("EARL_ARDUINO", "/usr/share/arduino/hardware/arduino/avr"))


def system_toolchain() -> str | None:
    """The identity of the installed toolchain, or None to have PlatformIO fetch its own."""
    choice = os.environ.get("EARL_TOOLCHAIN", "")
    if choice not in ("", "system", "platformio"):
        raise BoardError(f"EARL_TOOLCHAIN is '{choice}'", "set it to system or platformio")
    compiler = shutil.which("avr-g++")
    core = arduino_folder() / "cores" / "arduino" / "Arduino.h"
    if compiler and core.is_file() and choice != "platformio":
        return f"{tool_identity(compiler)} {tool_identity(core)}"
    if choice == "system":
        missing = "the Arduino core" if compiler else "avr-gcc"
        raise BoardError(f"{missing} is not installed", INSTALL_TOOLCHAIN)
    return None
