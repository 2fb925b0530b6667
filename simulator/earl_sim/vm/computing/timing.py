"""The cycles that the computing natives take by their inputs, as vm/extras.py gives for others.

Each function counts the turns of the loops in firmware/core/long_numbers.cpp and in its module.
"""

import math
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from itertools import chain
from typing import Any

from earl_sim.spec.faults import Fault
from earl_sim.spec.long_numbers import ON_DOUBLES, double_of, integer_of
from earl_sim.spec.native_settings import Math
from earl_sim.spec.values import CONSTANT_TAGS, INT_MAX, INT_MIN, Pointer, Value, single
from earl_sim.vm.computing.blocks import read
from earl_sim.vm.computing.cells import cell_bits
from earl_sim.vm.site import Site

# How much of each case.
Work = Counter[str]

# The bits of an unpacked float's mantissa, and of the two packed ones.
_NORMAL, _DOUBLE, _SINGLE = 63, 53, 24
# Where zero's exponent is taken to be.
_BEYOND = 8000
_NAMES = {int(operation): operation.name.lower() for operation in Math}


def timed(name: str, function: Callable[..., Any], is_wide: bool) -> Callable[..., Any]:
    """The native, which then charges its cycles. On `pc` speed matters more than that."""
    if is_wide:
        return function
    count_work = _COUNTERS[name]

    def run(site: Site, *inputs: Any) -> Any:
        # A result may take the box of an input.
        opened = _opened(site, *inputs[:3]) if name == "boxed_math" else ()
        results, work = function(site, *inputs), Work()
        count_work(work, site, results, *inputs, *opened)
        for case, amount in work.items():
            site.charge(f"long: {case}", amount)
        return results

    return run


def _power(number: float) -> int:
    return math.frexp(number)[1] if 0 < abs(number) < math.inf else _BEYOND if number else -_BEYOND


def _ones(number: float) -> int:
    return int(math.frexp(number)[0] * 2.0**_DOUBLE).bit_count() if math.isfinite(number) else 0


def _normalise(work: Work, width: int, low_zeros: int = 0) -> None:
    if width <= 0:
        work["normalising zero"] += 1
    elif width > _NORMAL:
        _shift(work, 1)
    else:
        whole = (_NORMAL - width) // 8
        bits = _NORMAL - width - 8 * whole
        work.update({"byte up": whole, "bit up": bits, "bits up": bits > 0, "low zero": low_zeros})


def _shift(work: Work, count: int) -> None:
    whole, bits = divmod(min(abs(count), 64), 8)
    work.update({"byte down": whole, "bit down": bits, "bits down": bits > 0})


def _low_zeros(number: float, width: int) -> int:
    """Whole bytes, in a mantissa of this width."""
    mantissa = int(abs(math.frexp(number)[0]) * 2.0**width) if math.isfinite(number) else 0
    return ((mantissa & -mantissa).bit_length() - 1) // 8 if mantissa else 0


def _from_float(work: Work, number: float, width: int = _DOUBLE) -> None:
    _normalise(work, width * bool(number), _low_zeros(number, width))


def _from_integer(work: Work, number: int) -> None:
    work["negative"] += number < 0
    _normalise(work, number.bit_length())


def _to_float(work: Work, number: float, width: int = _NORMAL) -> None:
    _normalise(work, width * bool(number), _low_zeros(number, min(max(width, 1), _NORMAL)))
    work["packing zero"] += not number


def _add(work: Work, a: float, b: float) -> None:
    _shift(work, _power(a) - _power(b))
    is_opposed = (a < 0) != (b < 0)
    work.update({"opposed": is_opposed, "negative": is_opposed and abs(a) < abs(b)})


def _calculate(work: Work, operation: int, a: float, b: float) -> float:
    """With the packing of its result."""
    result, width = float(ON_DOUBLES[operation](a, b)), _NORMAL
    if operation <= Math.SUBTRACT:
        _add(work, a, -b if operation else b)
        width += _power(result) - max(_power(a), _power(b))
    elif operation == Math.MULTIPLY:
        width += _power(result) - _power(a) - _power(b) - 1
    elif operation == Math.DIVIDE:
        work["quotient's one"] += _ones(result) + 5 * (_low_zeros(result, _DOUBLE) == 0)
        width += _power(result) - _power(a) + _power(b)
    elif result == result and (steps := _power(a) - _power(b) + 1) > 0:
        work.update({"remainder": 1, "remainder's step": steps, "quotient's one": steps // 2})
        width += _power(result) - _power(b) + 1
    _to_float(work, result, width if math.isfinite(result) and width > 0 else _NORMAL)
    return result


def _scale(work: Work, number: float, tens: int) -> None:
    work["scaling"] += 1
    work["times 125" if tens > 0 else "over 125"] += (min(abs(tens), 350) + 2) // 3
    # It is kept in place by whole bytes, and at the end brought up by single bits.
    grown = math.floor(math.log2(2 * abs(math.frexp(number)[0])) + tens * math.log2(5))
    work["scaled byte"] += abs((grown + 6) // 8)
    work["scaled bit"] += max(6 - (grown + 6) % 8, 0)


def _float64_math(work: Work, site: Site, results: Any, *inputs: int) -> None:
    *halves, operation = inputs
    work[f"float64 {_NAMES[operation]}"] += 1
    a, b = double_of(*halves[:2]), double_of(*halves[2:])
    if operation in (Math.TIMES_TWOS, Math.TIMES_TENS):
        low, high = halves[:2]
        whole = integer_of(low, high) if operation == Math.TIMES_TWOS else high * 10**9 + low
        _from_integer(work, whole)
        if whole and operation == Math.TIMES_TENS:
            _scale(work, whole, halves[2])
        return
    if operation == Math.RATIO:
        whole_a, whole_b = integer_of(*halves[:2]), integer_of(*halves[2:])
        _from_integer(work, whole_a)
        _from_integer(work, whole_b)
        a, b, operation = float(whole_a), float(whole_b), Math.DIVIDE
    elif operation != Math.WIDEN:
        _from_float(work, a)
        _from_float(work, b)
    if operation <= Math.REMAINDER:
        _calculate(work, operation, a, b)
    elif operation == Math.ORDER:
        _add(work, a, -b)
    elif operation == Math.ROOT and a:
        work.update({"root": 1, "root's zero": _DOUBLE - _ones(double_of(*results))})
        work["exact root"] += _low_zeros(double_of(*results), _DOUBLE) > 1
    elif operation in (Math.FLOOR, Math.TO_INT64):
        _shift(work, max(_NORMAL - _power(a), 0))
        work["negative"] += a < 0
        if operation == Math.FLOOR:
            _to_float(work, float(abs(a) >= 1 or a < 0), min(max(_power(a), 1), _NORMAL))


def _float64_digits(work: Work, site: Site, results: Any, low: int, high: int, count: int) -> None:
    if number := double_of(low, high):
        guess, power = math.floor((_power(number) - 1) * math.log10(2)), results[2]
        for tried in range(min(guess, power), power + 1):
            _scale(work, number, count - 1 - tried)
            _shift(work, int(_NORMAL - 2 - (count + power - tried) * math.log2(10)))
            work.update({"try at digits": 1, "wanted digit": count})


def _int64_math(work: Work, site: Site, results: Any, *inputs: int) -> None:
    *halves, operation = inputs
    work[f"int64 {_NAMES[operation]}"] += 1
    a, b = integer_of(*halves[:2]), integer_of(*halves[2:])
    if operation >= Math.MULTIPLY:
        work["magnitude taken"] += (a < 0) + (b < 0) + (results[1] < 0)
    if operation > Math.MULTIPLY:
        size = (a.bit_length() + 7) // 8
        work.update({"step": 8 * size, "step's byte": 8 * size * size})
        work["step's equal byte"] += 8 * size * (7 - (b.bit_length() - 1) // 8)
        work["step's one"] += (abs(a) // abs(b)).bit_count()
        work["rounded down"] += operation >= Math.FLOOR_DIVIDE and (a < 0) != (b < 0)


def _opened(site: Site, a: Value, b: Value, pool: Value) -> tuple[Value, Value]:
    def opened(value: Value) -> Value:
        with suppress(Fault):
            return double_of(*cell_bits(site, value, pool)) if type(value) is Pointer else value
        return value

    return opened(a), opened(b)


def _load(work: Work, cell: Value, number: float) -> None:
    if type(cell) is int:
        _from_integer(work, cell)
    else:
        work["float loaded" if type(cell) is float else "box loaded"] += 1
        _from_float(work, number, _SINGLE if type(cell) is float else _DOUBLE)


def _fit_cell(work: Work, number: float) -> bool:
    work["fitting" if number else "fitting zero"] += 1
    if 0 < _power(number) <= 32:
        work["might be whole"] += 1
        _shift(work, _NORMAL - _power(number))
    if number.is_integer() and INT_MIN <= number <= INT_MAX:
        work.update({"whole": 1, "negative": number < 0})
        return True
    return single(number) == number or number != number


def _on_cells(work: Work, operation: int, cells: tuple[Value, Value], a: Any, b: Any) -> bool:
    """Whether the result fits no cell."""
    if operation == Math.NARROW and type(cells[0]) is not Pointer:
        work["nothing to narrow"] += 1
        return False
    if type(a) is Pointer or type(b) is Pointer:
        work["with a pointer"] += 1
        return False
    work[f"cell {_NAMES[operation]}"] += 1
    if operation == Math.JOIN:
        result = double_of(a, b)
    else:
        _load(work, cells[0], a := float(a))
        _load(work, cells[1], b := float(b))
        if operation >= Math.LESS:
            _add(work, a, -b)
            return False
        result = _cell_result(work, operation, a, b)
    _from_float(work, result)
    work["inexact"] += (is_inexact := not _fit_cell(work, result))
    return is_inexact


def _cell_result(work: Work, operation: int, a: float, b: float) -> float:
    if operation <= Math.REMAINDER:
        return _calculate(work, operation, a, b)
    result = a
    if operation in (Math.AND, Math.OR) and math.isfinite(a + b):
        _shift(work, max(_NORMAL - _power(a), 0))
        _shift(work, max(_NORMAL - _power(b), 0))
        work["negative"] += (a < 0) + (b < 0)
        whole = int(a) & int(b) if operation == Math.AND else int(a) | int(b)
        _from_integer(work, whole)
        result = math.ldexp(whole >> 64, 64) if whole.bit_length() > 64 else float(whole)
    elif operation == Math.CUT:
        _shift(work, max(_NORMAL - _power(a), 0))
        result = math.modf(a)[1]
        _to_float(work, result, min(_power(result), _NORMAL))
        return result
    _to_float(work, result)
    return result


def _round_to_cell(work: Work, result: Any) -> None:
    _load(work, float(result), result)
    _fit_cell(work, float(result))


def _cell_math(work: Work, site: Site, result: Any, a: Value, b: Value, operation: int) -> None:
    if _on_cells(work, operation, (a, b), a, b):
        _round_to_cell(work, result)


def _boxed_math(work: Work, site: Site, result: Any, *inputs: Any) -> None:
    a, b, pool, operation, *opened = inputs
    work["pool"] += type(pool) is Pointer
    if not _on_cells(work, operation, (a, b), *opened):
        return
    if operation != Math.NARROW:
        roots = list(chain(site.memory.cells, *site.tasks.data_stacks()))
        work.update({"search": 1, "root searched": len(roots)})
        work["pointer searched"] += sum(type(root) is Pointer for root in roots)
    if type(result) is not Pointer:
        _round_to_cell(work, result)
    elif type(pool) is Pointer:
        work["box passed"] += (result.offset - pool.offset) // 8


def _cell_bits(work: Work, site: Site, results: Any, value: Value, pool: Value) -> None:
    work["pool"] += type(pool) is Pointer
    _load(work, value, double_of(*results))
    _to_float(work, double_of(*results))


def _kind(value: Value) -> str:
    """Where an operand's bytes lie."""
    if not isinstance(value, Pointer):
        return "cell"
    return "flash" if value.tag in CONSTANT_TAGS else "RAM"


def _big(work: Work, site: Site, value: Value, size: int) -> tuple[int, int]:
    """An operand's value and size."""
    if isinstance(value, int):
        number, size = value, 4
    else:
        number = int.from_bytes(read(site.memory, value, size), "little", signed=True)
        work.update([_pointer_case(value), f"operand in {_kind(value)}"])
    work[f"byte in {_kind(value)}"] += (
        ((number & -number).bit_length() - 1) // 8 if number else size
    )
    return number, size


def _pointer_case(pointer: Any) -> str:
    return f"{pointer.tag.name.lower()} checked"


def _big_math(work: Work, site: Site, results: Any, *inputs: Any) -> None:
    first, size, second, b_size, to, operation = inputs
    (a, size), (b, b_size) = _big(work, site, first, size), _big(work, site, second, b_size)
    of_a, of_b, room = f"byte in {_kind(first)}", f"byte in {_kind(second)}", size + b_size + 2
    work[f"big {_NAMES[operation]}"] += 1
    if operation == Math.ORDER:
        differing = max((a ^ b).bit_length() - 1, 0) // 8
        equal = (max(size, b_size) - differing) * ((a < 0) == (b < 0))
        work["compared"] += equal
        work[of_a] += max(equal - max(b_size - size, 0), 0)
        work[of_b] += max(equal - max(size - b_size, 0), 0)
        return
    work.update({_pointer_case(to): 1, "cleared": room})
    work["spare byte"] += (room - results[1]) * (operation != Math.RATIO)
    if operation <= Math.SUBTRACT:
        work["summed"] += room
        work[of_a] += size
        work[of_b] += b_size
    elif operation == Math.MULTIPLY:
        work.update({"row": size, "multiplied": size * (b_size + 1), of_a: size})
        work[of_b] += size * b_size
        work["complemented"] += size * (b_size + 1) * (b < 0)
        work["negated"] += room * ((a < 0) != (b < 0))
    else:
        _long_division(work, operation, abs(a), size, abs(b), b_size, of_b)
        work.update({of_a: size, "bit by a negative": 8 * size * (b < 0)})
        if operation != Math.RATIO:
            work[f"byte of {_NAMES[operation]}"] += room
            work["added"] += room * (operation == Math.REMAINDER and (a < 0) != (b < 0))
            work[of_b] += b_size * (operation == Math.REMAINDER and (a < 0) != (b < 0))
        work["negated"] += room * ((a < 0) != (b < 0) if operation == Math.DIVIDE else a < 0)


def _long_division(
    work: Work, operation: int, a: int, size: int, b: int, b_size: int, of_b: str
) -> None:
    steps, width = 8 * size, max(a.bit_length() - b.bit_length(), 0)
    if operation == Math.RATIO and a:
        more = max(_NORMAL + 7 - a.bit_length() + b.bit_length(), 0) // 8 * 8
        steps, a, width = steps + more, a << more, width + more
        work["ratio's bit"] += steps - max(width - _NORMAL, 0)
    # Dividing again would take the PC as long as the native did.
    ones = (a // b).bit_count() if width < 512 else width // 2
    equal = steps * (b_size - (b.bit_length() - 1) // 8)
    work.update({"bit": steps, "bit's byte": steps * (b_size + 1), "bit's equal byte": equal})
    work.update({"bit's one": ones, "added": ones * (b_size + 1)})
    work[of_b] += equal + steps + ones * b_size


def _big_to_text(work: Work, site: Site, count: Any, *inputs: Any) -> None:
    value, size, base, to = inputs
    number, size = _big(work, site, value, size)
    work.update({_pointer_case(to): 1, "cleared": size * (9 if base < 8 else 4), "digit": count})
    work[f"byte in {_kind(value)}"] += size
    work["copied"] += size
    # The number shrinks evenly, digit by digit.
    work["divided"] += round(count * (number.bit_length() + math.log2(base) + 7) / 16)


def _big_from_text(work: Work, site: Site, results: Any, *inputs: Any) -> None:
    digits, count, _, to = inputs
    work.update({_pointer_case(to): 1, "cleared": count, "digit read": count})
    work.update({_pointer_case(digits): 1, f"byte in {_kind(digits)}": count})
    work.update({"times the base": count * (count + 1) // 2, "spare byte": count + 1 - results[1]})


def _on_blocks(name: str, pointers: int) -> Callable[..., None]:
    def count_work(work: Work, site: Site, result: Any, *inputs: Any) -> None:
        count = inputs[pointers]
        if name == "find" and result >= 0:
            count = result + 1
        elif name == "compare" and result:
            a, b = (int.from_bytes(read(site.memory, each, count)) for each in inputs[:2])
            count -= ((a ^ b).bit_length() - 1) // 8
        work.update(_pointer_case(each) for each in inputs[:pointers] if count)
        work[f"{name} in {_kind(inputs[0])}"] += count * (name != "print")
        work["compare with flash"] += count * (name == "compare" and _kind(inputs[1]) == "flash")

    return count_work


_COUNTERS: dict[str, Callable[..., None]] = {
    "int64_math": _int64_math,
    "float64_math": _float64_math,
    "float64_digits": _float64_digits,
    "cell_math": _cell_math,
    "boxed_math": _boxed_math,
    "cell_bits": _cell_bits,
    "big_math": _big_math,
    "big_to_text": _big_to_text,
    "big_from_text": _big_from_text,
    **{f"block_{name}": _on_blocks(name, 2) for name in ("copy", "compare")},
    **{
        f"block_{name}": _on_blocks(name, 1)
        for name in ("fill", "reverse", "print", "find", "characters")
    },
}
