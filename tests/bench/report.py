"""`make bench`: each figure of docs/performance.md and its target. Status 1 if one is missed."""

import sys
from itertools import chain
from statistics import geometric_mean

from bench import (
    budgets,
    build_time,
    clock_error,
    display_frame,
    firmware_room,
    going_back,
    hardware_verbs,
    i2c_rate,
    interrupt_times,
    kernel_speed,
    keystroke,
    lab_times,
    long_numbers,
    native_clock,
    native_speed,
    prompt_time,
    shifting,
    simulator_speed,
    sleeping,
    stepper_speed,
    update_time,
)
from earl.building.builds import build
from earl_sim.spec.boards import NANO, UNO

FOUR = ("fib", "sieve", "sort", "crc32")
BLINK = kernel_speed.HERE.parents[1] / "examples" / "blink.earl"


def show_kernels(results):
    print("| Kernel | C cycles | EARL cycles | Against C | Bytes |")
    print("|---|--:|--:|--:|--:|")
    for name, each in results.items():
        print(f"| {name} | {each.c_cycles:,} | {each.cycles:,} | {each.ratio:.2f} | {each.size} |")


def targets(results):
    """(what, figure, "at most" or "at least", target)"""
    four = [results[name] for name in FOUR]
    others = [each for name, each in results.items() if name not in (*FOUR, "mandel", "pin")]
    yield (
        "Four kernels against C, geometric mean",
        geometric_mean(e.ratio for e in four),
        "at most",
        8,
    )
    yield "The slowest of them", max(each.ratio for each in four), "at most", 14
    yield (
        "Ten other programs, geometric mean",
        geometric_mean(e.ratio for e in others),
        "at most",
        10,
    )
    yield "mandel against C", results["mandel"].ratio, "at most", 2.2
    yield "pin against C", results["pin"].ratio, "at most", 1.3
    yield "Bytes for the four kernels", sum(each.size for each in four), "at most", 180
    yield "Bytes for blink, with its header", len(build(BLINK, UNO).image.data), "at most", 40
    short, long = build_time.measure(1000), build_time.measure(10_000)
    yield "Seconds to build 1,000 lines", short, "at most", 1
    yield "10,000 lines against 1,000", long / short, "at most", 12
    yield "Seconds to update 1 KB on a Uno", update_time.measure(), "at most", 1.5
    yield "Milliseconds for a line at the live prompt", 1000 * prompt_time.measure(), "at most", 50
    used = budgets.measure()
    yield (
        "Bytes of flash for the image on a Nano, with every native and the least fast path",
        budgets.largest_image(NANO),
        "at least",
        14_336,
    )
    yield (
        "Bytes of RAM for the program",
        used.program_ram + min(0, used.spare_ram),
        "at least",
        1400,
    )


def main():
    results = kernel_speed.measure()
    show_kernels(results)
    compiled = native_speed.measure()
    native_speed.show(compiled)
    estimates = native_clock.measure()
    native_clock.show(estimates)
    rows = chain(
        targets(results),
        native_speed.targets(compiled),
        native_clock.targets(estimates),
        hardware_verbs.rows(),
        firmware_room.rows(),
        interrupt_times.rows(),
        sleeping.rows(),
        i2c_rate.rows(),
        stepper_speed.rows(),
        display_frame.rows(),
        shifting.rows(),
        long_numbers.rows(),
        simulator_speed.rows(),
        clock_error.rows(),
        keystroke.rows(),
        going_back.rows(),
        lab_times.rows(),
    )
    print("\n| | Measured | Target | |\n|---|--:|---|---|")
    missed = False
    for what, figure, bound, target in rows:
        met = figure <= target if bound == "at most" else figure >= target
        missed |= not met
        shown = f"{figure:,}" if isinstance(figure, int) else f"{figure:.2f}"
        print(
            f"| {what} | {shown} | {bound} {target:,} | {'met' if met else 'MISSED'} |", flush=True
        )
    return missed


if __name__ == "__main__":
    sys.exit(main())
