"""The firmware, or any sketch, built for a board and kept in the cache."""

import hashlib
import io
import json
import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from earl.source.messages import BoardError
from earl.toolchain.cache import Files, cached, read_files
from earl.toolchain.system import system_toolchain
from earl_sim.spec.boards import Board, board_of_family
from earl_sim.spec.image import crc16

# The bytes just below the image say which firmware this is: a mark, the family, a hash, and a
# CRC of its first bytes, which tells a stamp that another sketch's upload has left behind.
STAMP_BYTES = 8
STAMP_MARK = 0xE5
STAMPED_START = 128
ERASED = b"\xff"

_EXPORT_BYTES = 1280
_SOURCE_FOLDERS = ("core", "generated", "protocol", "ports/avr")
_PLATFORM_FILES = ("firmware/platform/platform.json", "firmware/platform/**/*.py")
_NO_FILTER = {"build_src_filter": "+<*>", "build_unflags": "", "build_src_flags": ""}
# In an AVR's ELF file, RAM and EEPROM follow flash at these addresses.
RAM_SPACE = range(0x80_0000, 0x81_0000)


@dataclass(frozen=True)
class Firmware:
    board: Board
    flash: bytes
    elf: Path
    static_ram: int

    @property
    def stamped(self) -> bytes:
        """All of flash below the image: the code, erased bytes, and the stamp."""
        code = self.flash.ljust(self.board.image_base - STAMP_BYTES, ERASED)
        digest = hashlib.sha256(self.flash).digest()[:4]
        return code + bytes([STAMP_MARK, self.board.family]) + digest + _start_crc(code)

    def symbols(self) -> dict[str, int]:
        """Byte addresses in flash or in RAM, by (mangled) name."""
        return {name: value % RAM_SPACE.start for name, value, _ in self._symbol_table()}

    def exports(self) -> dict[str, int]:
        """What machine code may be linked against, with addresses as the linker has them."""
        return {name: value for name, value, is_exported in self._symbol_table() if is_exported}

    def _symbol_table(self) -> list[tuple[str, int, bool]]:
        return list(map(tuple, json.loads(self.elf.with_name("symbols.json").read_bytes())))


def is_stamp_of(stamp: bytes, start: bytes) -> bool:
    """Whether flash that has this stamp and begins with `start` holds some EARL firmware."""
    return stamp[0] == STAMP_MARK and stamp.endswith(_start_crc(start))


def _start_crc(code: bytes) -> bytes:
    return crc16(code[:STAMPED_START]).to_bytes(2, "little")


def project_folder() -> Path:
    """Where platformio.ini and firmware/ are: inside the installed package, or the checkout."""
    package = Path(__file__).resolve().parents[1]
    return package / "_project" if (package / "_project").is_dir() else package.parents[1]


def build_firmware(board: Board, with_machine_code: bool = False) -> Firmware:
    """What machine code calls must stay whole, which takes room from the image."""
    project = read_files(
        project_folder(),
        "platformio.ini",
        *(f"firmware/{folder}/**/*" for folder in _SOURCE_FOLDERS),
    )
    if with_machine_code:
        board = replace(
            board,
            image_base=board.image_base + _EXPORT_BYTES,
            image_limit=board.image_limit - _EXPORT_BYTES,
        )
        flags = f"-Wall -Wextra -Werror -DEARL_MACHINE_CODE -DEARL_IMAGE_BASE={board.image_base}"
        project["platformio.ini"] = with_settings({"env": {"build_src_flags": flags}})
    firmware = _build("firmware", project, board)
    check_fit(firmware)
    return firmware


def check_fit(firmware: Firmware) -> None:
    room = firmware.board.image_base - STAMP_BYTES
    if len(firmware.flash) > room:
        raise BoardError(
            f"the firmware takes {len(firmware.flash):,} bytes, "
            f"but the {firmware.board.name} has {room:,} below the image",
            "make the firmware smaller, or raise the board's image_base",
        )


def build_sketch(folder: Path, board: Board, flags: str = "") -> Firmware:
    """Build a folder of C, C++ and assembly against the Arduino core, at plain -Os and `flags`."""
    settings = with_settings(
        {"platformio": {"src_dir": "sketch"}, "env": {**_NO_FILTER, "build_flags": f"-Os {flags}"}}
    )
    project = {f"sketch/{name}": data for name, data in read_files(folder, "**/*").items()}
    return _build("sketch", {**project, "platformio.ini": settings}, board)


def with_settings(changes: Mapping[str, Mapping[str, str]]) -> bytes:
    """platformio.ini, with these options of these sections replaced."""
    import configparser

    settings = configparser.ConfigParser(interpolation=None)
    settings.read(project_folder() / "platformio.ini", encoding="utf-8")
    settings.read_dict(changes)
    text = io.StringIO()
    settings.write(text)
    return text.getvalue().encode()


def _build(kind: str, sources: Files, board: Board) -> Firmware:
    folder = build_project(kind, sources, board, _unpack)
    static_ram = int((folder / "static-ram.txt").read_text())
    return Firmware(board, (folder / "flash.bin").read_bytes(), folder / "firmware.elf", static_ram)


def build_project(
    kind: str, sources: Files, board: Board, keep: Callable[[Path, Path], None], target: str = ""
) -> Path:
    """The cache's folder, which `keep` fills from PlatformIO's."""
    family = board_of_family(board.family)
    if family is None or not board.is_real:
        raise BoardError(f"the {board.name} board exists only in the simulator", "try --board uno")
    project = {**sources, **read_files(project_folder(), *_PLATFORM_FILES)}
    toolchain = system_toolchain()
    environment = f"{family.name}-system" if toolchain else family.name

    def make(folder: Path) -> None:
        from earl.toolchain.pio import built

        if sys.stderr.isatty():
            print(f"Building the {kind} for the {family.name}, once ...", file=sys.stderr)
        with built(project, environment, toolchain is not None, target) as products:
            keep(products, folder)

    return cached(f"{kind}-{family.name}", project, f"{environment} {toolchain}", make)


def _unpack(products: Path, folder: Path) -> None:
    from elftools.elf.elffile import ELFFile
    from elftools.elf.sections import SymbolTableSection

    elf = (products / "firmware.elf").read_bytes()
    flash = bytearray()
    static_ram = 0
    for segment in ELFFile(io.BytesIO(elf)).iter_segments("PT_LOAD"):
        address, data = segment["p_paddr"], segment.data()
        if data and address < RAM_SPACE.start:
            flash = flash.ljust(address, ERASED)
            flash[address : address + len(data)] = data
        if segment["p_vaddr"] in RAM_SPACE:
            static_ram += segment["p_memsz"]
    table = ELFFile(io.BytesIO(elf)).get_section_by_name(".symtab")
    assert isinstance(table, SymbolTableSection)
    symbols = [
        (each.name, each["st_value"], each["st_info"]["bind"] == "STB_GLOBAL")
        for each in table.iter_symbols()
        if each.name and each["st_shndx"] != "SHN_UNDEF"
    ]
    (folder / "symbols.json").write_text(json.dumps(symbols))
    (folder / "firmware.elf").write_bytes(elf)
    (folder / "flash.bin").write_bytes(flash)
    (folder / "static-ram.txt").write_text(str(static_ram))
