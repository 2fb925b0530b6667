"""Code that runs, but whose words show that something else was meant.

A verb for any type may do each of these with what it is handed, so they count only where the value
is written in the same verb.
"""

from collections.abc import Callable, Container, Mapping

from earl.check.objections import FETCH, WORD, Objection, shown
from earl.check.replay import Step
from earl.ir.code import Variable
from earl.source.position import Position
from earl_sim.analysis.graph import Node

_MODES, _LEVELS = ("input", "output", "input_pullup"), ("high", "low")
_POINTER_USES = ("unless", "is_zero", "print", "print_line", "equal", "unequal", "add", "subtract")
SLIP_OPS = {*_POINTER_USES, "pin_mode", "pin_write", "eeprom_write"}


def slip_in(
    step: Step,
    written_here: Callable[[Node], Position | None],
    variables: Mapping[Position, Variable],
    ops_nearby: Container[str],
) -> Objection | None:
    op = step.node.op
    origins = [each.origin for each in step.node.inputs]
    if op == "eeprom_write":
        byte = step.inputs[1].ints
        # Whoever shifts or divides is probably storing a number byte by byte.
        splits = "shift_right" in ops_nearby or "divide" in ops_nearby
        if byte and byte.low > 255 and not splits:
            text = f"{WORD} stores one byte, 0 to 255, but gets {shown(byte)}"
            return Objection(text, '`eepromPut` in `"eeprom" library` stores any number', 1, False)
    elif op in ("pin_mode", "pin_write"):
        at = written_here(origins[1])
        if at and origins[1].op == "constant":
            return _other_constant(op, at.word)
    else:
        for place, origin in enumerate(origins):
            at = written_here(origin) if origin.op in ("constant", "add") else None
            if at and at in variables and _lacks_fetch(step, place, variables[at]):
                text = f"{WORD} gets a variable's pointer, not its value"
                return Objection(text, FETCH, place, False)
    return None


def _other_constant(op: str, word: str) -> Objection | None:
    if word.lower() not in (_LEVELS if op == "pin_mode" else _MODES):
        return None
    wanted = "INPUT, OUTPUT or INPUT_PULLUP" if op == "pin_mode" else "HIGH or LOW"
    hint = "`pinMode` sets a pin's mode, and `digitalWrite` its level"
    return Objection(f"{WORD} takes {wanted}, not `{word}`", hint, 1, False)


def _lacks_fetch(step: Step, place: int, variable: Variable) -> bool:
    op = step.node.op
    if op.startswith("print"):
        return variable.is_short or not variable.holds_bytes
    if len(step.inputs) == 1:
        return True
    return step.inputs[1 - place].is_number and ("equal" in op or variable.length == 1)
