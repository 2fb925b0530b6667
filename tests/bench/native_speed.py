"""Each kernel as a native verb beside the interpreter, which polls for the host, against C."""

import re
from dataclasses import dataclass
from statistics import geometric_mean

from elftools.elf.elffile import ELFFile

from bench.kernel_speed import (
    HERE,
    MARKER_PIN,
    chip_changes,
    high_times,
    kernel_source,
    run_c,
)
from earl.building.builds import build
from earl.emulator.chip import Chip
from earl.emulator.engine import ChipEngine
from earl.toolchain.firmware import build_sketch
from earl.toolchain.flash import flash_for
from earl_sim.spec.boards import UNO
from support.engines import link_text, run_to_end

BLINK = HERE.parents[1] / "examples" / "blink.earl"
# 0 on a new board, but for all the compiler knows any 32-bit integer, as C's volatile inputs are.
UNKNOWN = '"unknown" means  0 eepromRead 255 xor 0x01010101 * .'
INPUT = re.compile(r'^"(\w+)" varies\.  \d+ \1 !$', re.MULTILINE)
# The C functions that a kernel has besides `k_` and its name.
C_PARTS = {"fib": {"fib"}, "search": {"find"}, "queens": {"place", "safe"}}


@dataclass(frozen=True)
class Result:
    c_cycles: int
    c_size: int
    cycles: int
    size: int

    @property
    def ratio(self):
        return self.cycles / self.c_cycles


def with_unknown_inputs(text):
    inputs = INPUT.findall(text)
    assert inputs, "the compiler could work out the whole kernel"
    return f"""{text} {UNKNOWN} "kernel" native
        "setup" means  {" ".join(f"unknown {name} +!" for name in inputs)}
            {MARKER_PIN} OUTPUT pinMode
            {MARKER_PIN} HIGH digitalWrite  kernel  {MARKER_PIN} LOW digitalWrite  % ."""


def c_sizes():
    with build_sketch(HERE / "c", UNO).elf.open("rb") as file:
        symbols = ELFFile(file).get_section_by_name(".symtab").iter_symbols()
        functions = [each for each in symbols if each["st_info"]["type"] == "STT_FUNC"]
    return [(each.name.partition(".")[0], each["st_size"]) for each in functions]


def measure():
    chip, sizes, results = Chip(UNO, log_pins=True), c_sizes(), {}
    for name, (answer, c_cycles) in run_c().items():
        engine = ChipEngine(link_text(with_unknown_inputs(kernel_source(name))).image, chip=chip)
        printed = run_to_end(engine).output.decode().strip()
        if printed != answer:
            raise AssertionError(f"{name}: C {answer}, native code {printed}")
        own = {f"k_{name}", *C_PARTS.get(name, ())}
        c_size = sum(size for function, size in sizes if function in own)
        cycles = high_times(chip_changes(chip))[0]
        results[name] = Result(c_cycles, c_size, cycles, engine.flash.machine_code.own_size)
    return results


def pin_write_cycles():
    chip = Chip(UNO, log_pins=True)
    text = f"""
        "pulse" means  {MARKER_PIN} HIGH digitalWrite  {MARKER_PIN} LOW digitalWrite .
        "pulse" native  "setup" means  {MARKER_PIN} OUTPUT pinMode pulse ."""
    run_to_end(ChipEngine(link_text(text).image, chip=chip))
    return high_times(chip_changes(chip))[0]


def show(results):
    print("\n| Native | Cycles | Against C | Bytes | C bytes |\n|---|--:|--:|--:|--:|")
    for name, each in results.items():
        print(f"| {name} | {each.cycles:,} | {each.ratio:.2f} | {each.size} | {each.c_size} |")


def targets(results):
    # `pin` would flatter: C calls Arduino's `digitalWrite`.
    counted = [each for name, each in results.items() if name != "pin"]
    mean = geometric_mean(each.ratio for each in counted)
    yield "Native: 15 kernels against C, geometric mean", mean, "at most", 0.8
    yield "Native: the slowest of them", max(each.ratio for each in counted), "at most", 1.3
    size = sum(each.size for each in counted) / sum(each.c_size for each in counted)
    yield "Native: their bytes against C", size, "at most", 1.25
    yield "Native: cycles for `digitalWrite` on a constant pin", pin_write_cycles(), "at most", 2
    blink = flash_for(build(BLINK, UNO).image.as_native(), UNO)
    yield "Blink with `--native`, all of flash", len(blink.contents), "at most", 500
