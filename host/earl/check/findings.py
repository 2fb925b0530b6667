"""The wording of what the checker finds."""

from earl.check.effects import Effect, Ending, count_of
from earl.ir.code import BaseInstr, Verb
from earl.ir.routine import Call
from earl.outer.descriptions import stack_comment
from earl.source.messages import Message, Topic, warning

TAKE_A_VERB = ("execute", "spawn", "stop_task", "on_fault")
_IF_MEANT = "if that is meant, say so with `...` or `|` in the verb's stack comment"


def missing_tick(call: BaseInstr, taker: BaseInstr) -> Message:
    name, word = call.position.word, taker.position.word
    text = f"`{word}` needs a pointer to a verb, but `{name}` runs here and gives none"
    return warning(text, taker.position, f"write `' {name} {word}`")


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


def underflow(instr: BaseInstr, needs: int, holds: int) -> Message:
    hint = (
        "values come before the verb, as in `1 2 +` and `500 delay`; "
        "the board starts with an empty stack"
    )
    if isinstance(instr, Call) and "verb" in stack_comment(instr.operand).split():
        hint = f"it takes ( {stack_comment(instr.operand)} ), and `' name` pushes a verb"
    return warning(
        f"stack underflow: `{instr.position.word}` needs {count_of(needs)}, "
        f"and the stack holds {holds or 'none'}",
        instr.position,
        hint,
    )


def uneven_branches(first: BaseInstr, second: BaseInstr, more: int) -> Message:
    """The way through `second` leaves `more` values than the way through `first`."""
    position, word, topic = first.position, first.position.word, None
    if first.op == "unless":
        how = f"the `if` part leaves {_change(more)} than skipping it does"
    elif word.casefold() == "else":
        how = f"the `else` part leaves {_change(more)} than the `if` part"
    elif word.casefold() == "catch":
        how = f"the `catch` part, which begins with the fault's code, leaves {_change(more)} "
        how += "than the `try` part"
        topic = Topic.UNEVEN_CATCH
    elif word.casefold() == "endof":
        other = "a later one" if second.position.word.casefold() == "endof" else "no match does"
        how = f"this `of` part leaves {_change(-more)} than {other}"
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
        topic=topic,
    )


def is_catch(finding: Message) -> bool:
    return finding.topic is Topic.UNEVEN_CATCH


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
