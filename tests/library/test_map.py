from fractions import Fraction
from random import Random

from support.library_calls import printed, results

LOWEST, HIGHEST = -(2**31), 2**31 - 1


def mapped(x, from_low, from_high, to_low, to_high):
    if from_low == from_high:
        return str(to_low)
    result = int(Fraction((x - from_low) * (to_high - to_low), from_high - from_low)) + to_low
    return str(result) if LOWEST <= result <= HIGHEST else "fault"


def test_integers_are_mapped_exactly_or_fault():
    draw = Random(5)
    edges = (LOWEST, LOWEST + 1, -1, 0, 1, HIGHEST)
    cases = [(500, 500, 500, 0, 255), (9, 5, 5, 7, 255), (3000, 0, 4095, 0, 1000000)]
    cases += [tuple(draw.choices(edges, k=5)) for _ in range(60)]
    for bits in (8, 15, 16, 17, 24, 31) * 15:
        cases.append(tuple(draw.randrange(-(2**bits), 2**bits) for _ in range(5)))
    code = '{ a b c d e } try a b c d e map % catch drop "fault" % then'
    assert results("maths", code, cases) == [mapped(*case) for case in cases]


def test_a_float_among_them_gives_a_float():
    cases = {
        "2.5 1.0 1.0 3 9": "3.0",
        "3000 0 4000.0 0 1000000": "750000.0",
        "2000000000 -2000000000 2000000000 0 1.0": "1.0",
        "2000000001 2000000000 2000000004 0 1.0": "0.25",
    }
    program = f'"maths" library "setup" means {" map % ".join(cases)} map % .'
    assert printed(program).decode().split() == list(cases.values())
