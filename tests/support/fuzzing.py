"""Seeded mutation, and the loop that runs one fuzz target.

EARL_FUZZ_CASES is the number of cases for each target, and EARL_FUZZ_SEED the first of them.
"""

import os
import random
import re
import signal
from collections import Counter
from contextlib import contextmanager

CASES = int(os.environ.get("EARL_FUZZ_CASES", "100"))
FIRST_SEED = int(os.environ.get("EARL_FUZZ_SEED", "0"))
# Of processor time, so that a loaded machine does not trip it.
_SECONDS_FOR_A_CASE = 20

AWKWARD = [
    "", "0", "-1", "255", "256", "65535", "65536", "2147483647", "-2147483648", "4294967296",
    "9" * 5000, "1e38", "1e999", "nan", "-0.0", "0x", "0xFFFFFFFF", "\u0663", "\u00b2",
    "é", "ß", "\u0130", "\u00a0", "\u200b", "\u2028", "“", "”", "\u2019", "😀", "\x7f", "\x1b",
    "\f", '"', "'", "\\", "(", ")", "{", "}", "[", "]", ".", ",", "\n", "\n    ", "\t", "%s", "{0}",
]  # fmt: skip


def fuzz(target, share=1):
    """Gives how often `target(rng)` gave each answer, to show that the cases reach far enough."""
    answers = Counter()
    for seed in range(FIRST_SEED, FIRST_SEED + max(1, int(CASES * share))):
        try:
            with _watchdog():
                answers[target(random.Random(seed))] += 1
        except BaseException as error:
            error.add_note(f"again: EARL_FUZZ_SEED={seed} EARL_FUZZ_CASES=1")
            raise
    print(dict(answers))
    return answers


def reaches(answers, *wanted):
    """A single case, run again, cannot reach everything."""
    return CASES < 100 or all(answers[each] for each in wanted)


@contextmanager
def _watchdog():
    def hang(*_):
        raise AssertionError("this case hangs")

    before = signal.signal(signal.SIGVTALRM, hang)
    signal.setitimer(signal.ITIMER_VIRTUAL, _SECONDS_FOR_A_CASE)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, before)


def mutated_text(rng, samples, vocabulary=()):
    """A sample with a few words changed, and now and then its bytes too."""
    words = re.findall(r"\s*\S+", rng.choice(samples))
    for _ in range(rng.choice([1, 1, 2, 4, 12])):
        at = rng.randint(0, len(words))
        other = re.findall(r"\s*\S+", rng.choice(samples))
        start = rng.randint(0, len(other))
        new = rng.choice(
            [
                [],
                other[start : start + rng.choice([1, 1, 3, 20])],
                words[at : at + rng.randint(1, 4)] * rng.choice([2, 3, 300]),
                [rng.choice([" ", " ", ""]) + rng.choice(AWKWARD)],
                [" " + rng.choice(vocabulary or AWKWARD) for _ in range(rng.randint(1, 3))],
            ]
        )
        words[at : at + rng.randint(0, 1)] = new
        del words[3000:]
    data = "".join(words).encode(rng.choice(["utf-8"] * 18 + ["utf-16", "cp1252"]), "replace")
    return mutated_bytes(rng, data) if rng.random() < 0.15 else data


def mutated_bytes(rng, data):
    data = bytearray(data)
    for _ in range(rng.choice([1, 1, 2, 4, 16])):
        at = rng.randint(0, len(data))
        new = rng.choice(
            [
                b"",
                rng.randbytes(1),
                rng.randbytes(1),
                rng.randbytes(rng.randint(2, 8)),
                rng.choice([b"\0", b"\x7f", b"\x80", b"\xff"]) * rng.randint(1, 4),
                data[rng.randint(0, len(data)) :][: rng.randint(1, 12)],
            ]
        )
        data[at : at + rng.choice([len(new), len(new), len(new), 0, 1])] = new
    return bytes(data)
