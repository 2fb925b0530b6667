"""Where the user's C++ and EARL want the same interrupt, or the same RAM."""

import re
from collections.abc import Mapping
from functools import cache
from pathlib import Path

from earl.source.messages import EarlError
from earl.toolchain.firmware import Firmware, GlueObject
from earl.toolchain.runtime import build_runtime
from earl_sim.spec.boards import Board
from earl_sim.spec.modules import MODULES

_ALWAYS_TAKEN = {
    "TIMER0_OVF": "timer 0, which keeps `millis`",
    "USART_RX": "the serial line; use `Serial`, and not a `HardwareSerial`",
    "USART0_RX": "the serial line; use `Serial`, and not a `HardwareSerial`",
    "SPM_READY": "the mark by which a PC knows what is on the board",
}


def modules_to_leave_out(glue: GlueObject, needs: Mapping[str, str], board: Board) -> set[str]:
    """Those whose interrupts the C++ has taken. It is an error if the program needs one."""
    left_out = set()
    for number in sorted(glue.vectors):
        name, owners = _vector_names(board)[number], _owners(board).get(number, set())
        opening = f"the C++ handles the interrupt {name}_vect, which"
        if name in _ALWAYS_TAKEN:
            raise EarlError(f"{opening} EARL needs for {_ALWAYS_TAKEN[name]}", glue.position)
        for module in owners & needs.keys():
            unit = re.match(r"TIMER(\d)", name)
            raise EarlError(
                f"{opening} the program needs for {MODULES[module].purpose}"
                + (f": both want timer {unit[1]}" if unit else ""),
                glue.position,
                "do that job in EARL or in C++, but not in both",
            )
        left_out |= owners
    return left_out


def check_ram(glue: GlueObject, firmware: Firmware) -> None:
    if (over := firmware.stack_shortfall + glue.stack_bytes) > 0:
        # The heap grows with it.
        needed = glue.ram + over * 4 // 3 + 1
        raise EarlError(
            f"the C++ needs {over} bytes of RAM more than the {glue.ram} that it has",
            glue.position,
            f"give it more, with `#define EARL_CPP_RAM {needed}`; the program gets that much less",
        )


@cache
def _vector_names(board: Board) -> dict[int, str]:
    runtime = build_runtime(board)
    header = runtime.folder / "firmware/runtime/compiled.h"
    options = [*runtime.flags, f"-I{header.parents[1]}", "-E", "-dM", "-xc", str(header)]
    macros = runtime.run("gcc", *options, folder=runtime.folder)
    return {int(n): name for name, n in re.findall(r"#define (\w+)_vect_num (\d+)", macros)}


@cache
def _owners(board: Board) -> dict[int, set[str]]:
    """By the vector's number. The run-time has every module's object."""
    runtime, owners = build_runtime(board), dict[int, set[str]]()
    listing = runtime.run("nm", "-A", "--defined-only", "libstandalone.a", folder=runtime.folder)
    for member, number in re.findall(r"\.a:([^:]+):\w+ T __vector_(\d+)", listing):
        if (name := Path(member).name.partition(".")[0]) in MODULES:
            owners.setdefault(int(number), set()).add(name)
    return owners
