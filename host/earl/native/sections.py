"""The assembly that goes around the compiled functions, and the tables that are filled in later."""

from collections.abc import Iterator, Mapping

from earl.native.assembly import Assembly
from earl.native.layout import Plan
from earl.native.system import HARDWARE
from earl.native.translating import Translation
from earl_sim.spec import machine_code
from earl_sim.spec.natives import ABOUT_FAULTS
from earl_sim.spec.state import MACHINE

_OUTPUT_OPS = {"print", "emit"}
_INPUT_OPS = {"key", "key_ready", "set_rate", "begin_glue"}
_CLOCK_OPS = {"delay", "millis", "micros"}
_NEED_NO_SET_UP = {"millis", "micros", "delay_micros", *ABOUT_FAULTS}
_BYTES_PER_LINE = 32


def beside_interpreter(translation: Translation) -> str:
    header = ['.section .header, "ax", @progbits', *_room("earl_header", machine_code.HEADER.size)]
    return "\n".join([*header, "jmp earl_handover", *_entries(translation), ""])


def standalone(translation: Translation, assembly: Assembly) -> str:
    """Each part has a section of its own, so that the linker leaves out what nothing uses."""
    image, constants = translation.context.analysis.image, _constants(translation)
    lines = [
        *_in_flash("earl_header", machine_code.HEADER.size),
        *_in_flash("earl_layout", machine_code.STANDALONE_LAYOUT.size),
        *_entries(translation),
        *_in_flash("earl_image", 0),
        *(
            ".byte " + ", ".join(map(str, constants[at : at + _BYTES_PER_LINE]))
            for at in range(0, len(constants), _BYTES_PER_LINE)
        ),
        # Common symbols come last, so the data stack can grow on from here.
        f".comm earl_machine, {MACHINE.size + image.variable_bytes}",
        ".global __do_clear_bss, main",
        '.section .text.main, "ax", @progbits',
        *[".global earl_leave_handler"] * bool(translation.handlers),
        "main:",
        *_main(translation, assembly),
    ]
    return "\n".join([*lines, ""])


def filled_tables(
    translation: Translation, plan: Plan, symbols: Mapping[str, int]
) -> dict[str, bytes]:
    """By their symbols."""
    analysis = translation.context.analysis
    image = analysis.image
    header = (image.crc, len(image.data), plan.task_bytes & 0xFFFF, plan.most_tasks)
    layout = (len(_constants(translation)), image.cells, image.byte_count, image.entry)
    return {
        "earl_header": machine_code.HEADER.packing.pack(*header, analysis.outside.is_open),
        "earl_layout": machine_code.STANDALONE_LAYOUT.packing.pack(
            *layout, plan.ram, plan.headroom, plan.shares_room
        ),
        "earl_entries": b"".join(
            machine_code.ENTRY.packing.pack(address, symbols[symbol] // 2, reserve, shares_room)
            for address, symbol, reserve, shares_room, _ in plan.entries
        ),
    }


def _constants(translation: Translation) -> bytes:
    """The image up to its code: a pointer to a string is the same with and without the rest."""
    analysis = translation.context.analysis
    return analysis.image.data[: min(analysis.verbs)]


def _room(symbol: str, size: int) -> list[str]:
    return [f".global {symbol}", f"{symbol}:", *[f".zero {size}"] * bool(size)]


def _in_flash(symbol: str, size: int) -> list[str]:
    return [f'.section .progmem.{symbol}, "a", @progbits', *_room(symbol, size)]


def _entries(translation: Translation) -> list[str]:
    """The last two bytes stay 0. The mentions keep the functions in, and are overwritten."""
    lines = _in_flash("earl_entries", 0)
    for entry in translation.entries:
        lines += [f".word pm({entry.symbol})", f".zero {machine_code.ENTRY.size - 2}"]
    return [*lines, ".word 0"]


def _main(translation: Translation, assembly: Assembly) -> Iterator[str]:
    has_tasks, start = translation.context.has_tasks, translation.entries[0]
    ops = translation.ops
    if assembly.can_fault or ops & (_OUTPUT_OPS | _INPUT_OPS):
        yield "call earl_begin_output"
    if ops & _INPUT_OPS:
        yield "call earl_begin_input"
    if has_tasks or assembly.can_fault or "earl_depth" in assembly.helpers:
        yield "call earl_lay_out"
    # Last, so that `millis` counts from the program's start.
    called = {op for op in HARDWARE if any(f"port{len(op)}{op}E" in h for h in assembly.helpers)}
    if called - _NEED_NO_SET_UP or translation.handlers:
        yield "call _ZN4earl4port5beginEv"
    elif ops & _CLOCK_OPS:
        yield "call _ZN4earl4port11begin_clockEv"
    yield "earl_start:"
    if has_tasks:
        yield "jmp earl_run_tasks"
        return
    yield f"call {start.symbol}"
    if any(
        f.results is not None and f.version.address == start.address
        for f in translation.functions.values()
    ):
        yield "jmp earl_end"
