"""Probes that take every form of every instruction through each of its cases."""

from functools import cache
from itertools import product
from random import Random

from bench.calibration.timing import Probe
from earl_sim.spec.arithmetic import BINARY, UNARY
from earl_sim.spec.encoding import FORMS
from earl_sim.spec.faults import Fault
from earl_sim.spec.image import byte_array_flag
from earl_sim.spec.instructions import OPS
from earl_sim.spec.tables import LONG_CONSTANT
from earl_sim.spec.values import Pointer, Tag, single, to_cell
from support.assembly import assemble, bits_of, string, table

# Each image must fit behind the largest firmware.
SNIPPETS_EACH = 120
CELLS, BYTES, SHORTS, OTHER_CELLS = range(4)
TEXT = b"the quick brown fox jumps over the lazy dog"
# How each kind of pointer is made, and one like it, to find out what faults.
POINTERS = {
    "cell_lit 3": Pointer(Tag.CELL, 3),
    f"3, array {BYTES}": Pointer(Tag.BYTE, 3),
    "string_lit text, add_lit 3": Pointer(Tag.STRING, 3, 1),
    f"3, bounded {CELLS}": Pointer(Tag.ARRAY, 3, 2),
    f"3, bounded {OTHER_CELLS}": Pointer(Tag.ARRAY, 3, 3),
    f"3, bounded {BYTES}": Pointer(Tag.BUFFER, 3, 4),
    "'nothing": Pointer(Tag.VERB, 5),
}
NUMBERS = (0, 1, 2, 5, -3, 1000, 2.5, 70.3, -1.7)


def image_of(board, snippets):
    """A snippet is a list for `assemble`, in which `@` makes a label its own."""
    items = [
        item.replace("@", f"n{number}") if isinstance(item, str) else _own(item, number)
        for number, snippet in enumerate(snippets)
        for item in snippet
    ]
    shorts = 140 | byte_array_flag(board) >> 1
    return assemble(
        "text:", string(TEXT), "short:", string(b"a"), "numbers:", table(*[(7, Tag.INT)] * 4),
        "nothing:, ret, main:, 3000, delay_micros", *items, "0, halt",
        cells=16,
        byte_count=200,
        calls=["nothing"],
        arrays=[(Tag.CELL, 0, 8), (Tag.BYTE, 0, 140), (Tag.BYTE, shorts, 8), (Tag.CELL, 8, 8)],
        board=board,
    )  # fmt: skip


def in_probes(board, snippets, each):
    starts = range(0, len(snippets), each)
    return [Probe(image_of(board, snippets[at : at + each]), is_mute=True) for at in starts]


def _own(item, number):
    if isinstance(item, bytes):
        return item
    return tuple(
        each.replace("@", f"n{number}") if isinstance(each, str) else each for each in item
    )


def push(value):
    if isinstance(value, float):
        return FORMS["float_lit"][-1], bits_of(value)
    return str(value)


def constant(tag, label):
    """A pointer to the start of a constant, whose address is known since it comes first."""
    address = {"text": 0, "numbers": len(string(TEXT)) + 2}[label] + FIRST_CONSTANT
    bits = int.from_bytes(to_cell(Pointer(tag, 0, address))[:4], "little", signed=True)
    return FORMS["tagged_lit"][-1], tag, bits


FIRST_CONSTANT = assemble("main:, ret", calls=["main"], arrays=[(Tag.CELL, 0, 0)] * 4).entry


def forms_with(name, *choices):
    """Each form, with each choice of operands that it holds. A label is near enough for any."""
    for form in FORMS[name]:
        for operands in choices or [()]:
            if all(
                isinstance(operand, str) or field.low <= operand <= field.high
                for field, operand in zip(form.fields, operands, strict=True)
            ):
                yield form, *operands


def _works(compute, *values):
    try:
        compute(*values)
    except Fault:
        return False
    return True


def _ending(op):
    """The operands that lead a branch over two bytes, and what must follow it."""
    return ((2,), "1, drop") if op.jumps else ((), "drop")


def computing():
    values = {push(number): number for number in NUMBERS} | POINTERS
    few = [each for each in values if values[each] not in (0, 1, -3, -1.7)]
    for op in OPS.values():
        names = [part.op for part in op.parts] or [op.name]
        target, after = _ending(op)
        if names[0] in BINARY:
            for a, b in product(few, few):
                if _works(BINARY[names[0]], values[a], values[b]):
                    yield from ([a, b, form, after] for form in forms_with(op.name, target))
        elif names[0] in (*UNARY, "unless"):
            for a, value in values.items():
                if _works(UNARY.get(names[0], bool), value):
                    yield from ([a, form, after] for form in forms_with(op.name, target))
            yield from ([push(0.0), form, after] for form in forms_with(op.name, target) if target)
        elif names[0] == "lit" and names[1:] and names[1] in BINARY:
            literals = (-1, 1, 2, 5, 8, 19, 32, 45, 250) if "shift" in op.name else (-1, 1, 2, 50)
            for (a, value), literal in product(values.items(), literals):
                if _works(BINARY[names[1]], value, literal):
                    yield from (
                        [a, form, after] for form in forms_with(op.name, (literal, *target))
                    )


def on_numbers(random):
    def integer():
        return random.getrandbits(random.randint(1, 31)) * random.choice((1, 1, -1)) or 1

    def number(spread=6):
        return single(random.uniform(-2, 2) * 2.0 ** random.randint(-spread, spread))

    for name in ("divide", "modulo"):
        yield from ([push(integer()), push(integer()), name, "drop"] for _ in range(40))
    for name, count in product(
        ("shift_left", "shift_right"), (0, 1, 3, 7, 8, 13, 16, 22, 31, 32, 45, 250)
    ):
        yield ["77", push(count), name, "drop"]
    for width, sign in product(range(32), (1, -1)):
        whole = sign * ((1 << width) * 3 // 4)
        yield [push(whole), "to_float, drop", push(single(whole * 0.99)), "to_int, drop"]
    for distance, name, _ in product(range(36), ("add", "subtract"), range(3)):
        pair = [number(0) + 3, single(number(0) * 2.0**-distance)]
        random.shuffle(pair)
        yield [*map(push, pair), name, "drop"]
    for closeness in range(1, 25):
        first = number()
        yield [push(first), push(single(first * (1 + 2.0**-closeness))), "subtract, drop"]
    for name in ("add", "subtract", "multiply", "divide", "modulo"):
        yield from ([push(number()), push(number()), name, "drop"] for _ in range(40))
        for pair in ((0.0, 3.3), (3.3, 0.0), (6.0, 2.0), (4.5, 4.5), (4.5, -4.5), (1e6, 0.5)):
            yield [*map(push, pair), name, "drop"]
    yield from ([push(abs(number())), "root, drop"] for _ in range(20))


def moving():
    for name, *choices in (
        ("lit", (1,)),
        ("float_lit", (0,)),
        ("cell_lit", (1,)),
        ("string_lit", ("text",)),
        ("tagged_lit", (Tag.CELL, 1)),
        ("get", (1,)),
    ):
        yield from ([form, "drop"] for form in forms_with(name, *choices))
    yield from (["1", form] for form in forms_with("set", (1,)))
    for op in OPS.values():
        if ({part.op for part in op.parts} or {op.name}) <= {"rot", "swap", "over", "dup", "drop"}:
            yield ["1"] * op.takes + [op.name] + ["drop"] * op.gives
    for deep in (0, 1, 4, 9):
        yield ["1"] * (deep + 1) + [f"{deep}, pick, drop, depth, drop"] + ["drop"] * (deep + 1)
        yield ["1"] * (deep + 1) + [f"{deep}, roll"] + ["drop"] * (deep + 1)
    for count in (1, 2, 3):
        uses = [item for form in forms_with("local", (0,)) for item in (form, "drop")]
        uses += [item for form in forms_with("set_local", (0,)) for item in ("1", form)]
        for form in forms_with("unbind", (count,)):
            yield ["1"] * count + [f"bind {count}", *uses, form]


def pointing(has_elements):
    arrays = [CELLS, BYTES, *[SHORTS] * has_elements]
    for array in arrays:
        for name in ("array", "bounded", "array_get"):
            yield from (["3", form, "drop"] for form in forms_with(name, (array,)))
        yield from (["0, 3", form] for form in forms_with("array_set", (array,)))
        for get, put in zip(
            *(forms_with(n, (array,)) for n in ("index_get", "index_set")), strict=True
        ):
            yield ["3, loop_times end@", get, put, "next, end@:"]
    in_ram = [f"3, {name} {array}" for name in ("array", "bounded") for array in arrays]
    for pointer in in_ram:
        yield [f"0, {pointer}, store, {pointer}, fetch, drop, 0, {pointer}, add_to"]
    for old, amount in product((1, 2.5, "cell_lit 2"), (1, 2.5, 300.1)):
        if not (isinstance(old, str) and isinstance(amount, float)):
            for pointer in ("cell_lit 3", f"3, bounded {CELLS}"):
                yield [push(old), "set 3", push(amount), f"{pointer}, add_to"]
            yield [push(old), "set 3", push(amount), "increase 3"]
    for pointer in (f"1, bounded {BYTES}", "string_lit text"):
        yield [f"{pointer}, set 3, 1, increase 3, 1, cell_lit 3, add_to"]
    tables = [(Tag.STRING, "text"), (Tag.TABLE, "numbers")]
    tables += [(Tag.BYTE_TABLE, "text"), (Tag.SHORT_TABLE, "numbers")] * has_elements
    yield from (["2", constant(*each), "element, fetch, drop"] for each in tables)
    yield ["string_lit short, add_lit 1, fetch, drop, 2, string_get text, drop"]
    uses = "2, string_lit long@, element, drop, 2, string_get long@, drop"
    yield ["jump past@, long@:", string(b"a" * LONG_CONSTANT), f"past@:, {uses}"]
    yield from (["1, 2", form, "drop"] for form in forms_with("flatten", (3, 4)))
    for text in texts(has_elements):
        yield [*text, "length, drop"]
    if has_elements:
        yield [f"0, bounded {BYTES}, size, drop, string_lit text, size, drop"]


def texts(has_elements):
    for length in (1, 6, 40):
        fill = f"{length}, loop_times full@, 65, index_set {BYTES}, next, full@:"
        for name in ("array", "bounded"):
            yield [f"{fill}, 0, {length}, array_set {BYTES}, 0, {name} {BYTES}"]
        for tag in (Tag.STRING, *[Tag.BYTE_TABLE] * has_elements):
            yield [constant(tag, "text"), f"{len(TEXT) - length}, add"]


def control():
    for name, rounds, skips, closings in (
        ("loop_times", "3", "0", ["next", "2, step", "step_lit 1"]),
        ("loop_up", "2, 9", "9, 2", ["next", "2, step", "step_lit 2"]),
        ("loop_down", "9, 2", "2, 9", ["previous", "-2, step_down"]),
    ):
        for form, bounds, closing in product(
            forms_with(name, ("end@",)), (rounds, skips), closings
        ):
            yield [bounds, form, f"{closing}, end@:"]
    indexes = [item for form in forms_with("index", (0,), (2,)) for item in (form, "drop")]
    yield ["1, loop_times out@, 1, loop_times in@", *indexes, "next, in@:, next, out@:"]
    yield from ([form, "drop"] for form in forms_with("jump", (1,)))
    yield from ([form] for form in forms_with("call", ("nothing",)))
    yield from ([form] for form in forms_with("guard", (20,)))
    yield ["call_listed 0, 'nothing, execute, yield_turn"]
    for form in forms_with("unbind_ret", (1,)):
        yield ["jump end@, verb@:, 1, bind 1", form, "end@:, call verb@"]


def printing(random, has_elements):
    values = [random.randrange(10**digits, 2 * 10**digits) for digits in range(10) for _ in "ab"]
    values += [0, 9, 99, -7, -98765, 0.0, 1.0, 2.5, 100.0, -0.125, float("inf")]
    for power in (*range(-12, 13), -30, -20, 20, 30):
        values += [single(random.uniform(1, 10) * 10.0**power), single(2.5 * 10.0**power)]
    for value in values:
        yield [push(value), "print"]
        if isinstance(value, float) and value != float("inf"):
            yield [push(value), f"{random.randint(1, 9)}, digits, drop_two"]
    yield from ([*text, "print"] for text in texts(has_elements))
    yield ["cell_lit 1, print, 65, emit, newline, 7, print_line, string_lit short, print_line"]


@cache
def _snippets(has_elements):
    random = Random(1)
    snippets = [*computing(), *on_numbers(random), *moving(), *pointing(has_elements), *control()]
    return [*snippets, *printing(random, has_elements)]


@cache
def probes(board, has_elements, lacking):
    """For a firmware that lacks those of the usual modules."""
    snippets = _snippets(has_elements)
    if lacking:
        snippets = [each for each in snippets if not lacking & Probe(image_of(board, [each])).needs]
    return in_probes(board, snippets, SNIPPETS_EACH)
