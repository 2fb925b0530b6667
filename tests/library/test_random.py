from collections import Counter
from itertools import pairwise

from support.library_calls import printed, results


def chi_squared(values, kinds):
    counts, even = Counter(values), len(values) / kinds
    assert len(counts) == kinds
    return sum((count - even) ** 2 / even for count in counts.values())


def test_a_seed_gives_its_own_sequence_each_time():
    first, second, again = results(
        "random", "randomSeed 8 times 1000 random print next cr", [(0,), (1,), (0,)]
    )
    assert first == again != second


def test_pairs_of_throws_are_even():
    throws = printed('"random" library "setup" means 3600 times 1 7 randomBetween emit next .')
    assert set(throws) == {1, 2, 3, 4, 5, 6}
    # One fair run in a thousand is above 67.
    assert chi_squared(list(pairwise(throws))[::2], 36) < 67


def test_a_large_limit_does_not_favour_small_results():
    text = '"random" library "setup" means 900 times 0x60000000 random 29 rshift emit next .'
    assert chi_squared(printed(text), 3) < 14
