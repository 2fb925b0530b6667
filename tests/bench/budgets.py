"""What the firmware takes of each board's flash and RAM."""

from bisect import bisect_left
from dataclasses import dataclass

from earl.toolchain.firmware import build_firmware
from earl_sim.spec.boards import MEGA, UNO
from earl_sim.spec.modules import FIRST_MODULES, QUICK
from earl_sim.spec.outcome import Ended
from support.assembly import assemble, string
from support.bare_chip import BareChip

# The deepest calls: printing a float through a fused instruction, and printing a fault's message.
DEEP_CALLS = (
    "text:",
    string(b"%d"),
    "main:, 300, loop_times out, index 0, 1.234567e-30, multiply, print_line",
    "index 0, 1.5, modulo, 3.0e38, divide, root, 9, digits, drop_two, next",
    "out:, -1, string_lit text, fail",
)
NOISE = b"x" * 4000


@dataclass(frozen=True)
class Budget:
    flash: int
    # The firmware's own variables, without the program's RAM.
    static_ram: int
    stack_peak: int
    # As the firmware has laid it out.
    program_ram: int
    spare_ram: int


def measure(board=UNO):
    """Input pours in all the while, so that interrupts strike in the deepest calls too."""
    core = BareChip(board)
    run = core.run(assemble(*DEEP_CALLS, board=board).data, NOISE)
    if not run.report.endswith(b": -1\n"):
        raise AssertionError(f"the program stopped early: {run.report}")
    firmware, end = core.firmware, core.chip.board.mcu.ram_end
    peak = end - core.chip.lowest_sp
    spare = end + 1 - core.symbols["__bss_end"] - peak
    static = firmware.static_ram - board.ram
    return Budget(len(firmware.flash), static, peak, run.state.tasks_end, spare)


def largest_image(board):
    """The most bytes that fit below the bootloader and run, with every native at hand."""
    modules = FIRST_MODULES | {"bounded_pointers", QUICK[0]}
    firmware = build_firmware(board, modules, build_firmware(board, modules).lowest_base)
    core = BareChip(board, firmware=firmware)
    empty = len(assemble("ret", board=board).data)

    def fails(size):
        image = assemble(bytes(size - empty), "main:, ret", board=board)
        return core.run(image.data).outcome() != Ended()

    sizes = range(empty, board.end - firmware.image_base + 1)
    return empty - 1 + bisect_left(sizes, True, key=fails)


if __name__ == "__main__":
    for each in (UNO, MEGA):
        print(each.name, measure(each))
