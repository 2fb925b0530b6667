"""The operations of the libraries for long numbers, with inputs that are mostly hard cases."""

import math
import operator
import struct
from decimal import Context, Decimal
from fractions import Fraction

from earl_sim.spec.faults import FaultCode
from support.number_cases import LONGEST_TEXT, Operation, counted, halves, sent, sent_int

_FAILED, _BY_ZERO = (f"fault {code:d}" for code in (FaultCode.FAILED, FaultCode.DIVISION_BY_ZERO))
_EXACT = Context(prec=2000)
_ORDERS = {
    "=": operator.eq,
    "<": operator.lt,
    ">": operator.gt,
    "<=": operator.le,
    ">=": operator.ge,
}


def bits_of(number):
    return 0x7FF8 << 48 if math.isnan(number) else struct.unpack("<Q", struct.pack("<d", number))[0]


def double_of(bits):
    return struct.unpack("<d", struct.pack("<Q", bits % 2**64))[0]


def runs_of_bits(chance, width):
    """Long runs of ones and zeros make carries and ties."""
    if chance.random() < 0.4:
        return chance.getrandbits(width)
    bits = 0
    for _ in range(chance.randrange(4)):
        bits ^= (1 << chance.randrange(width + 1)) - 1
    return bits


def any_double(chance):
    kind = chance.randrange(10)
    if kind == 0:
        edges = [0.0, math.inf, math.nan, 5e-324, 2.0**-1022, 1.7976931348623157e308, 1.0, 2.0**63]
        number = chance.choice(edges)
    elif kind == 1:
        number = float(f"{chance.randrange(10 ** chance.randint(1, 16))}e{chance.randint(-25, 20)}")
    elif kind == 2:
        number = double_of(bits_of(float(f"1e{chance.randint(-322, 308)}")) + chance.randint(-2, 2))
    elif kind == 3:
        number = chance.randrange(4000) / 2 ** chance.randrange(8)
    else:
        low, high = chance.choice([(0, 0), (0, 60), (1990, 2046), (0, 2046), *[(960, 1090)] * 3])
        number = double_of(chance.randint(low, high) << 52 | runs_of_bits(chance, 52))
    return chance.choice([number, -number])


def two_doubles(chance):
    """Often near each other, half a unit apart, or with a product or quotient near an edge."""
    a, b, kind = any_double(chance), any_double(chance), chance.randrange(6)
    if kind == 0 and math.isfinite(a):
        b = math.copysign(double_of(bits_of(abs(a)) + chance.randrange(3)), b)
    elif kind < 4 and math.isfinite(a) and math.isfinite(b):
        own, edge = math.frexp(a)[1], chance.choice([-1074, -1050, -1022, 1024])
        near = [own - chance.choice([0, 1, 52, 53, 54]), edge - own, own - edge][kind - 1]
        b = math.ldexp(math.frexp(b)[0], min(near + chance.randint(-1, 1), 1024))
    return (a, b) if chance.random() < 0.7 else (b, a)


def any_integer(chance, width=64):
    number = runs_of_bits(
        chance, chance.choice([width - 1, width - 1, chance.randint(1, width - 1)])
    )
    return chance.choice([number, -number, ~number])


def divided(a, b):
    if b:
        return a / b
    return math.nan if math.isnan(a) or not a else math.copysign(math.inf, a) * math.copysign(1, b)


def remainder(a, b):
    return math.nan if not b or math.isinf(a) else math.fmod(a, b)


def _ratio(a, b):
    try:
        return halves(bits_of(a / b)) if b else _BY_ZERO
    except OverflowError:
        return halves(bits_of(math.inf if (a < 0) == (b < 0) else -math.inf))


def _single_bits(number):
    try:
        return 0x7FC00000 if math.isnan(number) else struct.unpack("i", struct.pack("f", number))[0]
    except OverflowError:
        return _single_bits(number * math.inf)


def _on_doubles(code, line, weight=1):
    def make(chance):
        a, b = two_doubles(chance)
        return sent(bits_of(a), bits_of(b)), str(line(a, b))

    return Operation(f"two {code}", make, weight)


def _on_double(code, line, weight=1, choose=any_double):
    def make(chance):
        number = choose(chance)
        return sent(bits_of(number)), str(line(number))

    return Operation(f"one {code}", make, weight)


def _shown(compute):
    return lambda *numbers: halves(bits_of(compute(*numbers)))


def _near_a_square(chance):
    root = any_double(chance) if chance.random() < 0.5 else chance.randrange(2**27) + 0.5
    return double_of(bits_of(root * root) + chance.randrange(2))


def _to_round_to_single(chance):
    twos = chance.choice([-150, -149, -140, -127, 0, 126, 127])
    return double_of(
        bits_of(math.copysign(2.0**twos, any_double(chance))) | runs_of_bits(chance, 52)
    )


def _cut(limit, show):
    return lambda a: show(int(a)) if math.isfinite(a) and -limit <= int(a) < limit else _FAILED


def _widened(chance):
    bits = runs_of_bits(chance, 32)
    return bits.to_bytes(4), halves(bits_of(struct.unpack(">f", bits.to_bytes(4))[0]))


def _fixed(chance):
    """The longest take a second on the chip, so they are rare."""
    number, decimals = any_double(chance), chance.choice([0, 1, 2, 2, 3, 6, 7, 17, 25])
    if chance.random() < 0.02:
        decimals = chance.randrange(1075)
    elif 1e40 < abs(number) < math.inf:
        number = math.frexp(number)[0]
    return sent(bits_of(number)) + sent_int(decimals), f"{number:.{decimals}f}"


def hard_decimal(chance):
    """A text, often on or just beside the point halfway between two floats."""
    number, kind = any_double(chance), chance.randrange(6)
    if kind < 2 or not math.isfinite(number):
        return repr(number)
    if kind == 2:
        digits = str(chance.getrandbits(chance.randrange(1, 90))).zfill(chance.randrange(5))
        point = chance.randint(0, len(digits))
        return f"{digits[:point]}.{digits[point:]}E{chance.randint(-350, 310):+}"
    if not 1e-40 < abs(number) < 1e40 and chance.random() < 0.9:
        number = math.frexp(number)[0]
    halfway = _EXACT.fma(
        Decimal(math.copysign(math.ulp(number), number)), Decimal("0.5"), Decimal(number)
    )
    count = chance.choice([16, 17, 18, 19, 25, 60, LONGEST_TEXT - 20])
    digits, exponent = f"{halfway:.{count}e}".split("e")
    return f"{digits.rstrip('0') if kind == 3 else digits + '1' * (kind == 4)}e{exponent}"


def _parsed(chance):
    text = hard_decimal(chance)
    return counted(text.encode()), halves(bits_of(float(text)) | (text == "-nan") << 63)


def _on_integers(code, line, weight=1):
    def make(chance):
        a, b = any_integer(chance), any_integer(chance)
        if chance.random() < 0.3 and a:
            # Near the edge of overflow, in one way or another.
            edge = chance.choice([2**63 // a, -(2**63) // a, 2**63 - a, a]) + chance.randint(-1, 1)
            b = (edge + 2**63) % 2**64 - 2**63
        return sent(a, b), str(line(a, b))

    return Operation(f"two {code}", make, weight)


def _checked(compute):
    def line(a, b):
        try:
            result = compute(a, b)
        except ZeroDivisionError:
            return _BY_ZERO
        return halves(result) if -(2**63) <= result < 2**63 else _FAILED

    return line


def _with_point(number, decimals):
    return f"{Decimal(number).scaleb(-decimals):f}"


def _money(chance):
    number, decimals = any_integer(chance), chance.randrange(19)
    return sent(number) + sent_int(decimals), _with_point(number, decimals)


def _parsed_money(chance):
    number, written, wanted = any_integer(chance, 65), chance.randrange(4), chance.randrange(4)
    value = Fraction(number, 10**written) * 10**wanted
    is_good = written <= wanted and -(2**63) <= value < 2**63
    line = f"1 {halves(int(value))}" if is_good else "0 0 0"
    return counted(_with_point(number, written).encode()) + sent_int(wanted), line


def _size_of(number):
    return next(size for size in range(1, 999) if -128 <= number >> 8 * (size - 1) < 128)


def _any_big(chance):
    """With the bytes that `big` takes."""
    if chance.random() < 0.2:
        number = any_integer(chance, 32)
        return number, b"\0" + sent_int(number)
    size = chance.choice([1, 2, 4, 8, 9, chance.randint(1, 24)])
    number = any_integer(chance, 8 * size)
    size = chance.choice([size, _size_of(number) * bool(number)])
    return number, b"\1" + counted(number.to_bytes(size, "little", signed=True))


def _big_line(number):
    data = number.to_bytes(_size_of(number), "little", signed=True)
    return " ".join(map(str, [halves(number).split()[0], len(data), *data]))


def _on_bigs(code, line):
    def make(chance):
        (a, first), (b, second) = _any_big(chance), _any_big(chance)
        try:
            return first + second, str(line(a, b))
        except ZeroDivisionError:
            return first + second, _BY_ZERO

    return Operation(f"bigs {code}", make)


def _in_base(number, base):
    rest, digit = divmod(number, base)
    return (_in_base(rest, base) if rest else "") + "0123456789abcdefghijklmnopqrstuvwxyz"[digit]


def _big_to_text(chance):
    (number, data), base = (
        _any_big(chance),
        chance.choice([2, 8, 10, 10, 16, chance.randint(2, 36)]),
    )
    return data + sent_int(base), "-" * (number < 0) + _in_base(abs(number), base)


def _big_from_text(chance):
    number, base = abs(_any_big(chance)[0]), chance.choice([2, 10, 10, 36, chance.randint(2, 36)])
    text = _in_base(number, base)
    return counted(chance.choice([text, text.upper()]).encode()) + sent_int(base), _big_line(number)


def _toward_zero(a, b):
    return int(Fraction(a, b))


FLOAT64 = [
    _on_doubles("f64+ show", _shown(operator.add), 5),
    _on_doubles("f64- show", _shown(operator.sub), 5),
    _on_doubles("f64* show", _shown(operator.mul), 5),
    _on_doubles("f64/ show", _shown(divided), 5),
    _on_doubles("f64Mod show", _shown(remainder), 2),
    *(
        _on_doubles(f"f64{sign} print", lambda a, b, holds=holds: int(holds(a, b)), 0.4)
        for sign, holds in _ORDERS.items()
    ),
    _on_double("f64Sqrt show", _shown(lambda a: math.nan if a < 0 else math.sqrt(a))),
    _on_double("f64Abs f64Sqrt show", _shown(lambda a: math.sqrt(abs(a))), 1, _near_a_square),
    _on_double("f64Floor show", _shown(lambda a: a // 1 if math.isfinite(a) else a)),
    _on_double("f64Float floatBits print", _single_bits, 0.5),
    _on_double(
        "f64Negate f64Negate f64Float floatBits print", _single_bits, 1, _to_round_to_single
    ),
    _on_double("f64ToI64 show", _cut(2**63, halves)),
    _on_double("f64Int print", _cut(2**31, str), 0.5),
    _on_double("f64Print", repr, 6),
    Operation("one get f64PrintFixed", _fixed, 2),
    Operation("getText f64 show", _parsed, 3),
    Operation("get bitsFloat numberToF64 show", _widened, 0.5),
    _on_integers("2drop i64ToF64 show", lambda a, _: _ratio(a, 1)),
    _on_integers("i64Ratio show", _ratio),
]
INT64 = [
    _on_integers("i64+ show", _checked(operator.add)),
    _on_integers("i64- show", _checked(operator.sub)),
    _on_integers("i64* show", _checked(operator.mul), 2),
    _on_integers("i64/ show", _checked(_toward_zero)),
    _on_integers("i64Mod show", _checked(lambda a, b: a - b * _toward_zero(a, b))),
    _on_integers("i64FloorDivide show", _checked(operator.floordiv)),
    _on_integers("i64FloorMod show", _checked(operator.mod)),
    *(
        _on_integers(f"i64{sign} print", lambda a, b, holds=holds: int(holds(a, b)), 0.3)
        for sign, holds in _ORDERS.items()
    ),
    _on_integers("2drop i64Negate show", _checked(lambda a, _: -a), 0.3),
    _on_integers("2drop i64Abs show", _checked(lambda a, _: abs(a)), 0.3),
    _on_integers("2drop i64Int print", lambda a, _: _cut(2**31, str)(a), 0.3),
    _on_integers("2drop i64Print", lambda a, _: a),
    Operation("one get i64PrintFixed", _money, 0.5),
    Operation("getText get i64ParseFixed print ' ' emit show", _parsed_money, 0.5),
]
BIGINTS = [
    *(
        _on_bigs(
            f"0 room big{name} showBig", lambda a, b, compute=compute: _big_line(compute(a, b))
        )
        for name, compute in {
            "Add": operator.add,
            "Subtract": operator.sub,
            "Multiply": operator.mul,
            "Divide": operator.floordiv,
            "Modulo": operator.mod,
        }.items()
    ),
    _on_bigs("bigCompare print", lambda a, b: (a > b) - (a < b)),
    _on_bigs("0 room bigRatio show", _ratio),
    Operation("0 a big get 0 room bigToText 0 room swap printBytes", _big_to_text),
    Operation("0 text bytes get 0 room bigFromText showBig", _big_from_text),
]
