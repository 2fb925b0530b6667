"""Every form of every instruction, over edge values and wrong types, on all three cores."""

import itertools
import random

import pytest

from earl_sim.spec.encoding import FORMS
from earl_sim.spec.faults import FaultCode
from earl_sim.spec.image import header_size
from earl_sim.spec.instructions import OPS, Part
from earl_sim.spec.natives import NATIVE_NUMBERS, NATIVES
from earl_sim.spec.outcome import Faulted
from earl_sim.spec.values import INT_MAX, INT_MIN, Tag, bounded_bits
from support.assembly import assemble, bits_of, string, table
from support.every_core import simulate

CELLS, BYTES = 24, 290
ARRAYS = [(Tag.CELL, 2, 7), (Tag.BYTE, 3, 280), (Tag.BYTE, 0, 1), (Tag.CELL, 23, 1)] * 2
LAYOUT = {"cells": CELLS, "byte_count": BYTES, "arrays": ARRAYS}
SHORT, LONG = string(b"hey\0u"), string(bytes(range(100, 240)))
TABLE = table((7, Tag.INT), (bits_of(2.5), Tag.FLOAT), (3, Tag.CELL))
SLOTS = 12
# Under the inputs of each case, so that `pick` and `roll` have something to find.
UNDERLAY = "-5, 6.5"
# These are tested in test_control.py, test_tasks.py, test_pins.py and faults/test_try.py.
ELSEWHERE = {"ret", "next", "step", "step_down", "loop_up", "loop_down", "loop_times", "unbind"}
ELSEWHERE |= {
    "call",
    "call_listed",
    "guard",
    "key",
    "delay",
    "wide",
    "native",
    "begin_try",
    "end_try",
}
PURE_NATIVES = ("halt", "fail", "roll", "float_bits", "bits_float", "digits")
BATCH = 25


class World:
    """The constants, variables and slots that the cases work on."""

    def __init__(self, board):
        self.extents = header_size(board)
        self.short = header_size(board) + 4 * len(ARRAYS)
        self.long = self.short + len(SHORT)
        self.table = self.long + len(LONG)
        self.verb = self.table + len(TABLE)
        self.prologue = (
            SHORT + LONG + TABLE,
            "9, ret, main:, 0x7FFFFFFF, set 2, 1.5, set 3, cell_lit 1, set 4",
            "200, tagged_lit 3 3, store, 65, tagged_lit 3 4, store, 66, tagged_lit 3 289, store",
        )

    def values(self):
        """Code that pushes each value, by its type."""
        integers = [0, 1, -1, 2, 6, 7, 13, 31, 32, 255, 256, 279, 65536, 1 << 24, 0x12345679]
        floats = [0.0, -0.0, 1.0, -2.5, -7.0, 2.0**31, -(2.0**31), 1e-45, "inf", "nan"]
        short, long, cells = self.short << 16, self.long << 16, self.table << 16
        pointers = {
            Tag.CELL: [2, 3, 4, CELLS - 1, CELLS, -1, 65538],
            Tag.BYTE: [3, BYTES - 1, BYTES, 65539],
            Tag.STRING: [short, short + 2, short + 5, short + 6, short + 65535, long, long + 139],
            Tag.TABLE: [cells, cells + 1, cells + 2, cells + 3],
            Tag.VERB: [self.verb],
            Tag.ARRAY: self.bounded({0: [0, 1, 2, 6, 7, -1, 32767, -32768], 3: [0, 1, -21]}),
            Tag.BUFFER: self.bounded({1: [0, 1, 279, 280, -1, 32767, -32768], 2: [0, 1, 3]}),
        }
        return {
            Tag.INT: [f"lit {n}" for n in (*integers, INT_MAX, INT_MIN)],
            Tag.FLOAT: [f"float_lit {bits_of(float(r))}" for r in floats],
            **{tag: [f"tagged_lit {tag} {n}" for n in pointers[tag]] for tag in pointers},
        }

    def bounded(self, indexes_by_array):
        return [
            bounded_bits(self.extents + 4 * number, index)
            for number, indexes in indexes_by_array.items()
            for index in indexes
        ]

    def operands(self, part, place, field):
        """Those that the linker could give this operand of a primitive."""
        edges = [field.low << field.shift, field.high << field.shift]
        candidates = {
            "string_lit": [self.short, self.long],
            "tagged_lit": [Tag.CELL, Tag.BYTE, Tag.FLOAT] if place == 0 else edges,
            "get": [*range(10), CELLS - 1],
            "set": [*range(10), CELLS - 1],
            "cell_lit": [0, 2, 3, 4, CELLS - 1],
            "array": range(len(ARRAYS)),
            "bounded": range(len(ARRAYS)),
            "local": range(SLOTS),
            "set_local": range(SLOTS),
            "index": [0, 2, 4],
            "flatten": [7, 255, 300],
            "jump": range(7),
            "unless": [1, 6],
            "lit": [*edges, *range(field.low, field.low + 20 * (not field.size)), 0, 1, 7, 13, 32],
        }
        return sorted({n for n in candidates.get(part, [*edges, 2]) if field.holds(n)})


def primitives(part):
    inner = [Part(own.op, own.bind(part.operands)) for own in OPS[part.op].parts]
    return [found for own in inner for found in primitives(own)] or [part]


def parts_of(op):
    count = len(FORMS[op.name][0].fields)
    return primitives(Part(op.name, tuple(f"${n}" for n in range(count))))


def instructions(world, op):
    """The instruction in each form, with each choice of operands."""
    for form in FORMS[op.name]:
        choices = []
        for number, field in enumerate(form.fields):
            part = next(part for part in parts_of(op) if f"${number}" in part.operands)
            choices.append(world.operands(part.op, part.operands.index(f"${number}"), field))
        yield from ((form, *operands) for operands in itertools.product(*choices))


def in_context(names, inputs, instruction, number):
    """One case. It leaves on the stack whatever shows what the instruction did."""
    before, after = [], []
    if "index" in names:
        index = (0, 1, 6, 7, 279, -1, 65537)[number % 7]
        before = [f"{first}, 0x7FFFFFFF, loop_up 0" for first in (70000, -3, index)]
        after = ["unbind 6"]
    elif names & {"local", "set_local"}:
        before = ["1, 2.5, cell_lit 3, bind 3"] * (SLOTS // 3)
        after = [*(f"local {slot}" for slot in range(SLOTS) if "set_local" in names)]
        after.append(f"unbind {SLOTS}")
    elif "bind" in names:
        after = [*(f"local {slot}" for slot in range(instruction[1])), f"unbind {instruction[1]}"]
    if names & {"jump", "unless"}:
        after = ["1, 2, 3, 4, 5, 6", *after]
    return [*before, *inputs, instruction, *after]


def input_choices(world, count, most, chance):
    """Some inputs of every mix of types, and then random ones that lean toward numbers."""
    values = world.values()
    everything = [(tag, push) for tag, pushes in values.items() for push in pushes]
    if len(everything) ** count <= most:
        return list(itertools.product(everything, repeat=count))
    mixes = list(itertools.product(values, repeat=min(count, 2)))
    mixes += [(tag, tag) for tag in values] * 2 + [(Tag.INT, tag) for tag in values] * 3
    mixes += [(tag, Tag.INT) for tag in values] * 3 + [(Tag.INT, Tag.INT)] * 30
    mixes += list(itertools.product((Tag.INT, Tag.FLOAT), repeat=2)) * 8
    picks = (mixes[n % len(mixes)] for n in range(most))
    return [
        [(tag, chance.choice(values[tag])) for tag in (Tag.INT, *mix)[-count:]] for mix in picks
    ]


def check(cores, names, takes, variants, most):
    world, chance = World(cores.board), random.Random(1)
    choices = input_choices(world, takes, most, chance)
    # Every choice of inputs with some variant, and every variant with some inputs.
    pairs = [(inputs, chance.choice(variants)) for inputs in choices for _ in variants[:3]]
    pairs += [(chance.choice(choices), variant) for variant in variants for _ in range(2)]
    pairs += [(choices[-1], variants[0])] * 7 * ("index" in names)
    faults_seen, batch = set(), []
    for number, (inputs, variant) in enumerate(pairs):
        pushes = [push for _, push in inputs]
        case = in_context(names, pushes, variant, number)
        alone = (*world.prologue, UNDERLAY, *case, "lit 99, ret")
        ram, (_, outcome) = simulate(assemble(*alone, board=cores.board, **LAYOUT))
        if isinstance(outcome, Faulted) or outcome.halted:
            kind = (*(tag for tag, _ in inputs), getattr(outcome, "code", 0), number % 2)
            if kind not in faults_seen:
                faults_seen.add(kind)
                cores.agree(*alone, **LAYOUT)
        else:
            batch.append((case, len(ram.stack)))
        if sum(depth for _, depth in batch) > 5 * BATCH or number == len(pairs) - 1:
            cases = [item for case, _ in batch for item in (UNDERLAY, *case)]
            cores.agree(*world.prologue, *cases, "ret", **LAYOUT)
            batch.clear()
    for depth in range(takes):
        for variant in {v[0]: v for v in variants}.values():
            case = in_context(names, ["lit 1"] * depth, variant, 0)
            cores.agree(*world.prologue, *case, "ret", **LAYOUT)


GENERAL = [op for op in OPS.values() if not {part.op for part in parts_of(op)} & ELSEWHERE]


def check_instruction(cores, op, most):
    names = {part.op for part in parts_of(op)}
    variants = list(instructions(World(cores.board), op))
    assert {variant[0] for variant in variants} == set(FORMS[op.name])
    check(cores, names, 3 if op.name == "bind" else op.takes, variants, most)


@pytest.mark.parametrize("op", GENERAL, ids=lambda op: op.name)
def test_instruction(cores, op):
    check_instruction(cores, op, most=170)


@pytest.mark.parametrize("name", PURE_NATIVES)
def test_native(cores, name):
    variants = [(FORMS["native"][0], NATIVE_NUMBERS[name])]
    check(cores, set(), NATIVES[NATIVE_NUMBERS[name]].takes, variants, most=170)


@pytest.mark.parametrize("name", ["less", "equal", "subtract", "unless_less 0"])
def test_pointers_into_different_constants(cores, name):
    world = World(cores.board)
    pointers = f"string_lit {world.short}, string_lit {world.long}"
    cores.agree(*world.prologue, pointers, name, "ret", **LAYOUT)


@pytest.mark.parametrize("name", ["less", "at_least", "equal", "unequal", "subtract"])
@pytest.mark.parametrize("tags", [(Tag.CELL, Tag.ARRAY), (Tag.BYTE, Tag.BUFFER)])
def test_pointers_into_different_arrays(cores, name, tags):
    world = World(cores.board)
    pointers = [push for tag in tags for push in world.values()[tag]]
    for first in pointers:
        cases = [f"{first}, {second}, {name}" for second in pointers]
        cores.agree(*world.prologue, *cases, "ret", **LAYOUT)


@pytest.mark.parametrize("code", ["1, array_set 0", "cell_lit 1, store", "cell_lit 1, add_to"])
def test_a_good_pointer_with_nothing_to_store(cores, code):
    assert cores.fault(code, **LAYOUT).code == FaultCode.STACK_UNDERFLOW


@pytest.mark.parametrize("name", ["less", "fetch", "store", "divide", "array_get", "execute"])
def test_on_the_mega(mega, name):
    """Its return addresses take three bytes, which matters where a subroutine gives up."""
    check_instruction(mega, OPS[name], most=60)
