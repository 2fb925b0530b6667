"""What each instruction and interrupt costs on the AVR, in cycles, so that time is the board's.

tests/bench/calibrate.py measures costs.json on the emulated chip. Its layer `uno` is the usual
firmware on a Uno, and each other layer holds what some other firmware adds to that. A layer has a
table of cases for each form, in which "" is the form's own cost.
"""

import json
from collections import defaultdict
from collections.abc import Collection, Mapping
from functools import cache, lru_cache
from pathlib import Path
from typing import NamedTuple

from earl_sim.spec.encoding import FORMS, Form
from earl_sim.spec.image import Image
from earl_sim.spec.modules import MODULES, QUICK
from earl_sim.spec.natives import NATIVE_NUMBERS
from earl_sim.vm.firmware import modules_for

PATH = Path(__file__).with_name("costs.json")
_MEASURED = json.loads(PATH.read_text(encoding="utf-8"))
# The tables that belong to no form. The first has the cases with a colon in their names.
ROUTINES, INTERRUPTS, EVENTS = "(routines)", "(interrupts)", "(events)"
# The modules that slow other code down, each with a layer of its name.
SLOWING = ("elements", "handlers")
# The layers of the firmwares that make room for a large image.
TRIMMINGS = _TRIMMED, _LEAST_FAST_PATH, _NO_FAST_PATH = "trimmed", "least fast path", "no fast path"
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

    def __init__(self, is_mega: bool, modules: Collection[str]) -> None:
        self._layers = ("uno", *["mega"] * is_mega, *(name for name in SLOWING if name in modules))
        self._has_fast_path, self._is_trimmed = QUICK[0] in modules, "debugging" not in modules
        self._slow = {op for name in QUICK if name not in modules for op in MODULES[name].quickens}
        self._known: dict[str, Cost] = {}
        self.interrupts = _summed(self._layers, INTERRUPTS)
        self.events = _summed(self._layers, EVENTS)

    def of(self, form: Form) -> Cost:
        key = form_key(form)
        return self._known.get(key) or self._known.setdefault(key, self._cost(form))

    def _cost(self, form: Form) -> Cost:
        layers = self._layers
        if not self._has_fast_path:
            layers += (_NO_FAST_PATH,)
        elif form.op.name in self._slow:
            layers += (_LEAST_FAST_PATH,)
        elif self._is_trimmed:
            layers += (_TRIMMED,)
        keys = map(form_key, [form, *reversed(FORMS[form.op.name])])
        own = _summed(layers, next((key for key in keys if key in _MEASURED["uno"]), ""))
        cycles = own.pop("", _TYPICAL)
        unmeasured = dict.fromkeys(NATIVE_NUMBERS, _TYPICAL) if form.op.name == "native" else {}
        return Cost(cycles, defaultdict(int, unmeasured | _summed(layers, ROUTINES) | own))


@cache
def _summed_once(layers: tuple[str, ...], table: str) -> Mapping[str, int]:
    total: dict[str, int] = {}
    for layer in layers:
        for case, cycles in _MEASURED.get(layer, {}).get(table, {}).items():
            total[case] = total.get(case, 0) + cycles
    return total


def _summed(layers: tuple[str, ...], table: str) -> defaultdict[str, int]:
    return defaultdict(int, _summed_once(layers, table))


@cache
def shared_routines() -> Mapping[str, int]:
    """The cases of the natives and of printing, whose code is the same for native verbs."""
    routines = _summed_once(("uno",), ROUTINES).items()
    return {
        case: cycles
        for case, cycles in routines
        if case.partition(":")[0] in ("rounding", "long", "flush", *NATIVE_NUMBERS)
    }


_costs = cache(Costs)


@lru_cache(maxsize=8)
def costs_for(image: Image) -> Costs:
    """With the firmware that it would be flashed with. The board `pc` keeps a Uno's time."""
    modules = modules_for(image, _MEASURED.get("flash", {}))
    return _costs(image.board.mcu.flash_size > 0x1_0000, modules & {*SLOWING, *QUICK, "debugging"})
