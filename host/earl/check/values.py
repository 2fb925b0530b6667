"""What the checker knows about a value, and what each instruction asks of its inputs."""

import operator
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

from earl.ir.code import OPERATIONS, Variable
from earl_sim.spec.values import wrap

INTEGER, FLOAT, RAM_POINTER, STRING, VERB = (1 << bit for bit in range(5))
NUMBER = INTEGER | FLOAT
POINTER = RAM_POINTER | STRING
ANYTHING = NUMBER | POINTER | VERB

_KIND_NAMES = {
    INTEGER: "an integer",
    FLOAT: "a float",
    NUMBER: "a number",
    RAM_POINTER: "a variable's pointer",
    STRING: "a string",
    POINTER: "a pointer",
    VERB: "a pointer to a verb",
    NUMBER | POINTER: "a number or a pointer",
}
# By the letters of the instruction table. Text can stand in a byte array too.
_ACCEPTED = {"n": INTEGER, "r": NUMBER, "p": POINTER, "s": POINTER, "v": VERB}
_ORDERINGS = ("less", "greater", "at_most", "at_least")
_OWN_RULES = {
    **dict.fromkeys(("add", "subtract", *_ORDERINGS), (NUMBER | POINTER, NUMBER | POINTER)),
    "store": (ANYTHING, RAM_POINTER),
    "add_to": (NUMBER | POINTER, RAM_POINTER),
}
_KEEPS_KIND = ("add", "subtract", "multiply", "divide", "modulo", "negate", "absolute")
_FOLDED: dict[str, Callable[..., int]] = {
    "add": operator.add,
    "subtract": operator.sub,
    "multiply": operator.mul,
    "negate": operator.neg,
    "is_zero": operator.not_,
    "bit_and": operator.and_,
    "bit_or": operator.or_,
    "equal": operator.eq,
    "unequal": operator.ne,
    "less": operator.lt,
    "greater": operator.gt,
    "at_most": operator.le,
    "at_least": operator.ge,
}


class Value(NamedTuple):
    # The kinds that it can be, as a set of bits.
    kinds: int = ANYTHING
    constant: int | None = None
    # If it is one of the verb's inputs, unchanged: which, counted from the top.
    input: int | None = None
    # If a mention of a variable has just given it.
    variable: Variable | None = None

    def either(self, other: "Value") -> "Value":
        return self if self == other else Value(self.kinds | other.kinds)


UNKNOWN = Value()


class Signature(NamedTuple):
    accepts: tuple[int, ...]
    # For each result, the place of the input that it copies, or the value.
    gives: tuple[int | Value, ...]


def kind_name(kinds: int) -> str:
    return _KIND_NAMES.get(kinds) or " or ".join(
        name for kind, name in _KIND_NAMES.items() if kind & kinds and kind.bit_count() == 1
    )


@cache
def signature(op: str) -> Signature:
    inputs, outputs = (side.split() for side in OPERATIONS[op].effect.split("--"))
    gives = tuple(
        inputs.index(name)
        if name in inputs and not _kinds(name)
        else Value(_kinds(name) or ANYTHING)
        for name in outputs
    )
    accepts = _OWN_RULES.get(op) or tuple(_kinds(name) or ANYTHING for name in inputs)
    return Signature(accepts, gives)


def _kinds(name: str) -> int:
    return _ACCEPTED.get(name.rstrip("0123456789"), 0)


def results(op: str, inputs: tuple[Value, ...]) -> tuple[Value, ...]:
    if op in _FOLDED and all(value.constant is not None for value in inputs):
        return (Value(INTEGER, wrap(int(_FOLDED[op](*(value.constant for value in inputs))))),)
    if op in _KEEPS_KIND:
        return (Value(_arithmetic(op, inputs[0].kinds, inputs[-1].kinds) or ANYTHING),)
    if op in ("root", "to_float", "bits_float"):
        return (Value(FLOAT),)
    return tuple(inputs[each] if isinstance(each, int) else each for each in signature(op).gives)


def go_together(op: str, inputs: tuple[Value, ...]) -> bool:
    """False for two values that each suit the instruction, but not as a pair."""
    if op in ("add", "subtract"):
        return bool(_arithmetic(op, inputs[0].kinds, inputs[1].kinds))
    if op in _ORDERINGS:
        return any(inputs[0].kinds & kind and inputs[1].kinds & kind for kind in (NUMBER, POINTER))
    return True


def lacks_fetch(op: str, inputs: tuple[Value, ...]) -> bool:
    """Whether a variable's pointer is used where that is no fault, but cannot have been meant."""
    if op in ("unless", "is_zero"):
        return inputs[0].variable is not None
    if op in ("print", "print_line"):
        return inputs[0].variable is not None and not inputs[0].variable.holds_bytes
    if op not in ("equal", "unequal", "add", "subtract"):
        return False
    return any(
        one.variable and not other.kinds & ~NUMBER and ("equal" in op or not one.variable.limits)
        for one, other in (inputs, inputs[::-1])
    )


def _arithmetic(op: str, left: int, right: int) -> int:
    kinds = left & right & INTEGER
    if left & NUMBER and right & NUMBER:
        kinds |= (left | right) & FLOAT
    if op in ("add", "subtract") and right & INTEGER:
        kinds |= left & POINTER
    if op == "add" and left & INTEGER:
        kinds |= right & POINTER
    if op == "subtract" and left & POINTER and right & POINTER:
        kinds |= INTEGER
    return kinds
