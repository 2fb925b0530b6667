"""Source for literals, the stack and the slots. Most of these need none."""

from earl_sim.analysis.facts import Range
from earl_sim.analysis.tracing import Primitive
from earl_sim.spec.image import CALL_BYTES, CELL_BYTES
from earl_sim.spec.state import MOST_KEPT, TRY_SLOTS
from earl_sim.spec.values import INT_MAX, Pointer, Tag, bits_float, from_bits
from earl_sim.vm.translator.emitter import Emitter, Writers
from earl_sim.vm.translator.exits import Leave
from earl_sim.vm.translator.operands import Operand, integer, pointer

WRITERS = Writers()
# A `pick` from deeper than this reads the list.
_DEEPEST_PICK = 8

_LITERALS = {
    "lit": int,
    "float_lit": bits_float,
    "string_lit": lambda address: Pointer(Tag.STRING, 0, address),
    "cell_lit": lambda number: Pointer(Tag.CELL, number),
    "tagged_lit": from_bits,
}


def _literal(out: Emitter, part: Primitive) -> None:
    out.push(out.scope.constant(_LITERALS[part.op.name](*part.operands)))  # type: ignore[operator]


def shareable(out: Emitter, value: Operand) -> Operand:
    """The value, with no sum left in it that each copy would work out again."""
    if value.test or value.is_simple:
        return value
    if value.tag and value.offset and value.base:
        return pointer(value.tag, out.simple(value.offset), value.base)
    return out.simple(value)


def _copy(out: Emitter, place: int) -> None:
    stack = out.state.stack
    stack[place] = shareable(out, stack[place])
    stack.append(stack[place])


WRITERS.update(dict.fromkeys(_LITERALS, _literal))
WRITERS.update(
    dup=lambda out, part: _copy(out, -1),
    over=lambda out, part: _copy(out, -2),
    swap=lambda out, part: out.push(out.state.stack.pop(-2)),
    rot=lambda out, part: out.push(out.state.stack.pop(-3)),
    local=lambda out, part: out.push(out.state.slots[-1 - part.operands[0]]),
    index=lambda out, part: out.push(out.state.slots[-1 - part.operands[0]]),
)


@WRITERS.add
def _drop(out: Emitter, part: Primitive) -> None:
    out.pop()


def near_distance(stack: list[Operand]) -> int | None:
    """For `pick`, if the value that it copies should be in a variable."""
    distance = stack[-1].constant
    return distance if isinstance(distance, int) and 0 <= distance < _DEEPEST_PICK else None


@WRITERS.add
def _pick(out: Emitter, part: Primitive) -> None:
    near, distance = near_distance(out.state.stack), out.pop()
    if near is not None:
        _copy(out, -1 - near)
        out.charge(out.cases["level"] * near)
    else:
        distance = out.within(out.simple(distance), 0, INT_MAX)
        out.push(out.assign(f"S[~{distance.text}]"))
        out.charge(f"{out.cases['level']} * {distance.text}" if out.cases["level"] else 0)


@WRITERS.add
def _depth(out: Emitter, part: Primitive) -> None:
    named = len(out.state.stack)
    depth = out.assign(f"len(S) + {named}", Tag.INT, Range(named, INT_MAX // 2))
    out.push(depth)
    out.charge(f"{out.cases['level']} * {depth.text}" if out.cases["level"] else 0)


@WRITERS.add
def _bind(out: Emitter, part: Primitive) -> None:
    if not (count := part.operands[0]):
        raise Leave
    values = [out.pop() for _ in range(count)]
    out.state.slots += [shareable(out, each) for each in reversed(values)]
    out.charge(out.cases[f"of {count}"])


@WRITERS.add
def _set_local(out: Emitter, part: Primitive) -> None:
    out.state.slots[-1 - part.operands[0]] = shareable(out, out.pop())


@WRITERS.add
def _unbind(out: Emitter, part: Primitive) -> None:
    slots = out.state.slots
    del slots[len(slots) - part.operands[0] :]


@WRITERS.add
def _begin_try(out: Emitter, part: Primitive) -> None:
    """A fault is an exit, so the `catch` part is the stepper's to find."""
    kept, catch_at = part.operands[0], part.operands[-1]
    if not 0 <= kept <= MOST_KEPT:
        raise Leave
    copy = f"S[-{kept}:]" if kept else "[]"
    record = out.assign(f"OpenTry({catch_at}, len(S), {copy}, {len(out.returns)})")
    out.state.slots += [record, *[integer(0)] * (kept + TRY_SLOTS - 1)]


@WRITERS.add
def _end_try(out: Emitter, part: Primitive) -> None:
    del out.state.slots[-part.operands[0] - TRY_SLOTS :]


@WRITERS.add
def _enter_native(out: Emitter, part: Primitive) -> None:
    """Where that changes the costs, the stepper runs it."""


def held_bytes(out: Emitter) -> int:
    """Of the stacks' room, what the function holds in its variables and its inlined calls."""
    return CELL_BYTES * (len(out.state.stack) + len(out.state.slots)) + CALL_BYTES * len(
        out.returns
    )


@WRITERS.add
def _guard(out: Emitter, part: Primitive) -> None:
    out.leave_if(f"len(S) * {CELL_BYTES} + {held_bytes(out) + part.operands[0]} > r")
