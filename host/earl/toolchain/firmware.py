"""The firmware with some of its modules, or any sketch, built for a board and kept in the cache."""

import io
import json
import sys
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from earl.source.messages import BoardError
from earl.source.position import Position
from earl.toolchain.cache import Files, cached, read_files
from earl.toolchain.fast_path import without_handlers
from earl.toolchain.stamp import ERASED, STAMP_BYTES, with_stamp
from earl.toolchain.system import system_toolchain
from earl_sim.spec.boards import Board, board_of_family
from earl_sim.spec.image import IMAGE_ALIGNMENT
from earl_sim.spec.modules import MODULES, USUAL, to_bits
from earl_sim.spec.state import RAM_CODE

# The fast path tells code in RAM from code in flash by the carry from adding the image's address.
LOWEST_BASE = 0x10000 - RAM_CODE
# The deepest calls, with the deepest interrupt on top. tests/board/test_firmware_stack.py holds it.
STACK_BYTES = 176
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
    image_base: int
    modules: frozenset[str] = frozenset()

    @property
    def stamped(self) -> bytes:
        """All of flash below the image."""
        return with_stamp(self.flash, self.board, self.image_base, self.modules)

    @property
    def stack_shortfall(self) -> int:
        """Above 0 if its modules' variables leave its stack too little."""
        return self.static_ram + STACK_BYTES - self.board.mcu.ram_size

    @property
    def lowest_base(self) -> int:
        """Where the image could begin, if the firmware were built for that."""
        end = len(self.flash) + STAMP_BYTES
        return max(end + -end % IMAGE_ALIGNMENT, LOWEST_BASE)

    def symbols(self) -> dict[str, int]:
        """Byte addresses in flash or in RAM, by (mangled) name."""
        return {name: value % RAM_SPACE.start for name, value, _ in self._symbol_table()}

    def exports(self) -> dict[str, int]:
        """What machine code may be linked against, with addresses as the linker has them."""
        return {name: value for name, value, is_exported in self._symbol_table() if is_exported}

    def _symbol_table(self) -> list[tuple[str, int, bool]]:
        return list(map(tuple, json.loads(self.elf.with_name("symbols.json").read_bytes())))


@dataclass(frozen=True)
class GlueObject:
    """The user's C++, ready to be linked."""

    data: bytes
    # All that it may have, and how much of that its stack needs.
    ram: int
    stack_bytes: int
    # The numbers of the interrupts that it handles.
    vectors: frozenset[int]
    # For errors about all of it.
    position: Position


def project_folder() -> Path:
    """Where platformio.ini and firmware/ are: inside the installed package, or the checkout."""
    package = Path(__file__).resolve().parents[1]
    return package / "_project" if (package / "_project").is_dir() else package.parents[1]


def build_firmware(
    board: Board, modules: Collection[str] = USUAL, base: int = 0, glue: GlueObject | None = None
) -> Firmware:
    """The image will begin at `base`, by default the board's, or as little above that as it can."""
    base = base or board.image_base
    project = read_files(
        project_folder(),
        *(f"firmware/{folder}/**/*" for folder in _SOURCE_FOLDERS),
        *(f"firmware/modules/{name}.*" for name in modules),
    )
    left_out = (module for name, module in MODULES.items() if name not in modules)
    project |= without_handlers(project, [op for module in left_out for op in module.quickens])
    flags = f"-Wall -Wextra -Werror -DEARL_MODULES={to_bits(modules):#x} -DEARL_IMAGE_BASE={base}"
    # The Arduino core's C++ would take half of each build, and no module uses it.
    settings = {"build_src_flags": flags, "custom_core_files": "wiring*.c"}
    if glue:
        project["glue.o"] = glue.data
        settings["build_src_flags"] += f" -DEARL_GLUE_RAM={glue.ram}"
        settings["extra_scripts"] = "pre:firmware/platform/with_glue.py"
    project["platformio.ini"] = with_settings({"env": settings})
    firmware = _build("firmware", project, board)
    if firmware.lowest_base > base:
        return build_firmware(board, modules, firmware.lowest_base, glue)
    return replace(firmware, image_base=base, modules=frozenset(modules))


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
    flash = (folder / "flash.bin").read_bytes()
    return Firmware(board, flash, folder / "firmware.elf", static_ram, board.image_base)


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
