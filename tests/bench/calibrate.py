"""Measure the cycles of instructions and interrupts on simavr, and write the simulator's table.

The probes in calibration/ are made for this alone. The programs that clock_error.py scores are
never run here, so they test the result fairly.
"""

import json
import sys
from collections import defaultdict

from bench.calibration import instructions, interrupts, natives
from bench.calibration.fitting import fit, worst_fits
from bench.calibration.lockstep import NO_COST_OF_THEIR_OWN, is_held_up, rows_of
from earl.toolchain.firmware import build_firmware
from earl.toolchain.flash import flash_for
from earl_sim.spec.boards import MEGA, UNO
from earl_sim.spec.modules import MODULES, QUICK, USUAL
from earl_sim.vm import costs
from support.engines import link_text

# What the probes of instructions need.
ESSENTIAL = {"floats", "roots", "tasks", "bounded_pointers", "pwm"}
# A Uno has no room for all the other modules at once. Each group has at most one of SLOWING.
BESIDE_ELEMENTS = {"elements", "recovery", "restart", "watchdog", "registers", "time_slots"}
BESIDE_HANDLERS = {"handlers", "edge_log"}
BESIDE_TIMERS = {"tone", "timed_tones", "servo", "servo_ranges", "analog_input", "analog_reference"}
OTHERS = (
    set(MODULES) - USUAL - BESIDE_ELEMENTS - BESIDE_HANDLERS - BESIDE_TIMERS - {"glue", "uarts"}
)
WITH_NO_FAST_PATH = (USUAL | BESIDE_ELEMENTS) - {*QUICK, "debugging"}
# Fits that are further off than this are listed.
NOTABLE = 0.05


def with_modules(board, modules):
    """As a program that needs them would get it, so that the cache is likely to have it."""
    return flash_for(
        link_text('"setup" means .', board).image, board, wanted=ESSENTIAL | modules
    ).firmware


def firmwares():
    """Each with the layer that takes what it changes. What it shows first goes to `uno`."""
    yield "uno", with_modules(UNO, USUAL)
    yield None, with_modules(UNO, BESIDE_TIMERS)
    yield None, with_modules(UNO, OTHERS)
    yield "elements", with_modules(UNO, BESIDE_ELEMENTS)
    yield "handlers", with_modules(UNO, BESIDE_HANDLERS)
    yield "mega", with_modules(MEGA, set(MODULES) - {"glue", *costs.SLOWING})
    yield "least fast path", build_firmware(UNO, WITH_NO_FAST_PATH | {QUICK[0]})
    yield "no fast path", build_firmware(UNO, WITH_NO_FAST_PATH)


def measure(firmware, layer, known):
    """The rows, and what must be added to the known cycles to fit them."""
    board, modules = firmware.board, firmware.modules
    is_free = (lambda case: True) if layer else (lambda case: case not in known)
    probes = natives.probes(board, modules) + list(
        instructions.probes(board, modules) if layer else ()
    )
    rows, waiting = list(interrupts.rows(firmware)), []
    for probe in probes:
        found = list(rows_of(firmware, probe, {}))
        rows += (row for row in found if not _is_held_up(row))
        waiting += [probe] * any(map(_is_held_up, found))
    # Whether and how long one is held up shows only once the others take their time.
    rough = _sum(known, fit(rows, known, is_free))
    rows += (
        row for probe in waiting for row in rows_of(firmware, probe, rough) if _is_held_up(row)
    )
    return rows, fit(rows, known, is_free)


def _is_held_up(row):
    return any(is_held_up(case) for case, _ in row.amounts)


def _sum(first, second):
    return {case: first.get(case, 0) + second.get(case, 0) for case in first | second}


def as_tables(cycles, is_whole):
    tables = defaultdict(dict)
    for (table, case), each in cycles.items():
        if each or (is_whole and (not case or table == "native u8")):
            tables[table][case] = each
        if is_whole and table.split()[0] in NO_COST_OF_THEIR_OWN:
            tables[table][""] = 0
    tables["print_line"] = tables["print"] | {"emit": 0} | tables["print_line"]
    return tables


def main():
    layers = defaultdict(dict)
    base = layers["uno"]
    for layer, firmware in firmwares():
        rows, added = measure(firmware, layer, base)
        fitted = _sum(base, added)
        for case, cycles in added.items():
            layers[layer if case in base else "uno"][case] = cycles
        print(f"{layer or 'other modules'}: {len(rows):,} instructions and interrupts")
        for name, (error, cycles, cases) in worst_fits(rows, fitted) if "-v" in sys.argv else ():
            if abs(error) > NOTABLE:
                print(f"  {name}: {error:+.0%} of {cycles} in {cases}")
    tables = {name: as_tables(cycles, name == "uno") for name, cycles in layers.items()}
    tables["flash"] = {}
    write(tables)


def write(layers):
    """With a line for each table."""
    texts = []
    for name, layer in sorted(layers.items()):
        lines = (f'  "{key}": {json.dumps(layer[key], sort_keys=True)}' for key in sorted(layer))
        texts.append(f' "{name}": {{\n' + ",\n".join(lines) + "\n }")
    costs.PATH.write_text("{\n" + ",\n".join(texts) + "\n}\n")


if __name__ == "__main__":
    main()
