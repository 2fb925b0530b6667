"""What can be said against a node's inputs, and the wording for it."""

from collections.abc import Callable
from typing import NamedTuple

from earl.check.findings import TAKE_A_VERB
from earl.symbols.fault_report import JOINED_TEXTS
from earl_sim.analysis.facts import NOTHING, Fact, Range
from earl_sim.analysis.graph import Node
from earl_sim.analysis.rules import fact_of, usable_offsets
from earl_sim.spec.values import CONSTANT_TAGS, Tag

FETCH = "a variable's name gives its pointer; `@` after it reads the value"
_TICK = "`' name` pushes a pointer to a verb; without the `'`, the verb runs"
_CHARACTER = "a character goes in single quotes, as in `'a'`; a number goes without quotes"
_ORDERINGS = ("less", "greater", "at_most", "at_least")
_KINDS = {
    Tag.INT: "an integer",
    Tag.FLOAT: "a float",
    **dict.fromkeys(CONSTANT_TAGS, "a pointer into flash"),
    Tag.STRING: "a string",
    Tag.VERB: "a pointer to a verb",
}
_VARIABLE = "a variable's pointer"
# The user's word goes here, which may be that of a call further out.
WORD = "\0"


class Objection(NamedTuple):
    text: str
    hint: str = ""
    # The input that is to blame.
    place: int = 0
    # Otherwise the program goes on, and `try` is no excuse.
    faults: bool = True
    # The board has no pin of that number.
    is_no_pin: bool = False


_Inputs = tuple[Fact, ...]


def objection_to(node: Node, inputs: _Inputs, is_hidden: bool) -> Objection | None:
    """The node `is_hidden` if it is inside a standard verb, whose own values mean nothing here."""
    if is_hidden and node.op in _ORDERINGS and _is_pointer(inputs[0]) and inputs[1].is_number:
        return _number(node, inputs)
    rule = _RULES.get(node.op)
    return rule(node, inputs) if rule else None


def kinds(fact: Fact) -> str:
    return " or ".join(dict.fromkeys(_KINDS.get(tag, _VARIABLE) for tag in sorted(fact.tags)))


def shown(numbers: Range) -> str:
    return str(numbers.low) if numbers.low == numbers.high else f"{numbers.low} to {numbers.high}"


def _wrong_type(wanted: str, given: Fact, hint: str, place: int = 0) -> Objection:
    return Objection(f"wrong type: {WORD} needs {wanted}, but gets {kinds(given)}", hint, place)


def _is_string(fact: Fact) -> bool:
    return fact.tags == {Tag.STRING}


def _is_pointer(fact: Fact) -> bool:
    return not (fact.ints or fact.floats)


def _number(node: Node, inputs: _Inputs) -> Objection | None:
    given, takes_floats = inputs[0], node.op not in ("integer", "index")
    if given.ints or (given.floats and takes_floats):
        if node.op == "index" and given.ints and not given.ints.meet(0, node.number - 1):
            text = f"index {shown(given.ints)} is out of range for {WORD}"
            return Objection(text, f"this index runs from 0 to {node.number - 1}")
        return None
    hint = FETCH
    if given.floats:
        hint = "`int` makes a float an integer"
    elif _is_string(given):
        hint = _CHARACTER
    elif given.tags == {Tag.VERB}:
        hint = "look at the order of the values; without its `'`, a verb runs"
    return _wrong_type("a number" if takes_floats else "an integer", given, hint)


def _access(node: Node, inputs: _Inputs) -> Objection | None:
    pointer, place = inputs[-1], len(inputs) - 1
    targets = [each for each in pointer.targets if each.tag is not Tag.VERB]
    if not targets:
        if node.op == "length":
            return _wrong_type("a text", pointer, "")
        hint = "the pointer goes on top, as in `21 age !` and `age @`; a constant needs no `@`"
        return _wrong_type(_VARIABLE if place else "a pointer", pointer, hint, place)
    if node.op == "store" and all(each.tag in CONSTANT_TAGS for each in targets):
        hint = "tables and `inFlash` arrays are read-only"
        if _is_string(pointer):
            hint = "strings are read-only; a variable's name goes without quotes"
        return _wrong_type(_VARIABLE, pointer, hint, place)
    return None if node.op == "length" else _stray(node, inputs)


def _stray(node: Node, inputs: _Inputs) -> Objection | None:
    pointer, is_print = inputs[-1], node.op.startswith("print")
    if is_print and not _is_string(pointer):
        return None
    if any(usable_offsets(each, pointer.offsets) for each in pointer.targets):
        return None
    what, hint = "variable or array", "a plain variable is an array of one element"
    if _is_string(pointer):
        what, hint = "string", f"`+` moves a pointer along a string; {JOINED_TEXTS}"
    text = f"{WORD} gets a pointer that has been moved outside its {what}"
    return Objection(text, hint, len(inputs) - 1)


def _verb(node: Node, inputs: _Inputs) -> Objection | None:
    return None if Tag.VERB in inputs[0].tags else _wrong_type(_KINDS[Tag.VERB], inputs[0], _TICK)


def _wrong_pair(left: Fact, right: Fact, hint: str = "") -> Objection:
    hint = hint or FETCH * any(_is_pointer(each) and not _is_string(each) for each in (left, right))
    text = f"wrong type: {WORD} gets {kinds(left)} and {kinds(right)}"
    return Objection(text, hint, int(left.is_number))


def _sum(node: Node, inputs: _Inputs) -> Objection | None:
    if fact_of(node.op, inputs, 0, "") != NOTHING:
        return None
    joins = node.op == "add" and any(map(_is_string, inputs))
    return _wrong_pair(inputs[0], inputs[1], JOINED_TEXTS * joins)


def _ordering(node: Node, inputs: _Inputs) -> Objection | None:
    if any(a.is_number and _is_pointer(b) for a, b in (inputs, inputs[::-1])):
        return _wrong_pair(inputs[0], inputs[1], _CHARACTER * any(map(_is_string, inputs)))
    return _against_a_level(node, inputs)


def _equality(node: Node, inputs: _Inputs) -> Objection | None:
    for place, text in enumerate(inputs):
        other = inputs[1 - place]
        # A verb for any type may well compare a string with 0, or with some other mark.
        if _is_string(text) and other.is_number and other.exact_int is None:
            hint = _CHARACTER
        elif _is_string(text) and other.tags <= {Tag.BYTE, Tag.BUFFER}:
            hint = '`=` compares pointers; `sameText?` in `"input" library` compares the letters'
        else:
            continue
        both = f"{kinds(inputs[0])} with {kinds(inputs[1])}"
        return Objection(f"{WORD} compares {both}, which are never equal", hint, place, False)
    return _against_a_level(node, inputs)


def _against_a_level(node: Node, inputs: _Inputs) -> Objection | None:
    number = inputs[1].exact_int
    if node.inputs[0].origin.op != "pin_read" or number is None or number <= 1:
        return None
    text = f"{WORD} compares {number} with what `digitalRead` gives, which is 0 or 1"
    return Objection(text, "`analogRead` gives 0 to 1023", 1, False)


def _division(node: Node, inputs: _Inputs) -> Objection | None:
    if inputs[0].is_int and inputs[1].exact_int == 0:
        return Objection(f"division by zero at {WORD}", place=1)
    return None


_RULES: dict[str, Callable[[Node, _Inputs], Objection | None]] = {
    op: rule
    for rule, ops in {
        _number: ("integer", "number", "index"),
        _access: ("fetch", "store", "length"),
        _stray: ("print", "print_line"),
        _verb: TAKE_A_VERB,
        _sum: ("add", "subtract"),
        _ordering: _ORDERINGS,
        _equality: ("equal", "unequal"),
        _division: ("divide", "modulo"),
    }.items()
    for op in ops
}
