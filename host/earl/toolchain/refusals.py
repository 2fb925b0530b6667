"""What is said when a program, with its firmware or its machine code, outgrows the board."""

from collections import Counter
from typing import TYPE_CHECKING

from earl.source.messages import EarlError
from earl.source.position import Position
from earl.symbols.program_map import ProgramMap
from earl.toolchain.firmware import Firmware
from earl_sim.spec.boards import Board
from earl_sim.spec.image import Image
from earl_sim.spec.modules import MODULES, QUICK, in_order

if TYPE_CHECKING:
    from earl.native.layout import OutOfRam
    from earl.toolchain.machine_code import Compiled, MachineCode

_MOST_NAMED = 3


class TooLarge(EarlError):
    pass


def too_little_flash(
    image: Image,
    board: Board,
    over: int,
    firmware: Firmware | None,
    code: "MachineCode | None",
    program_map: ProgramMap | None,
) -> TooLarge:
    names, notes = program_map or ProgramMap(), []
    if firmware:
        modules = ", ".join(in_order(firmware.modules)) or "no modules"
        notes.append(
            f"the image is {len(image.data)} bytes, "
            f"and the smallest firmware for it is {firmware.image_base}, with {modules}"
        )
    if code is None:
        return TooLarge(
            f"the program is too large for the {board.name}: its flash is over by {over} bytes",
            _place(names, image.entry),
            "shorten it, use fewer kinds of hardware, or use a board with more flash",
            tuple(notes),
        )
    before = byte_code_sizes(names)
    growth = Counter({at: size - before[at] for at, size in code.verb_sizes.items()})
    grown = [at for at, _ in growth.most_common(_MOST_NAMED)]
    sizes = (
        f"{verb_name(names, at)} ({f'from {before[at]} ' * bool(before)}to {code.verb_sizes[at]})"
        for at in grown
    )
    notes.append(f"the machine code is {len(code.flash)} bytes")
    notes.append(f"the verbs that grew most, in bytes: {', '.join(sizes)}")
    return _once_compiled(image, board, "flash", over, _place(names, grown[0]), notes)


def too_little_ram(
    image: Image,
    board: Board,
    lack: "OutOfRam",
    compiled: "Compiled",
    program_map: ProgramMap | None,
) -> TooLarge:
    names = program_map or ProgramMap()
    entries, need_of = compiled.translation.entries, compiled.assembly.need_of
    frames = Counter({at: need_of(symbol).frames for at, symbol in entries}).most_common(
        _MOST_NAMED
    )
    notes = [
        f"the {board.name} has {board.ram} bytes of RAM; variables take {image.variable_bytes}",
        "the deepest stacks in machine code, in bytes: "
        + ", ".join(f"{verb_name(names, at)} ({size})" for at, size in frames),
    ]
    if lack.tasks > 1:
        notes.append(
            f"{lack.tasks} tasks take {lack.task_bytes} bytes each; if fewer run at once, "
            "say how many outside a definition, as in `2 100 taskRoom`"
        )
    return _once_compiled(image, board, "RAM", lack.over, _place(names, frames[0][0]), notes)


def too_many_modules(firmware: Firmware) -> TooLarge:
    purposes = (MODULES[name].purpose for name in in_order(firmware.modules - set(QUICK)))
    return TooLarge(
        f"the firmware for this program needs {firmware.stack_shortfall} bytes more RAM "
        f"than the {firmware.board.name} has",
        hint="use --native, or do without one of these",
        notes=("it is linked for " + "; ".join(purposes),),
    )


def byte_code_sizes(program_map: ProgramMap) -> Counter[int]:
    """By each verb's address, with all that was inlined into it."""
    sizes: Counter[int] = Counter()
    verb = 0
    for entry in program_map.entries:
        verb = entry.address if entry.address in program_map.routines else verb
        sizes[verb] += entry.size
    return sizes


def verb_name(program_map: ProgramMap, address: int) -> str:
    return program_map.routines.get(address, f"verb_{address}")


def _once_compiled(
    image: Image, board: Board, memory: str, over: int, at: Position | None, notes: list[str]
) -> TooLarge:
    fewer = "leave out --native and mark" if image.is_native else "mark"
    return TooLarge(
        f"once compiled, the program is too large for the {board.name}: "
        f"its {memory} is over by {over} bytes",
        at,
        f"{fewer} only the verbs that need the speed `native`, or use a larger board",
        tuple(notes),
    )


def _place(program_map: ProgramMap, address: int) -> Position | None:
    entry = program_map.entry_at(address)
    return entry.trail[-1].position if entry and entry.trail else None
