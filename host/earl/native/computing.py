"""C for checks, arithmetic and tests. What is not proven to be a number goes to the run-time."""

from collections.abc import Callable

from earl.native.emitter import Emitter
from earl.native.forms import (
    I32,
    U8,
    U32,
    Form,
    IntType,
    Kind,
    allowed_offsets,
    type_for,
    whole_size,
)
from earl.native.operands import Held, Operands
from earl_sim.analysis.facts import ALL, Range, hull
from earl_sim.analysis.graph import Node
from earl_sim.analysis.ranges import SHIFT_COUNTS
from earl_sim.spec.faults import FaultCode
from earl_sim.spec.values import Tag

# The low bytes of these results depend only on the low bytes of the inputs.
_MODULAR = {
    "add": "+", "advance": "+", "subtract": "-", "multiply": "*",
    "bit_and": "&", "bit_or": "|", "bit_xor": "^",
}  # fmt: skip
_TESTS = {
    "equal": "==", "unequal": "!=", "less": "<", "greater": ">", "at_most": "<=", "at_least": ">=",
}  # fmt: skip
_ON_FLOATS = {
    "add": "{0} + {1}",
    "subtract": "{0} - {1}",
    "multiply": "{0} * {1}",
    "divide": "{0} / {1}",
    "modulo": "__builtin_fmod({0}, {1})",
    "minimum": "earl_float_minimum({0}, {1})",
    "maximum": "earl_float_maximum({0}, {1})",
    "negate": "-{0}",
    "absolute": "__builtin_fabsf({0})",
    "root": "__builtin_sqrt({0})",
    "to_float": "{0}",
}
_FLOAT = Form(Kind.FLOAT, tag=Tag.FLOAT)


def integer(expression: str, held_as: IntType = I32) -> Held:
    return Held(Form(Kind.WHOLE, held_as, tag=Tag.INT), f"({expression})")


def outside(value: str, span: Range, allowed: Range) -> str:
    """The test that a value in `span` is not within `allowed`. Empty if it always is."""
    exact = type_for(span)
    if allowed.holds(span):
        return ""
    if not (both := span.meet(*allowed)):
        return "1"
    if span.low >= allowed.low:
        return f"{value} > {exact.literal(both.high)}"
    if span.high <= allowed.high:
        return f"{value} < {exact.literal(both.low)}"
    plain = IntType(exact.size)
    distance = f"({plain})(({plain}){value} - {plain.literal(both.low)})"
    return f"{distance} > {plain.literal(both.high - both.low)}"


def _pure(write: Callable[[Operands, Node], Held]) -> Callable[[Emitter, Node], list[str]]:
    def emit(out: Emitter, node: Node) -> list[str]:
        return out.operands.assign(node, write(out.operands, node)) if out.is_read(node) else []

    return emit


def _type_check(out: Emitter, node: Node) -> list[str]:
    (value,) = node.inputs
    fact, wants_int = out.operands.fact(value), node.op == "integer"
    if fact.is_int or (fact.is_number and not wants_int):
        return []
    highest = "EARL_TAG_INT" if wants_int else "EARL_TAG_FLOAT"
    return [out.fault_if(node, f"{out.operands.tag(value)} > {highest}", FaultCode.WRONG_TYPE)]


def _index_check(out: Emitter, node: Node) -> list[str]:
    span, allowed = out.operands.span(node.inputs[0]), Range(0, node.number - 1)
    if allowed.holds(span):
        return []
    value = out.operands.exact(node.inputs[0])
    helper = f"earl_bad_index_{type_for(span)}"
    return [out.stop_if(node, outside(value, span, allowed), helper, value)]


def _arithmetic(out: Emitter, node: Node) -> list[str]:
    facts = [out.operands.fact(each) for each in node.inputs]
    if all(fact.is_int for fact in facts):
        return _division(out, node) if node.op in ("divide", "modulo") else _on_ints(out, node)
    if all(fact.is_number for fact in facts) and any(fact.is_float for fact in facts):
        return _on_floats(out, node)
    if node.op in ("add", "subtract") and all(map(out.operands.is_whole, node.inputs)):
        first, second = (fact.only_target for fact in facts)
        if first == second and node.fact.is_int:
            return _on_ints(out, node)
        if node.fact.only_target and not (first and second):
            return _move_pointer(out, node)
    return _general(out, node)


def _general(out: Emitter, node: Node) -> list[str]:
    return out.call_for_cell(node, f"earl_{node.op}", *pair(out.operands, node))


def pair(operands: Operands, node: Node) -> list[str]:
    """The arguments for one cell, or for two, whose tags share a byte."""
    bits, tags = zip(*map(operands.cell, node.inputs), strict=True)
    return [*bits, tags[0] if len(tags) == 1 else f"EARL_TAGS({tags[0]}, {tags[1]})"]


def _move_pointer(out: Emitter, node: Node) -> list[str]:
    operands, target = out.operands, node.fact.only_target
    assert target
    first, second = map(operands.span, node.inputs)
    if node.op == "subtract":
        second = Range(-second.high, -second.low)
    span = Range(first.low + second.low, first.high + second.high)
    span = span if ALL.holds(span) else ALL
    if allowed_offsets(target).holds(span):
        return _on_ints(out, node)
    exact = type_for(span)
    moved = f"({exact})({_modular(operands, node, IntType(exact.size))})"
    check = out.fault_if(node, outside(moved, span, allowed_offsets(target)), FaultCode.BAD_POINTER)
    return [check, *_on_ints(out, node)]


def _modular(operands: Operands, node: Node, plain: IntType) -> str:
    if node.op == "multiply" and plain.size == U32.size:
        # gcc would call the library, which takes three times as long.
        for long, byte in (node.inputs, node.inputs[::-1]):
            span = operands.span(byte)
            is_shift = span.low == span.high and span.low.bit_count() <= 1
            if (
                U8.span.holds(span)
                and type_for(operands.span(long)).size == U32.size
                and not is_shift
            ):
                return f"earl_times_byte({operands.whole(long, U32)}, {operands.whole(byte, U8)})"
    first, second = (operands.whole(each, plain) for each in node.inputs)
    return f"{first} {_MODULAR[node.op]} {second}"


@_pure
def _on_ints(operands: Operands, node: Node) -> Held:
    plain, first = IntType(operands.wanted_type(node).size), node.inputs[0]
    if node.op in _MODULAR:
        return integer(_modular(operands, node, plain), plain)
    if node.op in ("negate", "invert"):
        return integer(("-" if node.op == "negate" else "~") + operands.whole(first, plain), plain)
    if node.op == "absolute":
        value = operands.whole(first, plain)
        return integer(f"{operands.exact(first)} < 0 ? ({plain})-{value} : {value}", plain)
    if node.op in ("minimum", "maximum"):
        a, b = _side_by_side(operands, node)
        return integer(f"{b} {'<' if node.op == 'minimum' else '>'} {a} ? {b} : {a}")
    return _shift(operands, node, plain)


def _shift(operands: Operands, node: Node, plain: IntType) -> Held:
    value, count = node.inputs
    counts = operands.span(count)
    if node.op == "shift_right":
        # The bits that come down must be there, and those of a negative number are all 32.
        span = operands.span(value)
        reach = whole_size(plain.size + (min(max(counts.high, 0), SHIFT_COUNTS.high) + 7) // 8)
        plain = IntType(reach if span.low < 0 else min(reach, type_for(span).size))
    sign = "<<" if node.op == "shift_left" else ">>"
    shifted = f"({plain})({operands.whole(value, plain)} {sign} {operands.whole(count, U8)})"
    beyond = outside(operands.exact(count), counts, Range(0, 8 * plain.size - 1))
    return integer(f"{beyond} ? 0 : {shifted}" if beyond else shifted, plain)


def _side_by_side(operands: Operands, node: Node, more: Range | None = None) -> list[str]:
    first, second = map(operands.span, node.inputs)
    common = type_for(hull(hull(first, second), more) or ALL)
    return [operands.whole(each, common) for each in node.inputs]


def _division(out: Emitter, node: Node) -> list[str]:
    divisor, check = node.inputs[1], []
    if out.operands.span(divisor).has(0):
        is_zero = f"{out.operands.exact(divisor)} == 0"
        check = [out.fault_if(node, is_zero, FaultCode.DIVISION_BY_ZERO)]
    return check + _quotient_or_remainder(out, node)


@_pure
def _quotient_or_remainder(operands: Operands, node: Node) -> Held:
    dividends, divisors = map(operands.span, node.inputs)
    sign, by = "/" if node.op == "divide" else "%", divisors.low
    if divisors.low == divisors.high and by > 0 and by.bit_count() == 1:
        # gcc would call the library for a signed number, to save a few bytes.
        value, common = operands.exact(node.inputs[0]), type_for(hull(dividends, divisors) or ALL)
        mask = common.literal(by - 1)
        rounded = f"({common})({value} < 0 ? {value} + {mask} : {value})"
        if node.op == "divide":
            return integer(f"{rounded} >> {by.bit_length() - 1}")
        return integer(f"({common})({value} - ({rounded} & ~{mask}))")
    # The most negative number over -1 needs a wider type.
    quotients = Range(0, -dividends.low) if dividends.low < 0 > divisors.low else None
    first, second = _side_by_side(operands, node, quotients)
    if type_for(hull(hull(dividends, divisors), quotients) or ALL).size == U32.size:
        return integer(f"earl_{node.op}_integers({first}, {second})")
    return integer(f"{first} {sign} {second}")


@_pure
def _on_floats(operands: Operands, node: Node) -> Held:
    return Held(_FLOAT, f"({_ON_FLOATS[node.op].format(*map(operands.real, node.inputs))})")


def _test(out: Emitter, node: Node) -> list[str]:
    operands = out.operands
    a, b = (operands.fact(each) for each in node.inputs)
    wholes = all(map(operands.is_whole, node.inputs)) and a.only_target == b.only_target
    # Pointers to a verb are equal or not, but have no order.
    wholes &= Tag.VERB not in a.tags or node.op in ("equal", "unequal")
    if not (wholes or (a.is_number and b.is_number and (a.is_float or b.is_float))):
        return operands.assign(
            node, integer(out.call(node, f"earl_{node.op}", *pair(operands, node)))
        )
    if not out.is_read(node):
        return []
    sides = _side_by_side(operands, node) if wholes else map(operands.real, node.inputs)
    return operands.assign(node, integer(f" {_TESTS[node.op]} ".join(sides)))


def _to_int(out: Emitter, node: Node) -> list[str]:
    if out.operands.fact(node.inputs[0]).is_int:
        return _copy(out, node)
    return out.operands.assign(
        node, integer(out.call(node, "earl_to_int", *pair(out.operands, node)))
    )


@_pure
def _copy(operands: Operands, node: Node) -> Held:
    return operands.read(node.inputs[0], operands.wanted_type(node).size)


@_pure
def _wraps(operands: Operands, node: Node) -> Held:
    index, step = (operands.whole(each, I32) for each in node.inputs)
    if operands.span(node.inputs[1]).low >= 0:
        return integer(f"{index} > EARL_MOST - {step}")
    return integer(f"{step} < 0 ? {index} < EARL_LEAST - {step} : {index} > EARL_MOST - {step}")


@_pure
def _simple(operands: Operands, node: Node) -> Held:
    (value,) = node.inputs
    if node.op == "is_zero":
        return integer(f"!{operands.truth(value)}")
    if node.op == "type_of":
        return integer(f"earl_type_number({operands.tag(value)})")
    if node.op == "float_bits":
        return integer(f"earl_float_bits({operands.real(value)})")
    return Held(_FLOAT, f"earl_float({operands.whole(value, U32)})")


WRITERS: dict[str, Callable[[Emitter, Node], list[str]]] = {
    "integer": _type_check,
    "number": _type_check,
    "index": _index_check,
    "to_int": _to_int,
    "wraps": _wraps,
    **dict.fromkeys([*_MODULAR, *_ON_FLOATS, "invert", "shift_left", "shift_right"], _arithmetic),
    **dict.fromkeys(("root", "to_float"), _on_floats),
    **dict.fromkeys(_TESTS, _test),
    **dict.fromkeys(("is_zero", "type_of", "float_bits", "bits_float"), _simple),
}
