"""Measure each instruction's cycles on the emulated Uno, and write the simulator's costs.json.

The simulator and the chip run the same programs in step. The programs are random ones and a few
that reach what those do not; none is a benchmark kernel, so the kernels test the result fairly.
"""

import json
import re
from collections import defaultdict
from statistics import fmean
from unittest import mock

from earl_sim.spec.boards import UNO
from earl_sim.spec.encoding import BY_OPCODE, decode
from earl_sim.vm import costs, machine
from optimiser.random_programs import random_program
from support.assembly import assemble, string
from support.bare_chip import BareChip
from support.engines import link_text

RANDOM_PROGRAMS = 250
STEPS_EACH = 400
# Cycles. The clock's interrupts would count as the cost of an instruction that waits longer.
LONG_WAIT = 16_000
DISPATCH_TABLE_BYTES = 2 * len(BY_OPCODE)
# The fast path keeps the flash address just past the opcode in these registers.
IP = slice(2, 4)
SHIFTS = " ".join(f"x {n} lshift x {n} rshift 2drop" for n in range(33))
TARGETED = [
    f'"setup" means 77 {{ x }} {SHIFTS} 33 times x i lshift x i rshift 2drop next .',
    """"setup" means 13 OUTPUT pinMode 9 times
        13 HIGH digitalWrite 13 LOW digitalWrite 13 i 1 and digitalWrite 12 digitalRead drop
        millis micros key? A0 analogRead 2drop 2drop 5 i 20 * analogWrite 20 delayMicroseconds
        i 1.7 * 5 floatDigits 2drop  i typeOf drop  i sqrt int drop
    next .""",
    '"setup" means 20 times 6 i 10 * analogWrite 7 i 3 mod pinMode i 9 * float int drop next .',
    '"setup" means 30 times yield next .',
    '"idle" means 30 times yield next . "setup" means \' idle spawn 30 times yield next .',
    """"setup" means 1 10 times
        dup print 3000 delayMicroseconds dup % 3000 delayMicroseconds 10 *
    next .""",
    """"a" 40 1 varies. "b" 40 1 bytes. "v" varies. "setup" means 40 times
        i i a ! i i b ! i a @ i b @ + v +! i 1 and a @ i 1 and b @ 2dup 0 a i + ! 0 b i + !
        i b 0 b - drop  0 b length drop
        2drop 0 b i + @ drop "some text" i 7 and + @ drop
    next 200 times next 200 0 for -1 +next 0 99 for 3 +next 0 99 for v @ 0 > +next .""",
]
# Natives that programs reach through libraries. None leaves an interrupt running.
NATIVES = [
    "7, eeprom_read, drop, 7, 255, eeprom_write, 9, bits_float, drop, 'main, stop_task",
    "8, 0, 0, tone, end_servos, 4, 1, 0, pulse_in, drop",
    "0, 4, 0, watch_pin, 0, edge_count, drop, 80, spi_setup, 1, spi_transfer, drop",
    "0, 32, i2c_step, drop, 78, 0, i2c_step, drop, 0, 16, i2c_step, drop",
    "string_lit text, 0, 6, 255, send_pixels, 0, 9, 0, servo, end_servos",
]


class Recorder(dict):
    """Stands in for an instruction's case costs, and notes which cases it meets."""

    def __init__(self, name, met):
        self.name, self.met = name, met

    def __missing__(self, case):
        self.met.append((self.name, case))
        return 0


def samples(core, image):
    """(form, cases, cycles) for each instruction, less the waits that the simulator models."""
    met = []
    with (
        mock.patch.object(machine, "form_cost", lambda form: 0),
        mock.patch.object(machine, "case_costs", lambda name: Recorder(name, met)),
    ):
        simulated = machine.Machine(image)
        clock = simulated.hardware.clock
        core.start(image.data)
        clock.cycles = next_dispatch(core, simulated.address)
        for _ in range(STEPS_EACH):
            form = decode(image.data, simulated.address).form
            met.clear()
            began = clock.cycles
            if simulated.run(steps=1):
                return
            waited_until, clock.cycles = clock.cycles, next_dispatch(core, simulated.address)
            if waited_until - began < LONG_WAIT:
                yield costs.form_key(form), tuple(met), clock.cycles - waited_until


def next_dispatch(core, address):
    """Run the chip until it starts the instruction at this address."""
    ip = (UNO.image_base + address + 1).to_bytes(2, "little")
    chip, table = core.chip, core.symbols["dispatch_table"]
    for _ in range(1_000_000):
        chip.run(1)
        if table <= chip.pc < table + DISPATCH_TABLE_BYTES and chip.ram[IP] == ip:
            return chip.cycles
    raise AssertionError("the chip has stopped, but the simulator goes on")


def fit(measured):
    """Least squares by turns: a cost for each form, plus one for each case that it meets."""
    forms, cases = {}, defaultdict(float)
    for turn in range(60):
        by_form, by_case = defaultdict(list), defaultdict(list)
        for (form, met), cycles in measured.items():
            by_form[form].append((cycles, sum(cases[case] for case in met)))
        for form, rows in by_form.items():
            # Starting from the cheapest case makes that the form's own cost.
            means = [fmean(cycles) - extra for cycles, extra in rows]
            forms[form] = fmean(means, [len(cycles) for cycles, _ in rows]) if turn else min(means)
        for (form, met), cycles in measured.items():
            for case in met:
                by_case[case].append((form, met, fmean(cycles), len(cycles)))
        for case, rows in by_case.items():
            errors = [
                mean - forms[form] - sum(cases[c] for c in met) for form, met, mean, _ in rows
            ]
            cases[case] += fmean(errors, [row[-1] for row in rows])
    by_name = defaultdict(dict)
    for (name, case), cycles in cases.items():
        if round(cycles):
            by_name[name][case] = round(cycles)
    return {"forms": {form: round(cycles) for form, cycles in forms.items()}, "cases": by_name}


def main():
    core, measured = BareChip(UNO), defaultdict(list)
    randoms = [random_program(seed, everyday=True) for seed in range(RANDOM_PROGRAMS)]
    # Printing is slow to follow one instruction at a time, so most programs do without.
    quiet = [re.sub(r"(?<=\s)(%|print|emit)(?=\s)", "drop", text) for text in randoms[20:]]
    texts = TARGETED + randoms[:20] + [text.replace("showStack", "") for text in quiet]
    for number, text in enumerate(texts):
        for optimise in (True, False)[: 2 if number < len(TARGETED) or number % 4 == 0 else 1]:
            for form, met, cycles in samples(core, link_text(text, optimise=optimise).image):
                measured[form, met].append(cycles)
    for code in NATIVES:
        image = assemble(
            "text:", string(b"abc"), f"main:, 9, loop_times out, {code}, next, out:, ret"
        )
        for form, met, cycles in samples(core, image):
            measured[form, met].append(cycles)
    costs.PATH.write_text(json.dumps(fit(measured), indent=1, sort_keys=True) + "\n")


if __name__ == "__main__":
    main()
