"""What each instruction costs on the AVR, in cycles, so that virtual time follows the board's.

tests/bench/calibrate.py measures costs.json on the emulated chip.
"""

import json
from pathlib import Path

from earl_sim.encoding import FORMS, Form

PATH = Path(__file__).with_name("costs.json")
_MEASURED: dict[str, int] = json.loads(PATH.read_text(encoding="utf-8"))


def form_key(form: Form) -> str:
    # A wide form runs on no board, so it costs what the longest ordinary form does.
    fields = (FORMS[form.op.name][-1] if form.wide else form).fields
    return " ".join([form.op.name, *(field.kind for field in fields)])


def form_cost(form: Form) -> int:
    return _MEASURED.get(form_key(form), 25)


def extra_cost(name: str, case: str) -> int:
    """Cycles on top of the form's own for a slower case, such as a float or a jump taken."""
    return _MEASURED.get(f"{name}/{case}", 0)
