"""The wording of what the checker finds."""

from earl.check.effects import Effect, Ending, count_of
from earl.check.values import FLOAT, INTEGER, NUMBER, RAM_POINTER, STRING, VERB, kind_name
from earl.ir.code import BaseInstr, Verb
from earl.source.messages import Message, warning

_IF_MEANT = "if that is meant, say so with `...` or `|` in the verb's stack comment"
_FETCH = "a variable's name gives its pointer; `@` after it reads the value"


def wrong_type(instr: BaseInstr, wanted: int, given: int) -> Message:
    hint = ""
    if given == RAM_POINTER and wanted & NUMBER:
        hint = _FETCH
    elif given == FLOAT and wanted & INTEGER:
        hint = "`int` makes a float an integer"
    elif wanted == VERB:
        hint = "`' name` pushes a pointer to a verb"
    elif given == STRING and wanted == RAM_POINTER:
        hint = "strings are read-only; a variable's name goes without quotes"
    elif wanted & RAM_POINTER:
        hint = "the pointer goes on top, as in `21 age !` and `age @`"
    word = instr.position.word
    text = f"wrong type: `{word}` needs {kind_name(wanted)}, but gets {kind_name(given)}"
    return warning(text, instr.position, hint)


def wrong_pair(instr: BaseInstr, left: int, right: int) -> Message:
    text = f"wrong type: `{instr.position.word}` gets {kind_name(left)} and {kind_name(right)}"
    return warning(text, instr.position, _FETCH if RAM_POINTER in (left, right) else "")


def missing_fetch(instr: BaseInstr) -> Message:
    text = f"`{instr.position.word}` gets a variable's pointer, not its value"
    return warning(text, instr.position, _FETCH)


def idle_loop(instr: BaseInstr, first: int, limit: int) -> Message:
    return warning(
        f"this loop from {first} to {limit} never runs",
        instr.position,
        "the first index comes first: `0 10 for … next`, or `10 0 for … -1 +next`",
    )


def named_step_down(instr: BaseInstr) -> Message:
    return warning(
        "this step is negative, but the loop runs while its index is below the limit",
        instr.position,
        "only a step written as a number, as in `-1 +next`, counts down to the limit",
    )


def uneven_handler(handler: Verb, effect: Effect) -> Message:
    return warning(
        f"`{handler.name}` runs on pin changes, but {effect}",
        handler.position,
        "it should take nothing and leave nothing",
    )


def no_pin_mode(instr: BaseInstr) -> Message:
    return warning(
        f"no `pinMode` makes a pin an OUTPUT, so `{instr.position.word}` only sets a pull-up",
        instr.position,
        "put, say, `13 OUTPUT pinMode` in `setup`",
    )


def division_by_zero(instr: BaseInstr) -> Message:
    return warning(f"division by zero at `{instr.position.word}`", instr.position)


def bad_index(instr: BaseInstr, index: int, limit: int) -> Message:
    return warning(
        f"index {index} is out of range for `{instr.position.word}`",
        instr.position,
        f"this index runs from 0 to {limit - 1}",
    )


def underflow(instr: BaseInstr, needs: int, holds: int) -> Message:
    return warning(
        f"stack underflow: `{instr.position.word}` needs {count_of(needs)}, "
        f"and the stack holds {holds or 'none'}",
        instr.position,
        "values come before the verb, as in `1 2 +` and `500 delay`; "
        "the board starts with an empty stack",
    )


def uneven_branches(first: BaseInstr, second: BaseInstr, more: int) -> Message:
    """The way through `second` leaves `more` values than the way through `first`."""
    position, word = first.position, first.position.word
    if first.op == "unless":
        how = f"the `if` part leaves {_change(more)} than skipping it does"
    elif word.casefold() == "else":
        how = f"the `else` part leaves {_change(more)} than the `if` part"
    elif first.op == "ret":
        line = second.position.line
        other = "the verb's end" if second.position.word == "." else f"the one on line {line}"
        how = f"this `{word}` leaves {_change(-more)} than {other}"
    else:
        position = second.position
        how = f"this way out of the loop leaves {_change(more)} than the others"
    return warning(
        f"branches leave different stack depths: {how}",
        position,
        f"make each way leave as many; {_IF_MEANT}",
    )


def uneven_loop(head: BaseInstr, net: int) -> Message:
    return warning(
        f"the body of this loop {_each_pass(net)}",
        head.position,
        f"a pass should leave as many values as it found; {_IF_MEANT}",
    )


def uneven_main_loop(loop: Verb, net: int) -> Message:
    hint = "`drop` what is not needed" if net > 0 else "keep lasting values in variables"
    fault = "overflow" if net > 0 else "underflow"
    return warning(f"`{loop.name}` {_each_pass(net)}, so it will {fault}", loop.position, hint)


def wrong_comment(verb: Verb, comment: str, effect: Effect) -> Message:
    does = f"takes {count_of(effect.takes)}"
    if effect.ending is Ending.FIXED:
        does += f" and leaves {effect.takes + effect.net}"
    return warning(
        f"the stack comment of `{verb.name}` says ( {comment} ), but the code {does}",
        verb.position,
        "mend whichever is wrong; each word in the comment stands for one value",
    )


def _change(more: int) -> str:
    return f"{count_of(abs(more))} {'more' if more > 0 else 'fewer'}"


def _each_pass(net: int) -> str:
    return f"{'grows' if net > 0 else 'drains'} the stack by {count_of(abs(net))} on each pass"
