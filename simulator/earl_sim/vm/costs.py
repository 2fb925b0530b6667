"""What each instruction and interrupt costs on the AVR, in cycles, so that time is the board's."""

from collections import defaultdict
from collections.abc import Mapping
from functools import cache, lru_cache
from typing import NamedTuple

from earl_sim.spec.encoding import FORMS, Form
from earl_sim.spec.image import Image
from earl_sim.spec.modules import USUAL
from earl_sim.spec.natives import NATIVE_NUMBERS
from earl_sim.vm.firmware import is_a_mega, modules_for
from earl_sim.vm.layers import ENTRY_CYCLES, SLOWING, entry_cycles_of, layer_named, weights_for

# The tables that belong to no form. The first has the cases with a colon in their names.
ROUTINES, INTERRUPTS, EVENTS = "(routines)", "(interrupts)", "(events)"
# For a form or a native that has not been measured yet.
_TYPICAL = 500


class Cost(NamedTuple):
    cycles: int
    # Cycles to add in a case such as "float" or "taken". One that was not measured gives 0.
    cases: Mapping[str, int]


class NativeCosts(NamedTuple):
    """Stands in for a program's machine code. All are by address."""

    # Of each instruction, when it runs as part of a native verb.
    compiled: Mapping[int, Cost]
    # Of each `enter_native` that the interpreter meets, with the way back.
    entering: Mapping[int, Cost]
    # How many values each of those needs.
    inputs: Mapping[int, int]


class CasesOf(dict[str, int]):
    """One native's own cases, from among those of the instruction `native`."""

    def __init__(self, native: str, cases: Mapping[str, int]) -> None:
        self._native, self._cases = native, cases

    def __missing__(self, case: str) -> int:
        self[case] = self._cases[case if ":" in case else f"{self._native}: {case}"]
        return self[case]


def form_key(form: Form) -> str:
    return " ".join([form.op.name, *(field.kind for field in form.fields)])


class Costs:
    """Those of one firmware."""

    def __init__(self, is_mega: bool, modules: frozenset[str]) -> None:
        self._is_mega, self._modules = is_mega, modules
        self._entry_cycles = (
            0 if modules >= USUAL else entry_cycles_of(modules, layer_named(ENTRY_CYCLES))
        )
        self._known: dict[Form, Cost] = {}
        self.interrupts, self.events = self._table(INTERRUPTS), self._table(EVENTS)

    def of(self, form: Form) -> Cost:
        return self._known.get(form) or self._known.setdefault(form, self._cost(form))

    def _cost(self, form: Form) -> Cost:
        op = form.op.name
        keys = map(form_key, [form, *reversed(FORMS[op])])
        own = self._table(next((key for key in keys if key in layer_named("uno")), ""), op)
        cycles = own.pop("", _TYPICAL)
        unmeasured = dict.fromkeys(NATIVE_NUMBERS, _TYPICAL) if op == "native" else {}
        return Cost(cycles, defaultdict(int, unmeasured | self._table(ROUTINES, op) | own))

    def _table(self, table: str, op: str = "") -> defaultdict[str, int]:
        weights = weights_for(self._is_mega, self._modules, op, self._entry_cycles)
        return defaultdict(int, _summed(tuple(weights.items()), table))


@cache
def _summed(weights: tuple[tuple[str, float], ...], table: str) -> Mapping[str, int]:
    total: dict[str, int] = {}
    for name, weight in weights:
        for case, cycles in layer_named(name).get(table, {}).items():
            total[case] = total.get(case, 0) + round(weight * cycles)
    return total


@cache
def shared_routines() -> Mapping[str, int]:
    """The cases of the natives and of printing, whose code is the same for native verbs."""
    routines = layer_named("uno")[ROUTINES].items()
    return {
        case: cycles
        for case, cycles in routines
        if case.partition(":")[0] in ("rounding", "long", "flush", *NATIVE_NUMBERS)
    }


_costs = cache(Costs)


@lru_cache(maxsize=8)
def costs_for(image: Image) -> Costs:
    """With the firmware that it would be flashed with. The board `pc` keeps a Uno's time."""
    modules = modules_for(image)
    if modules >= USUAL:
        # No other module changes the costs then, so more programs can share them.
        modules &= {*USUAL, *SLOWING}
    return _costs(is_a_mega(image.board), modules)
