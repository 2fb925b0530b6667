"""Measure the cycles of instructions and interrupts on simavr, and write the simulator's table.

The probes in calibration/ are made for this alone. The programs that clock_error.py scores are
never run here, so they test the result fairly.
"""

import argparse
import json
from collections import defaultdict
from statistics import median_low

from bench.calibration import instructions, interrupts, long_numbers, natives, sizes, waiting
from bench.calibration.fitting import fit, worst_fits
from bench.calibration.lockstep import NO_COST_OF_THEIR_OWN, is_held_up, rows_of
from earl.toolchain.firmware import build_firmware
from earl.toolchain.flash import flash_for
from earl_sim.spec.boards import MEGA, UNO
from earl_sim.spec.modules import MODULES, QUICK, USUAL
from earl_sim.spec.natives import NATIVES
from earl_sim.vm import costs
from support.engines import link_text

# What the probes of instructions need.
ESSENTIAL = {"floats", "roots", "tasks", "bounded_pointers", "pwm"}
# These are measured in each layer that has room for them.
WIDESPREAD = {"recovery", "restart", "watchdog", "registers", "time_slots"}
# A Uno has no room for all the other modules at once. Any that is not named goes in a last group.
GROUPS = [
    WIDESPREAD,
    {"tone", "timed_tones", "servo", "servo_ranges", "analog_input", "analog_reference"},
    {"float64", "boxes", "blocks"},
    {"int64", "bigints"},
    {"edge_log"},
]
NOT_ON_A_UNO = {"glue", "uarts"}
# A Mega has room for all but these.
APART_ON_A_MEGA = {"edge_log", "servo_ranges"}
# Which natives are linked changes the slow path by up to 50 cycles. These give about the middle.
TRIMMED = ESSENTIAL.union(WIDESPREAD, {"analog_input", "eeprom", "tone"})
# A program that keeps the whole fast path is more often large for its drivers.
DRIVERS = {"i2c", "spi", "pulses", "pin_events"}
# The trimmed firmwares lack narrow elements, which lose as much as these others.
LIKE = {"shorts": "buffer", "byte table": "table", "short table": "table"}
NATIVE = "native u8"
# Fits that are further off than this are listed.
NOTABLE = 0.05


def with_modules(board, modules):
    """As a program that needs them would get it, so that the cache is likely to have it."""
    image = link_text('"setup" means .', board).image
    return flash_for(image, board, wanted=ESSENTIAL | modules).firmware


def firmwares():
    """Each with the layer that takes what it changes. What it shows first goes to `uno`."""
    named = USUAL.union(*GROUPS, costs.SLOWING, NOT_ON_A_UNO)
    yield "uno", with_modules(UNO, USUAL)
    for group in (*GROUPS, MODULES.keys() - named):
        yield "uno", with_modules(UNO, group)
    yield "elements", with_modules(UNO, WIDESPREAD | {"elements"})
    yield "handlers", with_modules(UNO, {"handlers"})
    others = MODULES.keys() - {"glue", *costs.SLOWING} - APART_ON_A_MEGA
    for group in (USUAL, APART_ON_A_MEGA, others):
        yield "mega", with_modules(MEGA, group)
    for layer, more in zip(costs.TRIMMINGS, ({*QUICK, *DRIVERS}, {QUICK[0]}, ()), strict=True):
        yield layer, build_firmware(UNO, TRIMMED.union(more))


def measure(firmware, known, settled):
    """The rows, and what must be added to the known cycles to fit them.

    The `settled` cases stay as they are, and if there are any, only other modules are probed.
    """
    board, modules = firmware.board, firmware.modules

    def is_wanted(probe):
        return probe.needs <= modules and not (settled and probe.needs <= USUAL)

    probes = [*filter(is_wanted, natives.probes(board)), *long_numbers.probes(board, modules)]
    probes += instructions.probes(board, "elements" in modules) if not settled else ()
    exact = fit(waiting.rows(firmware), known) if not settled else {}
    given = _sum(known, exact)

    def is_free(case):
        return case not in exact and case not in settled

    rows, held = list(interrupts.rows(firmware, is_wanted)), []
    for probe in probes:
        found = list(rows_of(firmware, probe, {}))
        rows += (row for row in found if not _is_held_up(row))
        held += [probe] * any(map(_is_held_up, found))
    # Whether and how long one is held up shows only once the others take their time.
    rough = _sum(given, fit(rows, given, is_free))
    for probe in held:
        rows += filter(_is_held_up, rows_of(firmware, probe, rough))
    # What a fault costs must not be put down to its instruction.
    upsets = [row for row in rows if any(table == costs.EVENTS for (table, _), _ in row.amounts)]
    added = fit([row for row in rows if row not in upsets], given, is_free) | exact
    added |= fit(upsets, _sum(known, added), lambda case: is_free(case) and case not in added)
    return rows, added


def _is_held_up(row):
    return any(is_held_up(case) for case, _ in row.amounts)


def _sum(first, second):
    return {case: first.get(case, 0) + second.get(case, 0) for case in first | second}


def completed(layer, has_quick_natives):
    """A native that this firmware had no room for differs as those do that are called like it.

    With the same way of calling, all are taken to: the rest is how gcc happened to inline each.
    """
    alike = defaultdict(list)
    for op in NATIVES:
        if (NATIVE, op.name) in layer:
            alike[op.takes, op.hardware].append(layer[NATIVE, op.name])
    guesses = {(NATIVE, op.name): median_low(alike[op.takes, op.hardware] or [0]) for op in NATIVES}
    for (table, case), cycles in layer.items():
        guesses |= {(table, narrow): cycles for narrow, like in LIKE.items() if case == like}
    return layer | guesses if has_quick_natives else guesses | layer


def as_tables(cycles, is_whole):
    tables = defaultdict(dict)
    for (table, case), each in cycles.items():
        if each or (is_whole and (not case or table == NATIVE)):
            tables[table][case] = each
        if is_whole and table.split()[0] in NO_COST_OF_THEIR_OWN:
            tables[table][""] = 0
    tables["print_line"] = tables["print"] | tables["print_line"]
    return tables


def calibrate(lists_misfits):
    layers = defaultdict(dict)
    base = layers["uno"]
    for layer, firmware in firmwares():
        known = dict(base) if layer == "uno" else _sum(base, layers[layer])
        rows, added = measure(firmware, known, layers[layer].keys())
        fitted = _sum(known, added)
        for case, cycles in added.items():
            layers[layer if case in base else "uno"][case] = cycles
        print(f"{layer}: {len(rows):,} instructions and interrupts", flush=True)
        for name, (error, cycles, cases) in worst_fits(rows, fitted) if lists_misfits else ():
            if abs(error) > NOTABLE:
                print(f"  {name}: {error:+.0%} of {cycles} in {cases}")
    for name in costs.TRIMMINGS:
        layers[name] = completed(layers[name], name == costs.TRIMMINGS[0])
    return {name: as_tables(cycles, name == "uno") for name, cycles in layers.items()}


def write(layers):
    """With a line for each table."""
    texts = []
    for name, layer in sorted(layers.items()):
        lines = (f'  "{key}": {json.dumps(layer[key], sort_keys=True)}' for key in sorted(layer))
        texts.append(f' "{name}": {{\n' + ",\n".join(lines) + "\n }")
    costs.PATH.write_text("{\n" + ",\n".join(texts) + "\n}\n")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--misfits", action="store_true", help="list the cases that fit badly")
    parser.add_argument("--keep-sizes", action="store_true", help="spare a build for each module")
    options = parser.parse_args()
    flash = json.loads(costs.PATH.read_bytes())["flash"] if options.keep_sizes else sizes.measure()
    write(calibrate(options.misfits) | {"flash": flash})


if __name__ == "__main__":
    main()
