"""Local rewrites: constant folding, cheaper spellings and tidier jumps.

No rewrite may change the output, the fault or the line that reports it. So `swap swap` stays: on
an empty stack it must still underflow.
"""

from collections.abc import Callable

from earl.ir.code import OPERATIONS, BaseInstr, Instr, Label, push_number
from earl.ir.flow import label_places, reachable_code
from earl.ir.routine import IndexArray, LinkedInstr, Place, PushElement, PushPlain, PushString
from earl_sim.spec.arithmetic import BINARY, UNARY
from earl_sim.spec.faults import Fault
from earl_sim.spec.values import Tag, bits_float

_WITH_SWAPPED_OPERANDS = {
    **{op: op for op in ("add", "multiply", "bit_and", "bit_or", "bit_xor", "equal", "unequal")},
    **{"less": "greater", "greater": "less", "at_most": "at_least", "at_least": "at_most"},
}
_LONGEST_LIMIT = 8


def simplify(code: list[LinkedInstr]) -> list[LinkedInstr]:
    while True:
        result: list[LinkedInstr] = []
        for instr in code:
            result.append(instr)
            while result and result[-1].op in _RULES and _RULES[result[-1].op](result):
                pass
        if not (places := label_places(result)):
            return result
        result = reachable_code(_tidy_jumps(result, places))
        if len(result) >= len(code):
            return result
        code = result


def same_line(first: BaseInstr, second: BaseInstr) -> bool:
    """Whether a fault in either would be reported alike, but for the column."""
    return first.position[:2] == second.position[:2] and first.trail[1:] == second.trail[1:]


def _operand(code: list[LinkedInstr], place: int, op: str) -> int | None:
    """None unless the instruction at that place, counted from the end, is an `op`."""
    instr = code[place] if len(code) >= -place else None
    return instr.operands[0] if isinstance(instr, Instr) and instr.op == op else None


def _number(code: list[LinkedInstr], place: int) -> int | float | None:
    instr = code[place] if len(code) >= -place else None
    if not isinstance(instr, Instr) or instr.op not in ("lit", "float_lit"):
        return None
    return instr.operands[0] if instr.op == "lit" else bits_float(instr.operands[0])


def _only_pushes(code: list[LinkedInstr], place: int) -> bool:
    return len(code) >= -place and OPERATIONS[code[place].op].only_pushes


def _is(code: list[LinkedInstr], place: int, op: str, *operands: int) -> bool:
    return (
        len(code) >= -place
        and code[place].op == op
        and code[place].operands[: len(operands)] == operands
    )


def _fold(code: list[LinkedInstr], count: int, compute: Callable[..., object]) -> bool:
    if _number(code, -2) is None:
        return False
    numbers = [_number(code, place) for place in range(-1 - count, -1)]
    if None in numbers:
        return False
    try:
        result = compute(*numbers)
    except Fault:
        return False
    assert isinstance(result, int | float)
    code[-1 - count :] = [push_number(result, code[-1].trail)]
    return True


def _unary(code: list[LinkedInstr]) -> bool:
    return _fold(code, 1, UNARY[code[-1].op])


def _binary(code: list[LinkedInstr]) -> bool:
    last = code[-1]
    if _fold(code, 2, BINARY[last.op]):
        return True
    right = _number(code, -2)
    if last.op == "subtract" and isinstance(right, int) and 0 < right <= 128:
        code[-2:] = [code[-2].becomes("lit", -right), last.becomes("add")]
    elif last.op == "equal" and _is(code, -2, "lit", 0):
        code[-2:] = [last.becomes("is_zero")]
    elif _is_test_of_case(code):
        code[-3:] = [last.becomes("dup"), code[-3], last]
        _binary(code)
    elif last.op in _WITH_SWAPPED_OPERANDS and _is(code, -2, "swap") and same_line(code[-2], last):
        code[-2:] = [last.becomes(_WITH_SWAPPED_OPERANDS[last.op])]
    elif (
        last.op in _WITH_SWAPPED_OPERANDS
        and _is(code, -3, "lit")
        and code[-2].op != "lit"
        and _only_pushes(code, -2)
    ):
        # With the literal on the right, the two can fuse.
        code[-3:] = [code[-2], code[-3], last.becomes(_WITH_SWAPPED_OPERANDS[last.op])]
    else:
        return False
    return True


def _is_test_of_case(code: list[LinkedInstr]) -> bool:
    """A literal and `of`. Written as two words, `over =` keeps the bytes that 1.0.0 gave it."""
    return (
        _is(code, -3, "lit")
        and _is(code, -2, "over")
        and _is(code, -1, "equal")
        and code[-2].trail == code[-1].trail
    )


def _drop(code: list[LinkedInstr]) -> bool:
    if not _only_pushes(code, -2):
        return False
    del code[-2:]
    return True


def _swap(code: list[LinkedInstr]) -> bool:
    if not (_only_pushes(code, -3) and _only_pushes(code, -2)):
        return False
    code[-3:] = [code[-2], code[-3]]
    return True


def _access(code: list[LinkedInstr]) -> bool:
    start = code[-3] if _is(code, -2, "element") and len(code) > 2 else None
    if isinstance(start, PushElement) and start.operand.is_in_array:
        # Inlining has brought the pointer to its use, for which a string serves as well.
        code[-3] = PushString(start.operand.constant, start.trail)
    cell = _operand(code, -2, "cell_lit")
    if cell is None:
        return False
    direct = "get" if code[-1].op == "fetch" else "set"
    code[-2:] = [code[-1].becomes(direct, cell)]
    return True


def _array(code: list[LinkedInstr]) -> bool:
    assert isinstance(code[-1], IndexArray)
    storage, index = code[-1].operand, _number(code, -2)
    if storage.tag is not Tag.CELL or not isinstance(index, int) or not 0 <= index < storage.length:
        return False
    if (place := Place(storage, index)).is_far:
        return False
    code[-2:] = [PushPlain("cell_lit", (storage.first + index,), code[-1].trail, place=place)]
    return True


def _unless(code: list[LinkedInstr]) -> bool:
    last, flag = code[-1], _number(code, -2)
    if flag is not None:
        code[-2:] = [] if flag else [last.becomes("jump", target=last.target)]
    elif _is(code, -3, "lit", 0) and _is(code, -2, "unequal"):
        code[-3:] = [code[-2].becomes("unless", target=last.target)]
    elif _is(code, -3, "is_zero") and _is(code, -2, "is_zero"):
        code[-3:] = [code[-3].becomes("unless", target=last.target)]
    else:
        return False
    return True


def _loop_up(code: list[LinkedInstr]) -> bool:
    """`0 n for` is `n times`, when n is worked out without looking beneath it."""
    wanted, place = 1, -2
    while wanted and len(code) > -place and place >= -_LONGEST_LIMIT:
        op = code[place].op
        if not (_only_pushes(code, place) or op in BINARY or op in UNARY or op == "length"):
            return False
        wanted += OPERATIONS[op].takes - 1
        place -= 1
    if wanted or not _is(code, place, "lit", 0):
        return False
    del code[place]
    code[-1] = code[-1].becomes("loop_times", target=code[-1].target)
    return True


def _unbind(code: list[LinkedInstr]) -> bool:
    first, second = _operand(code, -2, "unbind"), _operand(code, -1, "unbind")
    if first is None or second is None:
        return False
    code[-2:] = [code[-1].becomes("unbind", first + second)]
    return True


_RULES: dict[str, Callable[[list[LinkedInstr]], bool]] = {
    **dict.fromkeys(UNARY, _unary),
    **dict.fromkeys(BINARY, _binary),
    "drop": _drop,
    "swap": _swap,
    "fetch": _access,
    "store": _access,
    "array": _array,
    "unless": _unless,
    "loop_up": _loop_up,
    "unbind": _unbind,
}


def _tidy_jumps(code: list[LinkedInstr], places: dict[Label | None, int]) -> list[LinkedInstr]:
    def landing(place: int) -> int:
        while place < len(code) - 1 and code[place].op == "label":
            place += 1
        return place

    def final(target: Label | None) -> Label | None:
        onward = code[landing(places[target])]
        return onward.target if onward.op == "jump" else target

    result: list[LinkedInstr] = []
    for place, instr in enumerate(code):
        if instr.op == "jump":
            lands = landing(places[instr.target])
            if place < lands == landing(place + 1):
                continue
            before = result[-1] if result else instr
            if code[lands].op == "ret":
                instr = code[lands]
            elif before.op == "unless" and place < places[before.target] < landing(place + 1):
                # A branch around a jump is the opposite branch.
                result[-1] = before.becomes("is_zero")
                instr = before.becomes("unless", target=instr.target)
        if instr.op in ("jump", "unless"):
            instr = instr.becomes(instr.op, target=final(instr.target))
        result.append(instr)
    return result
