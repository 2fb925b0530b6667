"""An image's machine code: compiled once and kept, then linked for its place in flash."""

import tempfile
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from earl.native import layout, sections
from earl.native.assembly import Assembly
from earl.native.translating import Translation, translate
from earl.source.messages import EarlError
from earl.toolchain.cache import cached, tool_identity
from earl.toolchain.firmware import RAM_SPACE, Firmware, GlueObject
from earl.toolchain.runtime import Runtime, ToolFailed, build_runtime
from earl_sim.analysis.program import analysis_of
from earl_sim.spec.image import Image, ImageError
from earl_sim.spec.machine_code import CLOSED, Outside
from earl_sim.spec.state import MACHINE

_FLAGS = [
    "-std=gnu11", "-fwrapv", "-fno-strict-aliasing", "-fno-math-errno", "-fno-jump-tables",
    "-ffunction-sections", "-Werror=implicit-function-declaration",
    # It would move work that comes before a loop into the loop.
    "-fno-tree-sink",
    # The table of sites counts on one call for each site, and on frames that keep their size.
    "-fno-optimize-sibling-calls", "-fno-defer-pop", "-fno-ipa-icf", "-fno-partial-inlining",
    # A `catch` part reads values that seem to be dead by then.
    "-fno-ira-share-spill-slots",
]  # fmt: skip
# A longer program is more likely to be short of flash than of time.
_MOST_LINES_FOR_SPEED = 3000
# avr-gcc sometimes runs out of pointer registers. It does not with less optimisation.
_FALLBACKS: tuple[list[str], ...] = ([], ["-fno-caller-saves", "-O1"], ["-O0"])
_LINK_FLAGS = ["-Wl,--gc-sections,--no-call-ret-replacement"]
_MOST_KEPT = 200
# So that a program which is too large still links, and can be told by how much.
_NO_LIMITS = ["-Wl,--defsym=__TEXT_REGION_LENGTH__=0x400000,--defsym=__DATA_REGION_LENGTH__=0xff00"]


@dataclass(frozen=True)
class Compiled:
    translation: Translation
    assembly: Assembly
    runtime: Runtime


@dataclass(frozen=True)
class MachineCode:
    translation: Translation
    plan: layout.Plan
    address: int
    flash: bytes
    # Byte addresses in flash or in RAM.
    symbols: Mapping[str, int]
    # The bytes of each verb, by its address in the image, with all that was inlined into it.
    verb_sizes: Counter[int]
    # Of those, of their entries and of the table of sites: all but the run-time and the constants.
    own_size: int


def compile_image(image: Image, outside: Outside = CLOSED) -> Compiled:
    try:
        translation = translate(analysis_of(image, outside), image.is_native)
    except ImageError as error:
        raise EarlError(str(error), hint="build it again from its source") from None
    runtime = build_runtime(image.board)
    source = {"program.c": translation.text.encode()}

    level = "-O2" if translation.text.count("\n") <= _MOST_LINES_FOR_SPEED else "-Os"

    def make(folder: Path) -> None:
        (folder / "program.c").write_bytes(source["program.c"])
        flags = [
            *runtime.flags,
            level,
            *_FLAGS,
            f"-I{runtime.folder / 'firmware'}",
            "-S",
            "program.c",
        ]
        for fallback in _FALLBACKS:
            try:
                runtime.run("gcc", *flags, *fallback, folder=folder)
                return
            except ToolFailed as failure:
                if fallback is _FALLBACKS[-1] or (
                    "bug report" not in failure.log and "confused" not in failure.log
                ):
                    raise

    settings = f"{runtime.folder.name} {tool_identity(runtime.compiler)} {level} {_FLAGS}"
    folder = cached("compiled/program", source, settings, make, _MOST_KEPT)
    text = (folder / "program.s").read_text(encoding="ascii")
    return Compiled(translation, Assembly(text, translation, image.board.mcu.return_bytes), runtime)


def link_beside(compiled: Compiled, firmware: Firmware, address: int) -> MachineCode:
    """Raises layout.OutOfRam."""
    translation, runtime, mcu = compiled.translation, compiled.runtime, firmware.board.mcu
    plan = layout.plan_beside_interpreter(
        translation, compiled.assembly, mcu.ram_size - firmware.static_ram
    )
    given = {**firmware.exports(), "earl_origin": address}
    script = "".join(f"{name} = {value:#x};\n" for name, value in given.items())
    script += (runtime.folder / "firmware/runtime/beside.ld").read_text(encoding="ascii")
    with _scratch() as folder:
        (folder / "program.ld").write_text(script, encoding="ascii")
        options = ["-nostartfiles", "-Tprogram.ld", "-lruntime"]
        flash, symbols, sizes = _link(
            compiled, sections.beside_interpreter(translation), options, folder
        )
    return _finished(compiled, plan, address, flash, symbols, sizes)


def link_standalone(compiled: Compiled, glue: GlueObject | None = None) -> MachineCode:
    """Raises layout.OutOfRam."""
    translation, runtime = compiled.translation, compiled.runtime
    arduino = sorted(path.name for path in runtime.folder.glob("libarduino*.a"))
    libraries = ["-lruntime", "-lstandalone", *(f"-l:{name}" for name in arduino)]
    options = [*_NO_LIMITS, "-uearl_machine", "-Wl,-(", *libraries, "-Wl,-)"]
    with _scratch() as folder:
        first = []
        if glue:
            (folder / "glue.o").write_bytes(glue.data)
            # The machine must be last in RAM, so also after the variables of `malloc` and its kin.
            first = ["glue.o", "-lm", "-lc"]
        around = sections.standalone(translation, compiled.assembly)
        flash, symbols, sizes = _link(compiled, around, options, folder, first)
    if glue and symbols["_end"] > symbols["earl_machine"] + sizes["earl_machine"]:
        raise EarlError(
            "the C++ has variables in `.noinit`, where --native keeps its stack",
            glue.position,
            'build without --native, and mark the slow verbs with `"name" native`',
        )
    ram = runtime.board.mcu.ram_end + 1 - symbols["earl_machine"] - MACHINE.size
    ram -= glue.stack_bytes if glue else 0
    plan = layout.plan_standalone(translation, compiled.assembly, ram)
    return _finished(compiled, plan, 0, flash, symbols, sizes)


@contextmanager
def _scratch() -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix="earl-", ignore_cleanup_errors=True) as folder:
        yield Path(folder)


def _link(
    compiled: Compiled, around: str, options: list[str], folder: Path, first: Sequence[str] = ()
) -> tuple[bytes, dict[str, int], dict[str, int]]:
    """The flash, and each symbol's address and size."""
    runtime = compiled.runtime
    (folder / "program.s").write_text(compiled.assembly.text() + around, encoding="ascii")
    inputs = [*first, "program.s", f"-L{runtime.folder}", *options, "-lm", "-o", "program.elf"]
    runtime.run("gcc", *runtime.flags, *_LINK_FLAGS, *inputs, folder=folder)
    runtime.run(
        "objcopy", "-Obinary", "-j.text", "-j.data", "program.elf", "flash.bin", folder=folder
    )
    rows = [
        line.split() for line in runtime.run("nm", "-P", "program.elf", folder=folder).splitlines()
    ]
    symbols = {row[0]: int(row[2], 16) % RAM_SPACE.start for row in rows if len(row) > 2}
    sizes = {row[0]: int(row[3], 16) for row in rows if len(row) > 3}
    return (folder / "flash.bin").read_bytes(), symbols, sizes


def _finished(
    compiled: Compiled,
    plan: layout.Plan,
    address: int,
    linked: bytes,
    symbols: dict[str, int],
    sizes: dict[str, int],
) -> MachineCode:
    translation, flash = compiled.translation, bytearray(linked)
    for symbol, data in sections.filled_tables(translation, plan, symbols).items():
        if symbol in symbols:
            start = symbols[symbol] - address
            flash[start : start + len(data)] = data
    verb_sizes: Counter[int] = Counter()
    for name, function in translation.functions.items():
        verb_sizes[function.version.address] += sizes.get(name, 0)
    for entry in translation.entries:
        verb_sizes[entry.address] += sizes.get(entry.symbol, 0)
    own_size = verb_sizes.total() + sizes.get("earl_sites", 0)
    return MachineCode(translation, plan, address, bytes(flash), symbols, verb_sizes, own_size)
