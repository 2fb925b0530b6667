"""Write out each idiom, in the shortest way that the instructions before it allow."""

from collections.abc import Iterable

from earl.ir.code import OPERATIONS, Instr, PushPointer, Text
from earl.ir.routine import ResolvedInstr, UseVariable
from earl_sim.spec.values import wrap

# Each step is an instruction's name, or a number to push.
_Steps = tuple[str | int, ...]

_BIT: _Steps = (1, "swap", "shift_left")
_STEPS: dict[str, _Steps] = {
    "bit": _BIT,
    "bit_read": ("shift_right", 1, "bit_and"),
    "bit_set": (*_BIT, "bit_or"),
    "bit_clear": (*_BIT, "invert", "bit_and"),
    "low_byte": (0xFF, "bit_and"),
    "high_byte": (8, "shift_right", 0xFF, "bit_and"),
    # With m the most negative result: (n + m & ~2m) + m.
    "sign_extend": (
        *(-1, "add", -1, "swap", "shift_left"),
        *("tuck", "add", "over", "dup", "add", "invert", "bit_and", "add"),
    ),
}
# By whether the second value and the top one are known to be 1 or 0.
_LOGIC: dict[tuple[str, bool, bool], _Steps] = {
    ("both", True, True): ("bit_and",),
    ("both", True, False): ("is_zero", "greater"),
    ("both", False, True): ("swap", "is_zero", "greater"),
    ("both", False, False): ("is_zero", "swap", "is_zero", "bit_or", "is_zero"),
    ("either", True, True): ("bit_or",),
    ("either", True, False): ("is_zero", "at_least"),
    ("either", False, True): ("swap", "is_zero", "at_least"),
    ("either", False, False): ("is_zero", "swap", "is_zero", "bit_and", "is_zero"),
}
_IDIOMS = {*_STEPS, "both", "either", "size"}
_GIVE_FLAGS = {"equal", "unequal", "less", "greater", "at_most", "at_least", "is_zero"}
_GIVE_FLAGS |= {"both", "either", "bit_read", "pin_read", "key_ready"}


def expanded(code: Iterable[ResolvedInstr]) -> list[ResolvedInstr]:
    code = list(code)
    if _IDIOMS.isdisjoint([instr.op for instr in code]):
        return code
    result: list[ResolvedInstr] = []
    # For as many of the top values as are known: whether each is 1 or 0.
    flags: list[bool] = []
    for instr in code:
        steps = _STEPS.get(instr.op)
        if instr.op in ("both", "either"):
            second, top = [False, False, *flags][-2:]
            steps = _LOGIC[instr.op, second, top]
        elif instr.op == "sign_extend":
            steps = _extending_known_bits(result) or steps
        elif instr.op == "size":
            steps = _known_size(result)
        if steps is None:
            result.append(instr)
        else:
            result += [
                instr.becomes(step) if isinstance(step, str) else instr.becomes("lit", step)
                for step in steps
            ]
        _follow_flags(flags, instr)
    return result


def _follow_flags(flags: list[bool], instr: ResolvedInstr) -> None:
    op = OPERATIONS[instr.op]
    if isinstance(instr, UseVariable):
        takes, gives = len(instr.operand.limits), 1
    elif op.calls or instr.target or instr.op in ("bind", "roll"):
        flags.clear()
        return
    else:
        takes, gives = op.takes, op.gives
    flags[max(len(flags) - takes, 0) :] = [instr.op in _GIVE_FLAGS] * gives


def _last_integers(code: list[ResolvedInstr], count: int) -> list[int] | None:
    last = code[max(len(code) - count, 0) :]
    numbers = [each.operands[0] for each in last if isinstance(each, Instr) and each.op == "lit"]
    return numbers if len(numbers) == count else None


def _extending_known_bits(code: list[ResolvedInstr]) -> _Steps | None:
    """The steps take the place of the literal too."""
    (bits,) = _last_integers(code, 1) or [0]
    if not 1 <= bits <= 32:
        return None
    code.pop()
    least = -1 << bits - 1
    return (least, "add", wrap((1 << bits) - 1), "bit_and", least, "add")


def _known_size(code: list[ResolvedInstr]) -> _Steps | None:
    """The steps take the place of the code that makes the pointer too."""
    last = code[-1] if code else None
    if isinstance(last, PushPointer) and isinstance(text := last.operand, Text) and not text.offset:
        code.pop()
        return (len(text.data),)
    if not isinstance(last, UseVariable):
        return None
    limits, offset = last.operand.limits, 0
    indexes = _last_integers(code[-1 - len(limits) : -1], len(limits))
    if indexes is None:
        return None
    for index, limit in zip(indexes, limits, strict=True):
        if not 0 <= index < limit:
            return None
        offset = offset * limit + index
    del code[-1 - len(limits) :]
    return (last.operand.length - offset,)
