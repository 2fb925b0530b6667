"""Steps that move values: literals, the stack, locals, variables and arrays."""

from functools import cache, partial

from earl_sim.spec.arithmetic import checked_index
from earl_sim.spec.faults import Fault, FaultCode
from earl_sim.spec.tables import LONG_CONSTANT
from earl_sim.spec.values import CONSTANT_TAGS, Pointer, Tag, Value, as_int, bits_float, from_bits
from earl_sim.vm.extras import CASE_OF_TAG, extra_for
from earl_sim.vm.site import Makers, Site, Step

MAKERS = Makers()


def _push(site: Site, value: Value) -> Step:
    push, following = site.stack.append, site.following

    def step() -> int:
        push(value)
        return following

    return step


def _copy(site: Site, values: list[Value], place: int) -> Step:
    push, following = site.stack.append, site.following

    def step() -> int:
        push(values[place])
        return following

    return step


def _move(site: Site, values: list[Value], place: int) -> Step:
    pop, following = site.stack.pop, site.following

    def step() -> int:
        values[place] = pop()
        return following

    return step


def _raise_from(site: Site, place: int) -> Step:
    stack = site.stack
    return site.plain(lambda: stack.append(stack.pop(place)))


def _cell(site: Site, number: int) -> int:
    if not 0 <= number < len(site.memory.cells):
        raise Fault(FaultCode.BAD_CODE)
    return number


MAKERS.update(
    lit=_push,
    float_lit=lambda site, bits: _push(site, bits_float(bits)),
    string_lit=lambda site, address: _push(site, Pointer(Tag.STRING, 0, address)),
    cell_lit=lambda site, number: _push(site, Pointer(Tag.CELL, number)),
    tagged_lit=lambda site, tag, bits: _push(site, from_bits(tag, bits)),
    dup=lambda site: _copy(site, site.stack, -1),
    over=lambda site: _copy(site, site.stack, -2),
    drop=lambda site: site.plain(site.stack.pop),
    swap=partial(_raise_from, place=-2),
    rot=partial(_raise_from, place=-3),
    get=lambda site, number: _copy(site, site.memory.cells, _cell(site, number)),
    set=lambda site, number: _move(site, site.memory.cells, _cell(site, number)),
    local=lambda site, slot: _copy(site, site.tasks.stacks.slots, -1 - slot),
    index=lambda site, slot: _copy(site, site.tasks.stacks.slots, -1 - slot),
    set_local=lambda site, slot: _move(site, site.tasks.stacks.slots, -1 - slot),
)


def pop_depth(stack: list[Value]) -> int:
    """Take the argument of `pick` or `roll`, and give the list index that it means."""
    below = as_int(stack.pop())
    if not 0 <= below < len(stack):
        raise Fault(FaultCode.STACK_UNDERFLOW)
    return -1 - below


@MAKERS.add
def _pick(site: Site) -> Step:
    stack = site.stack

    def pick() -> None:
        place = pop_depth(stack)
        stack.append(stack[place])
        site.charge("level", -1 - place)

    return site.plain(pick)


@MAKERS.add
def _depth(site: Site) -> Step:
    stack = site.stack

    def count() -> None:
        site.charge("level", len(stack))
        stack.append(len(stack))

    return site.plain(count)


@MAKERS.add
def _bind(site: Site, count: int) -> Step:
    stack, slots, following = site.stack, site.tasks.stacks.slots, site.following
    case = f"of {count}"

    def step() -> int:
        if len(stack) < count:
            raise Fault(FaultCode.STACK_UNDERFLOW)
        slots.extend(stack[-count:])
        del stack[-count:]
        site.charge(case)
        return following

    return step


@MAKERS.add
def _unbind(site: Site, count: int) -> Step:
    slots, following = site.tasks.stacks.slots, site.following

    def step() -> int:
        if not 0 <= count <= len(slots):
            raise Fault(FaultCode.BAD_CODE)
        del slots[len(slots) - count :]
        return following

    return step


@MAKERS.add
def _fetch(site: Site) -> Step:
    stack, fetch, following = site.stack, site.memory.fetch, site.following

    def step() -> int:
        pointer = stack[-1]
        stack[-1] = fetch(pointer)
        site.charge(CASE_OF_TAG[pointer.tag])
        if stack[-1] == 0 and pointer.tag is Tag.STRING and not site.memory.size(pointer):
            site.charge("end")
        return following

    return step


@MAKERS.add
def _store(site: Site) -> Step:
    pop, store = site.stack.pop, site.memory.store

    def put() -> None:
        value, pointer = pop(-2), pop()
        store(value, pointer)
        site.charge(CASE_OF_TAG[pointer.tag])

    return site.plain(put)


@MAKERS.add
def _add_to(site: Site) -> Step:
    pop, memory, add = site.stack.pop, site.memory, site.memory.binary("add")
    clock, extra = site.hardware.clock, extra_for("add", site.cases)

    def increase() -> None:
        amount, pointer = pop(-2), pop()
        old = memory.fetch(pointer)
        memory.store(add(old, amount), pointer)
        site.charge(CASE_OF_TAG[pointer.tag])
        if type(old) is not int or type(amount) is not int:
            site.charge(f"{CASE_OF_TAG[pointer.tag]}, slow")
            clock.cycles += extra(old, amount)

    return site.plain(increase)


@MAKERS.add
def _length(site: Site) -> Step:
    stack, text = site.stack, site.memory.text

    def measure() -> None:
        pointer = stack.pop()
        stack.append(len(text(pointer)))
        site.charge(CASE_OF_TAG[pointer.tag])
        site.charge(f"{CASE_OF_TAG[pointer.tag]} letter", stack[-1])

    return site.plain(measure)


@MAKERS.add
def _element(site: Site) -> Step:
    stack, memory = site.stack, site.memory

    def index_constant() -> None:
        index, pointer = stack.pop(-2), stack.pop()
        if not isinstance(pointer, Pointer) or pointer.tag not in CONSTANT_TAGS:
            raise Fault(FaultCode.WRONG_TYPE)
        count = memory.constant(pointer)[1]
        stack.append(Pointer(pointer.tag, checked_index(index, count), pointer.base))
        if count >= LONG_CONSTANT:
            site.charge("long")

    return site.plain(index_constant)


@MAKERS.add
def _flatten(site: Site, rows: int, columns: int) -> Step:
    stack = site.stack

    def flatten() -> None:
        row, column = as_int(stack.pop(-2)), as_int(stack.pop())
        stack.append(checked_index(row, rows) * columns + checked_index(column, columns))

    return site.plain(flatten)


@MAKERS.add
def _array(site: Site, number: int) -> Step:
    stack = site.stack
    tag, first, length = site.memory.array(number)
    if tag is Tag.SHORTS:
        point = _bounded(site, number)
        return site.plain(lambda: (point(), site.charge("of shorts")))
    return site.plain(
        lambda: stack.append(Pointer(tag, first + checked_index(stack.pop(), length)))
    )


@MAKERS.add
def _bounded(site: Site, number: int) -> Step:
    stack, extent = site.stack, site.memory.extent
    first = cache(partial(site.memory.bounded, number))

    def point() -> None:
        index, start = stack.pop(), first()
        stack.append(Pointer(start.tag, checked_index(index, extent(start)[1]), start.base))

    return site.plain(point)


@MAKERS.add
def _array_get(site: Site, number: int) -> Step:
    """As its parts, but without making a pointer, which is slow in Python."""
    stack, following = site.stack, site.following
    tag, first, length = site.memory.array(number)
    if tag is Tag.SHORTS:
        point, fetch = _array(site, number), _fetch(site)
        return site.plain(lambda: (point(), fetch()))
    elements = site.memory.cells if tag is Tag.CELL else site.memory.bytes

    def step() -> int:
        stack[-1] = elements[first + checked_index(stack[-1], length)]
        site.charge(CASE_OF_TAG[tag])
        return following

    return step
