"""Source for variables, arrays and pointers."""

from functools import partial

from earl_sim.analysis.facts import ALL, Range
from earl_sim.analysis.tracing import Primitive
from earl_sim.spec.tables import LONG_CONSTANT, LONGEST_CONSTANT
from earl_sim.spec.values import CONSTANT_TAGS, INT_MAX, SHORT_BYTES, Pointer, Tag
from earl_sim.vm.extras import CASE_OF_TAG, Cases
from earl_sim.vm.memory import Memory
from earl_sim.vm.translator.arithmetic import compute
from earl_sim.vm.translator.emitter import Emitter, Writers
from earl_sim.vm.translator.exits import Leave
from earl_sim.vm.translator.operands import Operand, integer, pointer, variable

WRITERS = Writers()
_BYTE, _SHORT = Range(0, 255), Range(-0x8000, 0x7FFF)
_IN_CELLS, _IN_BYTES = (Tag.CELL, Tag.ARRAY), (Tag.BYTE, Tag.BUFFER, Tag.SHORTS)
_MOST_KNOWN_CELLS = 8


def _plus(a: Operand, b: Operand, times: int = 1) -> Operand:
    """Of a place in memory, which is too small to wrap."""
    span = Range(a.range.low + times * b.range.low, a.range.high + times * b.range.high)
    if span.low == span.high:
        return integer(span.low)
    if a.constant == 0 and times == 1:
        return b
    text = f"({a.text} + {b.text}{f' * {times}' * (times > 1)})"
    return Operand(text, a.names + b.names, Tag.INT, span)


def _place(out: Emitter, target: Operand) -> Operand:
    """The number of the cell or the byte. Python sees to those beyond the last."""
    assert target.offset and target.base
    if target.tag in (Tag.CELL, Tag.BYTE):
        return out.within(target.offset, 0, INT_MAX)
    stride = SHORT_BYTES if target.tag is Tag.SHORTS else 1
    if target.known_base is not None:
        start, count = out.scope.extents[target.known_base]
        return _plus(integer(start), out.within(target.offset, 0, count - 1), stride)
    first, length, offset = out.fresh_name(), out.fresh_name(), out.simple(target.offset)
    out.write(f"{first}, {length} = extents[{target.base.text}]")
    out.leave_if(f"not 0 <= {offset.text} < {length}")
    return _plus(variable(first, Tag.INT, Range(0, INT_MAX)), offset, stride)


def _read_cell(out: Emitter, number: Operand) -> Operand:
    if number.constant is None:
        return out.assign(f"C[{number.text}]")
    known = out.state.cells.get(number.range.low)
    return known or _remember(out, number.range.low, out.assign(f"C[{number.text}]"))


def _remember(out: Emitter, number: int, value: Operand) -> Operand:
    cells = out.state.cells
    cells[number] = value
    if len(cells) > _MOST_KNOWN_CELLS:
        del cells[next(iter(cells))]
    return value


def _write_cell(out: Emitter, number: Operand, value: Operand) -> None:
    _leave_if_watched(out, number, out.scope.mode.stops.cells)
    value = out.simple(value) if number.constant is not None else value
    out.write(f"C[{number.text}] = {value.text}")
    out.state.cells = {n: v for n, v in out.state.cells.items() if not number.range.has(n)}
    if number.constant is not None:
        _remember(out, number.range.low, value)


def _leave_if_watched(out: Emitter, place: Operand, watched: frozenset[int]) -> None:
    if any(map(place.range.has, watched)):
        out.leave_if(f"{place.text} in {out.scope.name_of(watched, lambda: watched)}")


def _read(out: Emitter, tag: Tag | None, place: Operand) -> Operand:
    if tag in _IN_CELLS:
        return _read_cell(out, place)
    if tag is Tag.SHORTS:
        return out.assign(f"get_short(B, {place.text})[0]", Tag.INT, _SHORT)
    return out.assign(f"B[{place.text}]", Tag.INT, _BYTE)


def _write(out: Emitter, tag: Tag | None, place: Operand, value: Operand) -> None:
    if tag in _IN_CELLS:
        _write_cell(out, place, value)
        return
    value, watched = out.whole(value), out.scope.mode.stops.bytes
    _leave_if_watched(out, place, watched)
    if tag is Tag.SHORTS:
        _leave_if_watched(out, _plus(place, integer(1)), watched)
        out.write(f"put_short(B, {place.text}, ({value.text} + 32768 & 65535) - 32768)")
    else:
        out.write(f"B[{place.text}] = {value.text}{' & 255' * (not _BYTE.holds(value.range))}")


def _elements(out: Emitter, constant: Operand) -> str:
    """Source for the list of a constant's elements."""
    assert constant.tag and constant.base
    by_base, base = out.scope.constants[constant.tag], constant.known_base
    if base is None:
        name = out.scope.name_of(("constants", constant.tag), lambda: by_base)
        return f"{name}[{constant.base.text}]"
    return out.scope.name_of(("elements", constant.tag, base), lambda: by_base[base])


def _fetch_cycles(memory: Memory, cases: Cases, source: Pointer) -> int:
    is_end = source.tag is Tag.STRING and source.offset == memory.constant(source)[1]
    return cases[CASE_OF_TAG[source.tag]] + cases["end"] * is_end


def _read_constant(out: Emitter, source: Operand) -> Operand:
    assert source.offset
    elements, offset = _elements(out, source), out.within(source.offset, 0, INT_MAX)
    if source.tag is Tag.TABLE:
        return out.assign(f"{elements}[{offset.text}]")
    if source.tag is Tag.STRING and out.has_surprised:
        offset = out.simple(offset)
        at_end = out.assign(f"{offset.text} == len({elements})").text
        out.charge(f"{out.cases['end']} * {at_end}" if out.cases["end"] else 0)
        return out.assign(f"0 if {at_end} else {elements}[{offset.text}]", Tag.INT, _BYTE)
    span = _SHORT if source.tag is Tag.SHORT_TABLE else _BYTE
    return out.assign(f"{elements}[{offset.text}]", Tag.INT, span)


@WRITERS.add
def _fetch(out: Emitter, part: Primitive) -> None:
    source, memory = out.pop(), out.scope.memory
    if source.tag is None:
        out.push(out.assign(f"{out.scope.name_of('fetch', lambda: memory.fetch)}({source.text})"))
        cycles = partial(partial, _fetch_cycles, memory, out.cases)
        out.charge(f"{out.scope.name_of(('fetch', out.address), cycles)}({source.text})")
        return
    if source.tag in CONSTANT_TAGS:
        out.push(_read_constant(out, source))
    else:
        out.push(_read(out, source.tag, _place_in_ram(out, source)))
    out.charge(_by_tag(out, source))


def _place_in_ram(out: Emitter, target: Operand) -> Operand:
    if target.tag not in (*_IN_CELLS, *_IN_BYTES):
        raise Leave
    return _place(out, target)


def _by_tag(out: Emitter, target: Operand, suffix: str = "") -> int | str:
    """The cycles of the case that is named after a pointer's tag, or source for them."""
    if target.tag is not None:
        return out.cases[CASE_OF_TAG[target.tag] + suffix]
    cycles = {tag: out.cases[case + suffix] for tag, case in CASE_OF_TAG.items()}
    return f"{out.scope.name_of((out.address, suffix), lambda: cycles)}[{target.text}[0]]"


def _store_anywhere(out: Emitter, value: Operand, target: Operand) -> None:
    scope = out.scope
    if scope.mode.stops.cells or scope.mode.stops.bytes:
        raise Leave
    out.write(f"{scope.name_of('store', lambda: scope.memory.store)}({value.text}, {target.text})")
    out.state.cells = {}


@WRITERS.add
def _store(out: Emitter, part: Primitive) -> None:
    target, value = out.pop(), out.pop()
    if target.tag is None:
        _store_anywhere(out, value, target)
    else:
        _write(out, target.tag, _place_in_ram(out, target), value)
    out.charge(_by_tag(out, target))


@WRITERS.add
def _add_to(out: Emitter, part: Primitive) -> None:
    target, amount, scope = out.pop(), out.pop(), out.scope
    if target.tag is None:
        old = out.assign(f"{scope.name_of('fetch', lambda: scope.memory.fetch)}({target.text})")
        _store_anywhere(out, compute(out, "add", old, amount), target)
    else:
        place = out.simple(_place_in_ram(out, target))
        old = _read(out, target.tag, place)
        if old.tag is None and amount.tag is Tag.INT and not out.has_surprised:
            old = out.whole(old)
        _write(out, target.tag, place, compute(out, "add", old, amount))
    out.charge(_by_tag(out, target))
    slow = _by_tag(out, target, ", slow")
    if {old.tag, amount.tag} - {Tag.INT, None}:
        out.charge(slow)
    elif unknown := [f"type({each.text}) is not int" for each in (old, amount) if each.tag is None]:
        out.charge(f"{slow} * ({' or '.join(unknown)})")


@WRITERS.add
def _length(out: Emitter, part: Primitive) -> None:
    text, scope = out.pop(), out.scope
    if text.tag is Tag.STRING and text.offset:
        offset = out.within(text.offset, 0, INT_MAX)
        left = out.assign(f"len({_elements(out, text)}) - {offset.text}", Tag.INT)
        length = out.within(left, 0, LONGEST_CONSTANT)
    else:
        letters = f"{scope.name_of('text', lambda: scope.memory.text)}({text.text})"
        length = out.assign(f"len({letters})", Tag.INT, Range(0, INT_MAX))
    out.push(length)
    out.charge(_by_tag(out, text))
    out.charge(f"{_by_tag(out, text, ' letter')} * {length.text}")


def _cell_number(out: Emitter, part: Primitive) -> Operand:
    return out.within(integer(part.operands[0]), 0, len(out.scope.memory.cells) - 1)


@WRITERS.add
def _get(out: Emitter, part: Primitive) -> None:
    out.push(_read_cell(out, _cell_number(out, part)))


@WRITERS.add
def _set(out: Emitter, part: Primitive) -> None:
    _write_cell(out, _cell_number(out, part), out.pop())


@WRITERS.add
def _array(out: Emitter, part: Primitive) -> None:
    tag, first, length = out.scope.memory.array(part.operands[0])
    if tag is Tag.SHORTS:
        _bounded(out, part)
        out.charge(out.cases["of shorts"])
    else:
        place = _plus(integer(first), out.within(out.pop(), 0, length - 1))
        if not ALL.holds(place.range):
            raise Leave
        out.push(pointer(tag, place, integer(0)))


@WRITERS.add
def _bounded(out: Emitter, part: Primitive) -> None:
    tag, _, base = out.scope.memory.bounded(part.operands[0])
    index = out.within(out.pop(), 0, out.scope.extents[base][1] - 1)
    out.push(pointer(tag, index, integer(base)))


@WRITERS.add
def _element(out: Emitter, part: Primitive) -> None:
    constant, index = out.pop(), out.pop()
    if constant.tag is None or constant.tag not in CONSTANT_TAGS or constant.base is None:
        raise Leave
    if (base := constant.known_base) is not None:
        count = len(out.scope.constants[constant.tag][base])
        index = out.within(index, 0, count - 1)
        out.charge(out.cases["long"] * (count >= LONG_CONSTANT))
    else:
        index = out.within(out.simple(index), 0, INT_MAX)
        out.leave_if(f"{index.text} >= len({_elements(out, constant)})")
        out.charge(f"{out.cases['long']} * (len({_elements(out, constant)}) >= {LONG_CONSTANT})")
    out.push(pointer(constant.tag, index, constant.base))


@WRITERS.add
def _flatten(out: Emitter, part: Primitive) -> None:
    (rows, columns), column, row = part.operands, out.pop(), out.pop()
    row, column = out.within(row, 0, rows - 1), out.within(column, 0, columns - 1)
    if not ALL.has(rows * columns):
        raise Leave
    out.push(_plus(column, row, columns))
