"""Measure the cycles of instructions and interrupts on simavr, and write the simulator's table.

The probes in calibration/ are made for this alone. The programs that clock_error.py scores are
never run here, so they test the result fairly.
"""

import argparse
import json
from collections import Counter, defaultdict
from itertools import combinations
from statistics import median_low

from bench.calibration import (
    entering,
    instructions,
    interrupts,
    long_numbers,
    natives,
    samples,
    sizes,
    waiting,
)
from bench.calibration.fitting import fit, worst_fits
from bench.calibration.lockstep import NO_COST_OF_THEIR_OWN, is_held_up, rows_of
from earl.toolchain.firmware import build_firmware
from earl.toolchain.flash import flash_for
from earl_sim.spec.boards import MEGA, UNO
from earl_sim.spec.modules import MODULES, QUICK, USUAL
from earl_sim.spec.natives import NATIVES
from earl_sim.vm.costs import EVENTS
from earl_sim.vm.firmware import MORE_ON_A_MEGA, is_a_mega
from earl_sim.vm.layers import (
    CHECKED,
    ENTRY_CYCLES,
    LEAST_FAST_PATH,
    NO_FAST_PATH,
    PATH,
    QUICK_ENTRIES,
    SLOW_ENTRIES,
    SLOWING,
    TRIMMED,
    TRIMMED_PATH,
    layer_named,
    weights_for,
    without,
)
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
# What the trimmed firmwares are measured with, besides their quick modules.
KEPT = USUAL - {*QUICK, "machine_code", "debugging"} | WIDESPREAD
NATIVE = "native u8"
# Fits that are further off than this are listed.
NOTABLE = 0.05


def with_modules(board, modules):
    """As a program that needs them would get it, so that the cache is likely to have it."""
    image = link_text('"setup" means .', board).image
    return flash_for(image, board, wanted=ESSENTIAL | modules).firmware


def usual_firmwares():
    """Each with the layer that takes what it changes. What it shows first goes to `uno`."""
    named = USUAL.union(*GROUPS, SLOWING, NOT_ON_A_UNO)
    yield "uno", with_modules(UNO, USUAL)
    for group in (*GROUPS, MODULES.keys() - named):
        yield "uno", with_modules(UNO, group)
    yield "elements", with_modules(UNO, WIDESPREAD | {"elements"})
    yield "handlers", with_modules(UNO, {"handlers"})
    others = MODULES.keys() - {"glue", *SLOWING} - APART_ON_A_MEGA
    for group in (USUAL, APART_ON_A_MEGA, others):
        yield "mega", with_modules(MEGA, group)


def trimmed(modules, board=UNO):
    return build_firmware(board, modules, samples.IMAGE_BASE)


def trimmed_firmwares():
    """By their layers, of which each comes after those that it adds to."""
    quick = KEPT.union(QUICK)
    yield NO_FAST_PATH, trimmed(KEPT)
    yield LEAST_FAST_PATH, trimmed(KEPT | {QUICK[0]})
    yield TRIMMED, trimmed(quick)
    yield "slow, mega", trimmed(KEPT, MEGA)
    yield "slow, elements", trimmed(KEPT | {"elements"})
    for lacking in (*combinations(CHECKED, 1), CHECKED):
        gone = {
            *lacking,
            *(name for name, bases in samples.BESIDE.items() if {*bases} & {*lacking}),
        }
        yield f"slow, {without(lacking)}", trimmed(KEPT - gone)
        yield f"quick, {without(lacking)}", trimmed(quick - gone)


def entry_cycles(firmware):
    """Against the firmware with `KEPT` that has a fast path or lacks one, as this does."""
    alike = trimmed(KEPT | firmware.modules & {QUICK[0]}, firmware.board)
    return entering.depth_cycles(firmware) - entering.depth_cycles(alike)


def measure(firmware, known, settled):
    """The rows, and what must be added to the known cycles to fit them.

    The `settled` cases stay as they are, and if there are any, only other modules are probed.
    """
    board, modules = firmware.board, firmware.modules

    def is_wanted(probe):
        return probe.needs <= modules and not (settled and probe.needs <= USUAL)

    probes = [*filter(is_wanted, natives.probes(board)), *long_numbers.probes(board, modules)]
    if not settled:
        probes += instructions.probes(board, "elements" in modules, frozenset(CHECKED) - modules)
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
    upsets = [row for row in rows if any(table == EVENTS for (table, _), _ in row.amounts)]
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
    return layer | guesses if has_quick_natives else guesses | layer


def as_tables(cycles, is_whole):
    tables = defaultdict(dict)
    for (table, case), each in cycles.items():
        # The `fetch` that nearly always follows reads the long count again. It is charged here,
        # where the simulator mostly knows the constant beforehand, and so need not look each time.
        each *= 2 if (table, case) == ("element", "long") else 1
        if each or (is_whole and (not case or table == NATIVE)):
            tables[table][case] = each
        if is_whole and table.split()[0] in NO_COST_OF_THEIR_OWN:
            tables[table][""] = 0
    tables["print_line"] = tables["print"] | tables["print_line"]
    return tables


def known_on(firmware, layers):
    """The cycles of each case, by the layers so far."""
    is_mega, modules = is_a_mega(firmware.board), firmware.modules
    per_entry = 0 if modules >= USUAL else entry_cycles(firmware)
    known = Counter()
    for name, layer in layers.items():
        for (table, case), cycles in layer.items():
            weights = weights_for(is_mega, modules, table.split()[0], per_entry)
            if name in weights:
                known[table, case] += round(weights[name] * cycles)
    return dict(known)


def add_layer(layers, name, firmware, lists_misfits):
    """Gives the rows that it was fitted on."""
    known = known_on(firmware, layers)
    rows, added = measure(firmware, known, layers[name].keys())
    for case, cycles in added.items():
        layers[name if case in layers["uno"] else "uno"][case] = cycles
    print(f"{name}: {len(rows):,} instructions and interrupts", flush=True)
    if lists_misfits:
        for table, (error, cycles, cases) in worst_fits(rows, _sum(known, added)):
            if abs(error) > NOTABLE:
                print(f"  {table}: {error:+.0%} of {cycles} in {cases}")
    return rows


def usual_layers(lists_misfits):
    layers, rows = defaultdict(dict), []
    for name, firmware in usual_firmwares():
        rows += add_layer(layers, name, firmware, lists_misfits)
    layers[QUICK_ENTRIES] = entering.entries(rows)
    return layers


def add_trimmed_layers(layers, lists_misfits):
    for name, firmware in trimmed_firmwares():
        rows = add_layer(layers, name, firmware, lists_misfits)
        if name == NO_FAST_PATH:
            layers[SLOW_ENTRIES] = completed(entering.entries(rows), False)
        if name in (NO_FAST_PATH, LEAST_FAST_PATH, TRIMMED, "slow, mega"):
            layers[name] = completed(layers[name], name == TRIMMED)


def from_samples():
    firmwares = samples.firmwares()
    by_modules = {each.modules: entry_cycles(each) for each in firmwares}
    others = (each for _, each in (*usual_firmwares(), *trimmed_firmwares()) if each.board is UNO)
    ladder = [trimmed(KEPT.union(QUICK[:kept])) for kept in range(1, len(QUICK))]
    on_a_mega = {MORE_ON_A_MEGA: len(trimmed(KEPT, MEGA).flash) - len(trimmed(KEPT).flash)}
    return {
        "flash": {"bytes": sizes.measure([*firmwares, *others], ladder) | on_a_mega},
        ENTRY_CYCLES: entering.cycles_by_module(by_modules),
    }


def write(path, layers):
    """With a line for each table."""
    texts = []
    for name, layer in sorted(layers.items()):
        lines = (f'  "{key}": {json.dumps(layer[key], sort_keys=True)}' for key in sorted(layer))
        texts.append(f' "{name}": {{\n' + ",\n".join(lines) + "\n }")
    path.write_text("{\n" + ",\n".join(texts) + "\n}\n")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--misfits", action="store_true", help="list the cases that fit badly")
    parser.add_argument("--keep-samples", action="store_true", help="spare most of the builds")
    options = parser.parse_args()
    layers = usual_layers(options.misfits)
    add_trimmed_layers(layers, options.misfits)
    tables = {name: as_tables(cycles, name == "uno") for name, cycles in layers.items()}
    if options.keep_samples:
        tables |= {name: layer_named(name) for name in ("flash", ENTRY_CYCLES)}
    else:
        tables |= from_samples()
    usual = {name: tables.pop(name) for name in ("uno", "mega", *SLOWING, "flash")}
    write(PATH, usual)
    write(TRIMMED_PATH, tables)


if __name__ == "__main__":
    main()
