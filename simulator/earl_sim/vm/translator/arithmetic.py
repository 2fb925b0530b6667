"""Source for arithmetic, bits and tests. What has no quick form here calls the stepper's own."""

import re
from collections.abc import Callable
from functools import partial

from earl_sim.analysis import ranges
from earl_sim.analysis.facts import ALL, Range
from earl_sim.analysis.tracing import Primitive
from earl_sim.spec.arithmetic import BINARY, UNARY
from earl_sim.spec.values import (
    BOUNDED_OFFSETS,
    CONSTANT_TAGS,
    EXTENT_TAGS,
    INT_MIN,
    Pointer,
    Tag,
    Value,
    as_float,
    type_number,
)
from earl_sim.vm.extras import extra_for, integer_source
from earl_sim.vm.translator.emitter import Emitter, Writers
from earl_sim.vm.translator.operands import FLAG, Operand, Test, flag, integer, pointer

_TESTS = {
    "equal": "==", "unequal": "!=", "less": "<", "greater": ">", "at_most": "<=", "at_least": ">=",
}  # fmt: skip
_SUMS = {"add": "+", "subtract": "-", "multiply": "*"}
_BITS = {"bit_and": "&", "bit_or": "|", "bit_xor": "^"}
_ON_INTEGERS_ONLY = (*_BITS, "shift_left", "shift_right", "invert")
_NUMBERS = (Tag.INT, Tag.FLOAT)
_EXACT_AS_FLOATS = Range(-(1 << 24), 1 << 24)
# Adding an array's start to such an offset cannot wrap.
_NEAR = 1 << 29


def compute(out: Emitter, name: str, *inputs: Operand) -> Operand:
    """The result of an operation of BINARY or UNARY, with its cycles."""
    constants = [each.constant for each in inputs if each.constant is not None]
    if len(constants) == len(inputs):
        result = _reference(out, name)(*constants)
        out.charge(extra_for(name, out.cases)(*constants))
        return out.scope.constant(result)
    if name in _ON_INTEGERS_ONLY:
        inputs = tuple(map(out.whole, inputs))
    tags = {each.tag for each in inputs}
    if tags == {Tag.INT}:
        return _on_integers(out, name, inputs)
    if name in ("is_zero", "type_of") and inputs[0].tag is not None:
        return _about_its_kind(out, name, inputs[0])
    has_pointer = None not in tags and not tags <= {*_NUMBERS}
    if has_pointer and len(inputs) == 2 and (quick := _on_pointers(out, name, *inputs)):
        return quick
    inputs = tuple(map(out.simple, inputs))
    extra = out.scope.name_of((name, out.address), partial(extra_for, name, out.cases))
    out.charge(f"{extra}({', '.join(each.text for each in inputs)})")
    quick = _on_floats(out, name, inputs) if tags <= {*_NUMBERS} else None
    return quick or _by_reference(out, name, inputs)


def _reference(out: Emitter, name: str) -> Callable[..., Value]:
    return UNARY[name] if name in UNARY else out.scope.memory.binary(name)


def _by_reference(out: Emitter, name: str, inputs: tuple[Operand, ...]) -> Operand:
    function = out.scope.name_of(name, partial(_reference, out, name))
    call = f"{function}({', '.join(each.text for each in inputs)})"
    if name in _TESTS or name == "is_zero":
        return out.assign(call, Tag.INT, FLAG)
    if name in ("to_int", "type_of"):
        return out.assign(call, Tag.INT)
    is_float = name in ("root", "to_float") or any(each.tag is Tag.FLOAT for each in inputs)
    return out.assign(call, Tag.FLOAT if is_float else None)


def _on_integers(out: Emitter, name: str, inputs: tuple[Operand, ...]) -> Operand:
    if _reads_a_variable(integer_source(name, out.cases, *(each.text for each in inputs))):
        inputs = tuple(map(out.simple, inputs))
    extra = integer_source(name, out.cases, *(each.text for each in inputs))
    result = (_on_two if len(inputs) == 2 else _on_one)(out, name, *inputs)
    out.charge(extra if not extra or _reads_a_variable(extra) else int(eval(extra)))
    return result


_reads_a_variable = re.compile(r"\bv\d").search


def _on_one(out: Emitter, name: str, a: Operand) -> Operand:
    low, high = a.range
    if name == "negate":
        return out.wrapped(f"-{a.text}", -high, -low, a)
    if name == "invert":
        return out.wrapped(f"~{a.text}", ~high, ~low, a)
    if name == "absolute":
        return out.wrapped(f"abs({a.text})", max(0, low, -high), max(-low, high), a)
    if name == "is_zero":
        return negated(a)
    if name == "to_float":
        return _as_float(out, a)
    if name == "type_of":
        return integer(Tag.INT.value)
    return a if name == "to_int" else _by_reference(out, name, (a,))


def negated(value: Operand) -> Operand:
    if value.test and value.test.comparison:
        a, name, b = value.test.comparison
        return compared(a, ranges.OPPOSITE[name], b)
    if value.test:
        return flag(Test(f"(not {value.test.text})"), value)
    return compared(value, "equal", integer(0))


def compared(a: Operand, name: str, b: Operand) -> Operand:
    outcomes = ranges.compared(a.range, name, b.range)
    if outcomes != FLAG:
        return integer(outcomes.low)
    return flag(Test(f"({a.text} {_TESTS[name]} {b.text})", (a, name, b)), a, b)


def _on_two(out: Emitter, name: str, a: Operand, b: Operand) -> Operand:
    if name in _TESTS:
        return compared(a, name, b)
    if name in _SUMS:
        signed = b.range if name != "subtract" else (-b.range.low, -b.range.high)
        ends = [x * y if name == "multiply" else x + y for x in a.range for y in signed]
        return out.wrapped(f"{a.text} {_SUMS[name]} {b.text}", min(ends), max(ends), a, b)
    if name in ("bit_and", "bit_or") and a.test and b.test:
        return flag(Test(f"({a.test.text} {name[4:]} {b.test.text})"), a, b)
    span = ranges.BINARY[name](a.range, b.range) or ALL
    if name in _BITS:
        return out.wrapped(f"{a.text} {_BITS[name]} {b.text}", *span, a, b)
    if name.startswith("shift"):
        return _shifted(out, name, a, b, span)
    a, b = out.simple(a), out.simple(b)
    if name in ("minimum", "maximum"):
        takes_b = f"{b.text} {'<' if name == 'minimum' else '>'} {a.text}"
        return out.assign(f"{b.text} if {takes_b} else {a.text}", Tag.INT, span)
    return _divided(out, name, a, b, span)


def _shifted(out: Emitter, name: str, a: Operand, b: Operand, span: Range) -> Operand:
    if (counts := b.range.meet(*ranges.SHIFT_COUNTS)) is None:
        return integer(0)
    b = b if counts == b.range else out.simple(b)
    if name == "shift_left":
        text, ends = f"{a.text} << {b.text}", [x << y for x in a.range for y in counts]
    elif a.range.low >= 0:
        text, ends = f"{a.text} >> {b.text}", list(span)
    else:
        text, ends = f"({a.text} & 4294967295) >> {b.text}", [0, 0xFFFFFFFF >> counts.low]
    if counts != b.range:
        text, ends = f"{text} if 0 <= {b.text} < 32 else 0", [0, *ends]
    return out.wrapped(text, min(ends), max(ends), a, b)


def _divided(out: Emitter, name: str, a: Operand, b: Operand, span: Range) -> Operand:
    """Python rounds down. With 32 bits, dividing as doubles is exact enough to cut toward zero."""
    is_quotient = name == "divide"
    text = f"{a.text} {'//' if is_quotient else '%'} {b.text}"
    if signs := " and ".join(f"{each.text} >= 0" for each in (a, b) if each.range.low < 0):
        cut = f"{a.text} / {b.text}" if is_quotient else f"fmod({a.text}, {b.text})"
        text = f"{text} if {signs} else trunc({cut})"
    if is_quotient and a.range.has(INT_MIN) and b.range.has(-1):
        return out.wrapped(text, INT_MIN, -INT_MIN)
    return out.assign(text, Tag.INT, span)


def _as_float(out: Emitter, number: Operand) -> Operand:
    if number.constant is not None:
        return out.scope.constant(as_float(number.constant))
    if number.tag is Tag.FLOAT:
        return number
    if _EXACT_AS_FLOATS.holds(number.range):
        return out.assign(f"{number.text} + 0.0", Tag.FLOAT)
    return _rounded(out, number.text)


def _rounded(out: Emitter, text: str) -> Operand:
    out.write(f"single[0] = {text}")
    return out.assign("single[0]", Tag.FLOAT)


def _on_floats(out: Emitter, name: str, inputs: tuple[Operand, ...]) -> Operand | None:
    if name in ("negate", "absolute"):
        return out.assign(f"{'-' if name == 'negate' else 'abs'}({inputs[0].text})", Tag.FLOAT)
    if name == "to_float":
        return inputs[0]
    # Python refuses to divide by zero.
    divides = name == "divide" and not out.has_surprised
    if not (name in _SUMS or name in _TESTS or divides):
        return None
    a, b = (_as_float(out, each) for each in inputs)
    if name in _TESTS:
        return flag(Test(f"({a.text} {_TESTS[name]} {b.text})"), a, b)
    return _rounded(out, f"{a.text} {_SUMS.get(name, '/')} {b.text}")


def _sample(value: Operand) -> Value:
    """A value of the same kind."""
    assert value.tag is not None
    if value.tag in _NUMBERS:
        return 0 if value.tag is Tag.INT else 0.0
    return Pointer(value.tag, 0, value.known_base or 0)


def _about_its_kind(out: Emitter, name: str, value: Operand) -> Operand:
    assert value.tag is not None
    out.charge(extra_for(name, out.cases)(_sample(value)))
    if name == "type_of":
        return integer(type_number(value.tag))
    return flag(Test(f"(not {value.text})"), value) if value.tag is Tag.FLOAT else integer(0)


def _on_pointers(out: Emitter, name: str, a: Operand, b: Operand) -> Operand | None:
    if Tag.VERB in (a.tag, b.tag):
        return None
    if name == "add" and a.tag is Tag.INT:
        result = _moved(out, b, name, a)
    elif name in ("add", "subtract") and b.tag is Tag.INT:
        result = _moved(out, a, name, b)
    elif (
        (name in _TESTS or name == "subtract")
        and a.tag is b.tag
        and a.offset
        and b.offset
        and a.known_base is not None
        and a.known_base == b.known_base
    ):
        offsets = (out.within(each, -_NEAR, _NEAR) for each in (a.offset, b.offset))
        result = _on_two(out, name, *offsets)
    else:
        return None
    out.charge(extra_for(name, out.cases)(_sample(a), _sample(b)))
    return result


def _moved(out: Emitter, start: Operand, name: str, distance: Operand) -> Operand:
    assert start.tag and start.offset and start.base
    offset = _on_two(out, name, start.offset, distance)
    if start.tag in CONSTANT_TAGS:
        offset = out.within(offset, 0, 0xFFFF)
    elif start.tag in EXTENT_TAGS and not out.scope.memory.image.board.wide:
        offset = out.within(offset, BOUNDED_OFFSETS[0], BOUNDED_OFFSETS[-1])
    return pointer(start.tag, offset, start.base)


def _operate(out: Emitter, part: Primitive) -> None:
    inputs = [out.pop() for _ in range(2 if part.op.name in BINARY else 1)]
    out.push(compute(out, part.op.name, *reversed(inputs)))


WRITERS = Writers(dict.fromkeys((*BINARY, *UNARY), _operate))
