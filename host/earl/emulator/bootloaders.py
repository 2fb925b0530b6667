"""A board's stock bootloader, from the installed Arduino core."""

import io
import shutil
from functools import cache
from pathlib import Path

from earl.emulator.library import INSTALL_EMULATOR
from earl.source.messages import BoardError
from earl.toolchain.cache import cached, read_files, tool_identity
from earl.toolchain.system import INSTALL_TOOLCHAIN, arduino_folder
from earl_sim.spec.boards import UNO
from earl_sim.spec.chips import StockBootloader

# `ldi r24, 0x95`, with which Optiboot sends the middle of an ATmega328P's signature.
_SENDS_SIGNATURE = b"\x85\xe9"
# Those of Optiboot's own Makefile for that chip.
_OPTIBOOT_FLAGS = (
    "-mmcu=atmega328p -DF_CPU=16000000L -DLED_START_FLASHES=3 -DBAUD_RATE=115200 "
    "-Os -fno-inline-small-functions -fno-split-wide-types -nostartfiles -nostdlib "
    "-Wl,--section-start=.text=0x7e00,--section-start=.version=0x7ffe,--relax,--gc-sections"
)


@cache
def stock_bootloader(bootloader: StockBootloader) -> tuple[int, bytes]:
    """Its address and its code."""
    path = arduino_folder() / "bootloaders" / bootloader.hex_file
    if not path.is_file():
        raise BoardError(f"the emulated board needs the bootloader {path}", INSTALL_EMULATOR)
    address, code = _read_hex(path)
    # Debian 13 ships the ATmega8's code under the ATmega328P's name.
    if bootloader.hex_file == UNO.bootloader.hex_file and _SENDS_SIGNATURE not in code:
        return _read_hex(_compiled_optiboot(path))
    return address, code


def _read_hex(path: Path) -> tuple[int, bytes]:
    from intelhex import IntelHex

    # Debian's Optiboot has outgrown its place, and its version record lands in the midst of code.
    records = [line for line in path.read_text().splitlines() if not line.startswith(":027FFE00")]
    code = IntelHex()
    code.loadhex(io.StringIO("\n".join(records)))
    return code.minaddr(), code.tobinstr()


def _compiled_optiboot(installed: Path) -> Path:
    import subprocess

    trouble = f"{installed} is for another chip, and its source"
    compiler = shutil.which("avr-gcc")
    if compiler is None:
        raise BoardError(f"{trouble} needs avr-gcc", INSTALL_TOOLCHAIN)

    def make(folder: Path) -> None:
        source = str(installed.absolute().with_name("optiboot.c"))
        for command in (
            [compiler, *_OPTIBOOT_FLAGS.split(), source, "-o", "elf"],
            ["avr-objcopy", "-j", ".text", "-O", "ihex", "elf", "optiboot.hex"],
        ):
            done = subprocess.run(command, cwd=folder, capture_output=True, errors="replace")
            if done.returncode:
                notes = tuple(done.stderr.splitlines()[:20])
                raise BoardError(f"{trouble} did not compile", INSTALL_TOOLCHAIN, notes)

    sources = read_files(installed.parent, "*.c", "*.h")
    settings = f"{tool_identity(compiler)} {_OPTIBOOT_FLAGS}"
    return cached("optiboot", sources, settings, make) / "optiboot.hex"
