"""Time the programs of training.py on the emulated Uno, and write earl/native/cycles.json.

The simulator counts how much work of each kind a program does. The cycles for each kind are those
that bring the programs' sums nearest to their times on the chip.
"""

import json
from collections import Counter, defaultdict

from bench.calibration.lockstep import Term
from bench.kernel_speed import MARKER_PIN, chip_changes, high_times
from bench.training import entering_programs, loop_program, routine_programs
from earl.emulator.chip import Chip
from earl.emulator.engine import ChipEngine
from earl.engine.simulated import SimulatedEngine
from earl.native import timing
from earl_sim.spec.boards import UNO
from earl_sim.vm.costs import Cost, NativeCosts, shared_routines
from earl_sim.vm.machine import Machine
from support.engines import link_text, run_to_end

LOOP_PROGRAMS = 160
# How firmly work that is counted in cycles is held to them, against one program's say.
STIFFNESS = 0.15
# gcc does away with most of a few programs, and those must not sway the rest.
OUTLYING = 0.1


def timed(text, first, marked):
    setup = f"""{first} {MARKER_PIN} OUTPUT pinMode
        {MARKER_PIN} HIGH digitalWrite kernel {MARKER_PIN} LOW digitalWrite %"""
    return link_text(f'{text} "setup" means {setup} . ' + '"kernel" native' * marked).image


def routine_images():
    for text in routine_programs():
        # A verb that pops in a loop is entered only if there is something on the stack.
        yield timed(text, "prepare 0 0", marked=True)
        if any(word in text for word in ("0 delay", "key ")):
            yield timed(text, "prepare", marked=False).as_native()


class Tally:
    """Stands in for the machine's profile, and adds up the work while the marker pin is high."""

    def __init__(self, image):
        self.program, self.changes = timing.ProgramWork(image), []
        self._met, self._is_timing = Counter(), False

    def costs(self):
        """Native code takes no time, so the clock shows just the waits and the byte code."""
        verbs = self.program.analysis.verbs.values()
        addresses = {each.address for verb in verbs for each in verb.primitives}
        return NativeCosts(
            {address: Cost(0, Cases(self, address)) for address in addresses},
            dict.fromkeys(self.program.entering, Cost(0, {})),
            self.program.inputs,
        )

    def place(self, address, calls):
        return address

    def note(self, address, cycles, is_native):
        self.meet(address, None, is_native)

    def meet(self, address, case, is_native, amount=1):
        self._met[address, case, is_native] += amount * self._is_timing

    def watch(self, cycle, pin, level):
        if pin == MARKER_PIN:
            self._is_timing = bool(level)
            self.changes.append((cycle, pin, level))

    def work(self):
        total = defaultdict(float)
        for (address, case, is_native), count in (+self._met).items():
            copies = (self.program.compiled if is_native else self.program.entering).get(
                address, ()
            )
            for copy in copies:
                for kind, amount in copy.in_case(case) if case else copy.always.items():
                    total[kind] += count * amount / len(copies)
        return {kind: amount for kind, amount in total.items() if amount}


class Cases(dict):
    def __init__(self, tally, address):
        self._tally, self._address, self.known = tally, address, {}

    def __missing__(self, case):
        if case in shared_routines():
            return shared_routines()[case]
        return Term(self, case)

    def meet(self, case, amount):
        self._tally.meet(self._address, case, True, amount)


def sample(chip, image):
    """The work, the cycles that it has to account for, and the program's whole time."""
    tally = Tally(image)
    machine = Machine(image, native=tally.costs())
    machine.profile = tally
    machine.hardware.pin_watchers.append(tally.watch)
    expected = run_to_end(SimulatedEngine(machine))
    assert expected.outcome.status == 0 and run_to_end(ChipEngine(image, chip=chip)) == expected
    (cycles,), (otherwise,) = high_times(chip_changes(chip)), high_times(tally.changes)
    return tally.work(), cycles - otherwise, cycles


def fit(samples, cycles, is_free):
    """Least squares on the relative errors, one kind at a time. No work takes less than nothing."""
    shares = defaultdict(list)
    for number, (work, _, whole) in enumerate(samples):
        for kind, amount in work.items():
            cycles.setdefault(kind, float(is_in_cycles(kind)))
            if is_free(kind):
                shares[kind].append((number, amount / whole))
    errors = [
        (sum(cycles[kind] * amount for kind, amount in work.items()) - wanted) / whole
        for work, wanted, whole in samples
    ]
    for turn in range(600):
        says = [1 / (1 + (error / OUTLYING) ** 2) if turn > 400 else 1 for error in errors]
        for kind, rows in shares.items():
            old, held = cycles[kind], STIFFNESS * is_in_cycles(kind)
            slope = sum(says[n] * errors[n] * share for n, share in rows) + held * (old - 1)
            curve = sum(says[n] * share**2 for n, share in rows) + held
            cycles[kind] = max(0.0, old - slope / curve)
            for number, share in rows:
                errors[number] += share * (cycles[kind] - old)


def is_in_cycles(kind):
    return kind.startswith("~")


def is_entering(kind):
    return kind.startswith("entering")


def main():
    chip, cycles = Chip(UNO, log_pins=True), {}
    entering = [sample(chip, timed(text, "prepare", marked=False)) for text in entering_programs()]
    routines = [sample(chip, image) for image in routine_images()]
    texts = map(loop_program, range(LOOP_PROGRAMS))
    loops = [sample(chip, timed(text, "prepare fill", marked=True)) for text in texts]
    # Each kind is fitted on the programs that are made to show it, given the others.
    for _ in range(2):
        fit(entering, cycles, is_entering)
        fit(routines, cycles, lambda kind: not (is_in_cycles(kind) or is_entering(kind)))
        fit(loops, cycles, is_in_cycles)
    rounded = {kind: round(each, 2 if each < 10 else None) for kind, each in cycles.items()}
    timing.PATH.write_text(json.dumps(rounded, indent=1, sort_keys=True) + "\n")


if __name__ == "__main__":
    main()
