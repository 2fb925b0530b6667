"""Random operations on long numbers, and a program that carries them out.

One program serves for all, so that it takes one firmware. Each case is a byte that chooses the
operation, then its inputs, and it prints one line.
"""

import os
import random
import struct
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

from earl_sim.spec.outcome import Ended
from support.engines import link_text, run_on

CASES = int(os.environ.get("EARL_NUMBER_CASES", "200"))
SEED = int(os.environ.get("EARL_NUMBER_SEED", "0"))
LONGEST_TEXT = 250
_CASES_IN_A_RUN = 2000

_PROGRAM = f"""
"float64" library  "int64" library  "bigints" library  "blocks" library
"text" {LONGEST_TEXT + 1} 1 bytes.  "a" 24 1 bytes.  "b" 24 1 bytes.  "room" 218 1 bytes.
"get" means 0 4 times 8 lshift key or next .
"one" means get get .
"two" means one one .
"bytes" means {{ at }}  key dup times key at i + ! next  at swap .
"getText" means 0 text bytes  0 swap text !  .
"big" means key if bytes else drop get 0 then .
"bigs" means 0 a big 0 b big .
"show" means swap print ' ' emit print .
"showBig" means tuck show  times ' ' emit i room @ print next .
"""


class Operation(NamedTuple):
    code: str
    # Gives the bytes of its inputs, and the line that it must print.
    make: Callable[[random.Random], tuple[bytes, str]]
    weight: float = 1


def halves(bits):
    """As `show` prints them."""
    return "{} {}".format(*struct.unpack("<ii", (bits % 2**64).to_bytes(8, "little")))


def sent(*longs):
    """As `one` takes them."""
    return b"".join(struct.pack(">II", each % 2**32, each % 2**64 >> 32) for each in longs)


def sent_int(number):
    return struct.pack(">i", number)


def counted(data):
    return bytes([len(data)]) + data


@cache
def _program(codes):
    choices = " ".join(f"{place} of {code} endof" for place, code in enumerate(codes))
    return link_text(
        f"""{_PROGRAM} "setup" means  begin key dup 0 >= while
            try case {choices} endcase catch nip "fault " print print then cr
        repeat drop ."""
    )


def check_against_python(engine, every, chosen, count=CASES):
    """`every` is all the operations that the program is to have."""
    chance, program = random.Random(SEED), _program(tuple(each.code for each in every))
    picked = [*chosen, *chance.choices(chosen, [each.weight for each in chosen], k=count)]
    for start in range(0, len(picked), _CASES_IN_A_RUN):
        cases = [(each, *each.make(chance)) for each in picked[start : start + _CASES_IN_A_RUN]]
        data = b"".join(bytes([every.index(each)]) + inputs for each, inputs, _ in cases)
        result = run_on(engine, program, data, cycles=10**13)
        lines = result.output.decode("latin-1").split("\n")
        for (each, inputs, wanted), line in zip(cases, lines, strict=False):
            assert line == wanted, f"`{each.code}` of {inputs.hex(' ', -4)}"
        assert (result.outcome, len(lines)) == (Ended(), len(cases) + 1)
