"""What a program's firmware holds and why, and where its machine code's bytes went."""

from collections import defaultdict
from collections.abc import Iterator
from typing import TYPE_CHECKING

from earl.source.position import Position
from earl.symbols.program_map import ProgramMap
from earl.toolchain.flash import Flash
from earl.toolchain.refusals import byte_code_sizes, verb_name
from earl_sim.analysis.needs import needs_of_image
from earl_sim.spec.image import Image
from earl_sim.spec.modules import MODULES, QUICK, USUAL
from earl_sim.vm.firmware import modules_for

if TYPE_CHECKING:
    from earl.toolchain.machine_code import MachineCode

# Beyond the room that firmware of machine level 1 left. Doing without the fast path frees more.
_SURE_GROWTH = 1024


def surely_fits(image: Image) -> bool:
    """Whether some firmware is known to leave it room, so that none need be built to find out."""
    room = image.board.end - image.board.first_image_base + _SURE_GROWTH
    return len(image.data) <= room and not (
        image.is_native or image.has_native_verbs or image.glue_marks
    )


def describe_firmware(image: Image, flash: Flash | None) -> Iterator[str]:
    """`flash` is None where nothing had to be built."""
    board, firmware = image.board, flash and flash.firmware
    if flash and flash.machine_code:
        size, whole = len(flash.machine_code.flash), len(flash.contents)
        in_all = f"of {board.bootloader.start}" if image.is_native else f"and {whole} in all"
        yield f"Machine code: {size} bytes, {in_all}"
    if image.is_native:
        yield "Firmware: none, so there is no interpreter and no prompt"
        return
    needs = needs_of_image(image)
    is_usual = firmware.modules >= USUAL if firmware else _leaves_usual_room(image)
    kind = (
        "the usual one"
        if is_usual
        else "linked for the program"
        if image.glue
        else "cut down to make room"
    )
    if extra := [name for name in needs if name not in USUAL and is_usual]:
        kind += f", and {', '.join(extra)}"
    size_text = f", {len(firmware.flash)} bytes" if firmware else ""
    yield f"Firmware: {kind}{size_text}; the program needs {'these' if needs else 'no'} modules"
    yield from (f"  {name}, for {reason}" for name, reason in needs.items())
    if flash and (note := lost_speed(flash)):
        yield note
    if firmware and (firmware.modules ^ modules_for(image)) & {*QUICK}:
        yield "The simulator expects another firmware at this size, so time it with `--engine avr`."


def lost_speed(flash: Flash) -> str:
    """A sentence, if the firmware had to do without some of its fast path."""
    lacking = [name for name in QUICK if flash.firmware and name not in flash.firmware.modules]
    if not lacking:
        return ""
    slowed = "; ".join(MODULES[name].purpose.removeprefix("speed for ") for name in lacking)
    what = "all byte code runs" if len(lacking) == len(QUICK) else "these run"
    listed = "." if len(lacking) == len(QUICK) else f": {slowed}."
    return f"To make room, {what} 10 to 20 times slower{listed}"


def describe_machine_code(code: "MachineCode", program_map: ProgramMap) -> Iterator[str]:
    before = byte_code_sizes(program_map)
    yield "Machine code, with the byte code that it stands for:"
    for address, size in code.verb_sizes.most_common():
        if size:
            yield f"{size:7}  {verb_name(program_map, address)} ({before[address]})"
    yield f"{len(code.flash) - code.verb_sizes.total():7}  (run-time, tables and strings)"
    general = _general_by_line(code, program_map)
    yield (
        "These stayed general, with their tags and checks:"
        if general
        else "Nothing stayed general."
    )
    yield from (f"  {place}: {', '.join(words)}" for place, words in general.items())


def _leaves_usual_room(image: Image) -> bool:
    return image.board.image_base + len(image.data) <= image.board.end


def _general_by_line(code: "MachineCode", program_map: ProgramMap) -> dict[str, dict[str, None]]:
    """What was inlined from a standard library is put at the user's call."""
    lines: dict[str, dict[str, None]] = defaultdict(dict)
    for node in sorted(code.translation.general, key=lambda node: node.site.address):
        frames = program_map.backtrace(node.site.address, node.site.returns)
        own = [frame.position for frame in frames if not frame.position.source.standard]
        at: Position | None = own[0] if own else frames[0].position if frames else None
        if node.op in ("push", "pop"):
            word = "the stack in memory"
        else:
            word = f"`{at.word if at else node.op}`"
        lines[f"{at.source.name}:{at.line}" if at else f"at {node.site.address}"][word] = None
    return lines
