"""C for variables, constants and the memory stack.

Variables lie where the interpreter keeps them, and stay whole cells, so both can share them. But a
fetch reads only the bytes that are needed, and a store writes only those that can change.
"""

from collections.abc import Callable

from earl.native.computing import integer, outside, pair
from earl.native.emitter import Emitter
from earl.native.forms import I16, U8, U16, U32, IntType, Kind, type_for
from earl.native.operands import Held, is_literal, tagged
from earl_sim.analysis.facts import ALL, Range, Target
from earl_sim.analysis.graph import Node
from earl_sim.analysis.rules import is_in_bytes, is_in_cells, usable_offsets
from earl_sim.spec.faults import FaultCode
from earl_sim.spec.image import CELL_BYTES
from earl_sim.spec.tables import STRIDES
from earl_sim.spec.values import CONSTANT_TAGS, NARROW_TAGS, SHORT_BYTES, Tag

_TAG_AT = CELL_BYTES - 1


def _fetch(out: Emitter, node: Node) -> list[str]:
    operands, (pointer,) = out.operands, node.inputs
    target = operands.fact(pointer).only_target
    if target is None or target.tag is Tag.VERB:
        return out.call_for_cell(node, _routine(node), *operands.cell(pointer))
    check = _bounds_check(out, node, pointer, target)
    if not out.is_read(node):
        return check
    place, form = _place(out, pointer, target), operands.variable(node).form
    read = "EARL_FLASH_AT" if target.tag in CONSTANT_TAGS else _ram_access(out, pointer)
    if target.tag is Tag.STRING and operands.span(pointer).high >= target.length:
        at_end = f"{operands.whole(pointer, U16)} == {target.length}"
        held = integer(f"{at_end} ? 0 : {read}(u8, {place})")
    elif target.tag in (Tag.STRING, Tag.BYTE_TABLE) or is_in_bytes(target.tag):
        held = integer(f"{read}(u8, {place})")
    elif target.tag in (Tag.SHORTS, Tag.SHORT_TABLE):
        held = integer(f"{read}({I16}, {place})", I16)
    elif form.kind is Kind.WHOLE and not form.target:
        held = integer(f"{read}({form.type}, {place})", form.type)
    else:
        held = tagged(f"{read}(u32, {place})", f"{read}(u8, {place} + {_TAG_AT})")
    return check + operands.assign(node, held)


def _store(out: Emitter, node: Node) -> list[str]:
    operands, (value, pointer) = out.operands, node.inputs
    target = operands.fact(pointer).only_target
    if target is None or target.tag in (*CONSTANT_TAGS, Tag.VERB):
        return [f"{out.call(node, _routine(node), *pair(operands, node))};"]
    lines = _bounds_check(out, node, pointer, target)
    place, write = _place(out, pointer, target), _ram_access(out, pointer)
    is_int = operands.fact(value).is_int
    if not is_in_cells(target.tag):
        if not is_int:
            lines.append(out.fault_if(node, operands.tag(value), FaultCode.WRONG_TYPE))
        element = U8 if is_in_bytes(target.tag) else U16
        kept = operands.whole(value, element) if is_int else operands.bits(value)
        return [*lines, f"{write}({element}, {place}) = {kept};"]
    contents = out.context.analysis.contents(pointer.fact)
    if is_int and contents.is_int and contents.ints:
        changing = IntType(type_for(contents.ints).size) if contents.ints.low >= 0 else U32
        return [*lines, f"{write}({changing}, {place}) = {operands.whole(value, changing)};"]
    bits, tag = operands.cell(value)
    return [
        *lines,
        f"{write}(u32, {place}) = {bits};",
        f"{write}(u8, {place} + {_TAG_AT}) = {tag};",
    ]


def _routine(access: Node) -> str:
    """The code for narrow elements is linked only where they can turn up."""
    is_common = access.inputs[-1].fact.tags.isdisjoint(NARROW_TAGS)
    return f"earl_{access.op}{'_common' * is_common}"


def _bounds_check(out: Emitter, node: Node, pointer: Node, target: Target) -> list[str]:
    span, usable = out.operands.span(pointer), usable_offsets(target, ALL)
    if usable and usable.holds(span):
        return []
    is_bad = outside(out.operands.exact(pointer), span, usable) if usable else "1"
    return [out.fault_if(node, is_bad, FaultCode.BAD_POINTER)]


def _place(out: Emitter, pointer: Node, target: Target) -> str:
    """The address of what it points at, once that has passed its check."""
    analysis = out.context.analysis
    usable = usable_offsets(target, out.operands.span(pointer)) or Range(0, 0)
    # An array's start belongs in the constant part, which leaves gcc the plain index.
    start, made = 0, pointer.origin
    if (
        made.op == "add"
        and made.inputs[0].fact.only_target
        and is_literal(made.inputs[0].fact)
        and made.inputs[1].fact.is_int
    ):
        start, pointer = out.operands.span(made.inputs[0]).low, made.inputs[1]
    index = out.operands.whole(pointer, type_for(Range(usable.low - start, usable.high - start)))
    if target.tag in CONSTANT_TAGS:
        stride = STRIDES[target.tag]
        return f"earl_image + {target.first}U + {stride * start} + {stride} * (i16){index}"
    if is_in_cells(target.tag):
        return f"EARL_RAM_AT + {CELL_BYTES * (target.first + start)} + {CELL_BYTES} * (i16){index}"
    # The prompt moves the bytes up to make room for its own cells.
    bytes_at = (
        "EARL_MEMBER(BYTES_AT)" if analysis.outside.is_open else CELL_BYTES * analysis.image.cells
    )
    stride = SHORT_BYTES if target.tag is Tag.SHORTS else 1
    return f"EARL_RAM_AT + {bytes_at} + {target.first + stride * start} + {stride} * (i16){index}"


def _ram_access(out: Emitter, pointer: Node) -> str:
    analysis = out.context.analysis
    is_shared = any(
        segment.tag is Tag.CELL and segment.first <= cell < segment.end
        for cell in analysis.outside.shared_cells
        for segment in analysis.storage.reached_by(pointer.fact)
    )
    return "EARL_SHARED_AT" if is_shared else "EARL_AT"


def fixed_text(out: Emitter, pointer: Node) -> tuple[str, str] | None:
    """The address and the length of a string that is known, and known to be there."""
    target, span = out.operands.fact(pointer).only_target, out.operands.span(pointer)
    if not (target and target.tag is Tag.STRING and Range(0, target.length).holds(span)):
        return None
    offset = out.operands.whole(pointer, U16)
    return f"earl_image + {target.first}U + {offset}", f"{target.length}U - {offset}"


def _length(out: Emitter, node: Node) -> list[str]:
    if text := fixed_text(out, node.inputs[0]):
        return out.operands.assign(node, integer(text[1]))
    call = out.call(node, "earl_length", *out.operands.cell(node.inputs[0]))
    return out.operands.assign(node, integer(call))


def _size(out: Emitter, node: Node) -> list[str]:
    operands, (pointer,) = out.operands, node.inputs
    target = operands.fact(pointer).only_target
    if target is None or target.tag in (Tag.CELL, Tag.BYTE, Tag.VERB):
        return operands.assign(node, integer(out.call(node, "earl_size", *operands.cell(pointer))))
    span, inside = operands.span(pointer), Range(0, target.length)
    is_bad = "" if inside.holds(span) else outside(operands.exact(pointer), span, inside)
    check = [out.fault_if(node, is_bad, FaultCode.BAD_POINTER)] if is_bad else []
    rest = f"{target.length}U - {operands.whole(pointer, U16)}"
    return check + operands.assign(node, integer(rest))


def _stack(out: Emitter, node: Node) -> list[str]:
    operands = out.operands
    if node.op == "push":
        return [f"{out.call(node, 'earl_push', *operands.cell(node.inputs[0]))};"]
    if node.op == "depth":
        return operands.assign(node, Held(integer("", U16).form, "earl_depth()"))
    distance = [operands.whole(each, U32) for each in node.inputs]
    return out.call_for_cell(node, f"earl_{node.op}", *distance)


WRITERS: dict[str, Callable[[Emitter, Node], list[str]]] = {
    "fetch": _fetch,
    "store": _store,
    "length": _length,
    "size": _size,
    **dict.fromkeys(("push", "pop", "depth", "pick", "roll"), _stack),
}
