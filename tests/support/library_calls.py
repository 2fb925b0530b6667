"""Calls a library verb on many arguments, on every engine that a user has."""

import struct

from earl_sim.spec.outcome import Ended
from support.engines import ENGINES_WITH_PINS, link_text, run_on

_READERS = """
"takeInt" means 0 4 times 8 lshift key or next .
"takeFloat" means takeInt bitsFloat .
"""


def float32(number):
    return struct.unpack("f", struct.pack("f", number))[0]


def printed(text, input=b"", simulated=True):
    """What the program prints, once the engines are seen to print the same."""
    linked = link_text(text)
    names = [name for name in ENGINES_WITH_PINS if simulated or name != "sim"]
    first, *others = (run_on(name, linked, input, cycles=10**11) for name in names)
    assert first.outcome == Ended()
    assert all(other == first for other in others)
    return first.output


def results(library, code, cases, simulated=True):
    """`code` prints one line for each tuple of arguments. They all have the same types."""
    packing = "".join("f" if isinstance(value, float) else "i" for value in cases[0])
    reads = " ".join("takeFloat" if kind == "f" else "takeInt" for kind in packing)
    text = f'"{library}" library {_READERS} "setup" means {len(cases)} times {reads} {code} next .'
    data = b"".join(struct.pack(f">{packing}", *case) for case in cases)
    return printed(text, data, simulated).decode().split("\n")[:-1]
