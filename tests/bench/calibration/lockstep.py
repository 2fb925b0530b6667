"""The simulator follows the chip through a probe, and notes each instruction's cases."""

from collections import Counter, defaultdict
from itertools import pairwise
from typing import NamedTuple
from unittest import mock

from bench.calibration.timing import time_on_chip, within
from earl_sim.hardware import Hardware
from earl_sim.spec.outcome import Faulted
from earl_sim.vm.costs import EVENTS, ROUTINES, Cost, form_key
from earl_sim.vm.machine import Machine

# These look at the clock or the line partway through, so all their cost is in their cases.
NO_COST_OF_THEIR_OWN = ("native", "print", "emit", "newline", "key", "delay")
# For an instruction that meets the one case, the other is the time until it reads `micros`.
LOOKS = {
    ("delay", "begins"): ("delay", "first look"),
    ("delay", "poll"): ("delay", "look"),
    ("native u8", "pulse_in"): ("native u8", "pulse_in"),
}


class Row(NamedTuple):
    """So much of each case took so many cycles. A case is a table's name and a name in it."""

    amounts: frozenset
    cycles: int
    # For a whole instruction, how often it entered the portable core.
    entries: int | None = None


class Term:
    """Stands in for a case's cycles, and is noted when it is added to anything."""

    def __init__(self, recorder, case, amount=1):
        self._recorder, self._case, self._amount = recorder, case, amount

    def __int__(self):
        return self._recorder.known.get(self._case, 0) * self._amount

    def __mul__(self, factor):
        return Term(self._recorder, self._case, self._amount * factor)

    def __add__(self, other):
        if self._amount:
            self._recorder.meet(self._case, self._amount)
        return int(self) + other

    __radd__ = __add__


class Terms(dict):
    def __init__(self, recorder, table):
        self._recorder, self._table = recorder, table

    def __missing__(self, case):
        table = ROUTINES if ":" in case else self._table
        # Up to its line's end it is `print`, whose bytes must be sent as early.
        table = (
            "print" if table == "print_line" and case not in ("", "emit", "after emit") else table
        )
        return Term(self._recorder, (table, case))


class Recorder:
    """Stands in for the machine's `Costs`."""

    def __init__(self, known):
        self.known, self.met = known, []
        self.events, self.interrupts = Terms(self, EVENTS), defaultdict(int)

    def meet(self, case, amount):
        self.met.append((case, amount))

    def of(self, form):
        cases = Terms(self, form_key(form))
        return Cost(0 if form.op.name in NO_COST_OF_THEIR_OWN else cases[""], cases)


def is_held_up(case):
    """Then it has waited for a set moment, and what it did before counts for nothing."""
    return case[1].endswith("held up")


def rows_of(firmware, probe, known):
    """`known` has the cycles that the simulator charges meanwhile. Its waits are left out."""
    timing, recorder = time_on_chip(firmware, probe), Recorder(known)
    hardware = Hardware(firmware.board, probe.circuit(firmware.board))
    with mock.patch("earl_sim.vm.machine.costs_for", return_value=recorder):
        machine, clock = Machine(probe.image, hardware, translates=False), hardware.clock
    lags = {}
    if probe.is_mute:
        hardware.serial.byte_cycles = 0
    for (start, address), (end, _) in pairwise(timing.instructions):
        assert address == machine.address, f"the engines part before {address}"
        clock.cycles, clock.waited_until, met = start, 0, recorder.met
        met.clear()
        outcome = machine.run(steps=1)
        assert not isinstance(outcome, Faulted), outcome
        assert met, f"nothing was charged at {address}"
        yield from _parts(timing, met, start, end)
        del met[: max((n for n, (case, _) in enumerate(met) if is_held_up(case)), default=0)]
        amounts = Counter()
        for case, amount in met:
            amounts[case] += amount
        charged = sum(known.get(case, 0) * amount for case, amount in amounts.items())
        waited = clock.cycles - start - charged
        stolen = timing.stolen(max(start, clock.waited_until), end)
        cycles = end - start - waited - stolen
        # While a native is held up time after time, the simulator lags by more and more: by all
        # that it has failed to charge. Each `pulse_in` starts afresh from an edge.
        native = next((name.split(":")[0] for table, name in amounts if table == ROUTINES), None)
        lag = lags.pop(native, 0)
        if any(map(is_held_up, amounts)):
            lags[native] = 0 if native == "pulse_in" else cycles - charged
            cycles -= lag
        yield Row(frozenset(amounts.items()), cycles, len(within(timing.entries, start, end)))


def _parts(timing, met, start, end):
    """Rows for the cases that say when within an instruction something happens."""
    looks, writes = (within(cycles, start, end) for cycles in (timing.looks, timing.writes))
    for place, (case, amount) in enumerate(met):
        if case in LOOKS and looks:
            yield Row(frozenset({(LOOKS[case], 1)}), timing.between(start, looks[0]))
        elif case[1].endswith(" sent") and len(writes) == amount + 1:
            yield Row(frozenset({(case, amount)}), timing.between(writes[0], writes[-1]))
        elif case == ("print_line", "emit"):
            yield Row(frozenset(met[place - 1 : place + 1]), timing.between(*writes[-2:]))
    if writes and met[-1][0][1].startswith("after "):
        yield Row(frozenset(met[-1:]), timing.between(writes[-1], end))
