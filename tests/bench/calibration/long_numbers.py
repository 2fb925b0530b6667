"""Probes for the computing natives, on random operands of many sizes."""

import math
from random import Random

from bench.calibration.instructions import BYTES, TEXT, constant, in_probes, push
from earl_sim.spec.long_numbers import double_halves, integer_halves
from earl_sim.spec.native_settings import Math
from earl_sim.spec.values import Tag, float_bits, single

SNIPPETS_EACH = 50
# Three stretches of the array of bytes, by plain pointers and by bounded ones.
FIRST, SECOND, ROOM = 0, 16, 32


def _integer(random, most_bits):
    return (random.getrandbits(random.randint(1, most_bits)) or 1) * random.choice((1, 1, -1))


def _double(random, spread=20):
    if random.random() < 0.3:
        return _integer(random, 12) / random.choice((1, 1, 2, 8)) * (random.random() > 0.1)
    return random.uniform(-1, 2) * 2.0 ** random.randint(-spread, spread)


def _pushed(*halves):
    return [push(each) for each in halves]


def int64(random):
    for operation in (*range(Math.REMAINDER + 1), Math.FLOOR_DIVIDE, Math.FLOOR_REMAINDER):
        for _ in range(16):
            a, b = (integer_halves(_integer(random, most)) for most in (62, 40))
            yield [*_pushed(*a, *b, int(operation)), "int64_math, drop_two, drop"]


def float64(random):
    def operands(operation):
        if operation == Math.RATIO:
            return *integer_halves(_integer(random, 62)), *integer_halves(_integer(random, 40))
        if operation == Math.WIDEN:
            return float_bits(single(_double(random))), 0, 0, 0
        if operation == Math.TIMES_TWOS:
            return *integer_halves(_integer(random, 62)), random.randint(-60, 60), 0
        if operation == Math.TIMES_TENS:
            digits = abs(_integer(random, 56))
            return digits % 10**9, digits // 10**9, random.randint(-30, 20), 0
        a = abs(_double(random)) if operation == Math.ROOT else _double(random)
        b = _double(random) if operation <= Math.ORDER else 0.0
        return *double_halves(a), *double_halves(b)

    for operation in (*range(Math.RATIO + 1), *range(Math.ROOT, Math.TIMES_TENS + 1)):
        for _ in range(20):
            yield [*_pushed(*operands(operation), int(operation)), "float64_math, drop_two"]
    for _ in range(40):
        number = double_halves(_double(random, 60))
        yield [*_pushed(*number, random.randint(1, 17)), "float64_digits, drop_two, drop"]


def boxes(random):
    def cell(pool):
        number = _double(random, 8)
        if pool and random.random() < 0.4:
            return [
                *_pushed(*double_halves(number * math.pi)),
                f"{pool}, {Math.JOIN:d}, boxed_math",
            ]
        return [push(int(number) if random.random() < 0.5 else single(number))]

    operations = [*range(Math.REMAINDER + 1), *range(Math.AND, Math.GREATER + 1)]
    for pool in ("", "0", f"0, bounded {BYTES}"):
        ending = f"{pool}, {{:d}}, boxed_math, drop" if pool else "{:d}, cell_math, drop"
        for operation in operations * 8:
            if operation == Math.JOIN:
                yield [*_pushed(*double_halves(_double(random))), ending.format(operation)]
                continue
            kept = [item for _ in range(random.randint(0, 2)) for item in cell(pool)] + ["1", "1"]
            unused = "depth, loop_times out@, drop, next, out@:"
            yield [*kept, *cell(pool), *cell(pool), ending.format(operation), unused]
        yield [f"cell_lit 1, 1, {ending.format(Math.ADD)}"]
        yield from ([*cell(pool), f"{pool}, cell_bits, drop_two"] for _ in range(8 * bool(pool)))


def _at(random, place):
    return f"{place}, {random.choice(('array', 'bounded'))} {BYTES}"


def _big(random, place):
    """What stores an operand, and what then pushes it."""
    kind, size = random.choice(("cell", "RAM", "RAM", "flash")), random.randint(1, 14)
    if kind == "cell":
        return [], [push(_integer(random, 31)), "0"]
    if kind == "flash":
        return [], [constant(Tag.STRING, "text"), push(size)]
    number = random.getrandbits(8 * size - 1) * random.choice((1, 1, -1)) or 1
    data = number.to_bytes(size, "little", signed=True)
    stores = [f"{byte}, {place + n}, array_set {BYTES}" for n, byte in enumerate(data)]
    return stores, [_at(random, place), push(size)]


def bigints(random):
    for operation in [*range(Math.RATIO + 1)] * 24:
        (first, a), (second, b) = _big(random, FIRST), _big(random, SECOND)
        b = a if operation == Math.ORDER and random.random() < 0.5 else b
        yield [*first, *second, *a, *b, f"{_at(random, ROOM)}, {operation}, big_math, drop_two"]
    for base in (10, 10, 16, 36) * 6:
        first, a = _big(random, FIRST)
        yield [*first, *a, f"{base}, {_at(random, ROOM)}, big_to_text, drop"]
    for count in range(1, 17):
        digits = [f"{48 + random.randrange(10)}, {n}, array_set {BYTES}" for n in range(count)]
        ending = f"{count}, 10, {_at(random, ROOM)}, big_from_text, drop_two"
        yield [*digits, f"{_at(random, FIRST)}, {ending}"]


def blocks(random):
    for count in (0, 1, 7, 30, len(TEXT)) * 2:
        yield [f"{_at(random, FIRST)}, {count}, 65, block_fill"]
        yield [f"{_at(random, FIRST)}, {count}, block_reverse"]
        for source in (_at(random, FIRST), "string_lit text"):
            yield [f"{source}, {_at(random, 48)}, {count}, block_copy"]
            yield [f"{source}, {_at(random, 48)}, {count}, block_compare, drop"]
            yield [f"{source}, string_lit text, {count}, block_compare, drop"]
            yield [f"{source}, {count}, 122, block_find, drop"]
            yield [f"{source}, {count}, block_characters, drop, {source}, {count}, block_print"]


def probes(board, modules):
    for make in (int64, float64, boxes, bigints, blocks):
        if make.__name__ in modules:
            yield from in_probes(board, list(make(Random(1))), SNIPPETS_EACH)
