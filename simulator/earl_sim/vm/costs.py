"""What each instruction costs on the AVR, in cycles, so that virtual time follows the board's.

tests/bench/calibrate.py measures costs.json on the emulated chip.
"""

import json
from collections import defaultdict
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import NamedTuple

from earl_sim.spec.encoding import FORMS, Form

PATH = Path(__file__).with_name("costs.json")
_MEASURED = json.loads(PATH.read_text(encoding="utf-8"))
# For a form that has not been measured yet, and has no sibling that has.
_TYPICAL = 40


class Cost(NamedTuple):
    cycles: int
    # As `case_costs` gives them.
    cases: Mapping[str, int]


class NativeCosts(NamedTuple):
    """Stands in for a program's machine code. All are by address."""

    # Of each instruction, when it runs as part of a native verb.
    compiled: Mapping[int, Cost]
    # Of each `enter_native` that the interpreter meets, with the way back.
    entering: Mapping[int, Cost]
    # How many values each of those needs.
    inputs: Mapping[int, int]


def form_key(form: Form) -> str:
    return " ".join([form.op.name, *(field.kind for field in form.fields)])


def form_cost(form: Form) -> int:
    keys = map(form_key, [form, *reversed(FORMS[form.op.name])])
    return int(next(filter(None, map(_MEASURED["forms"].get, keys)), _TYPICAL))


@cache
def case_costs(name: str) -> Mapping[str, int]:
    """Cycles to add to the instruction's own in a case such as "float" or "taken"."""
    return defaultdict(int, _MEASURED["cases"].get(name, {}))
