"""Calls a library verb on many arguments, on the chip and in the simulator."""

import struct

from earl_sim.spec.outcome import Ended
from earl_sim.vm.machine import Machine
from support.avr import run_image
from support.engines import link_text

_READERS = """
"takeInt" means 0 4 times 8 lshift key or next .
"takeFloat" means takeInt bitsFloat .
"""


def float32(number):
    return struct.unpack("f", struct.pack("f", number))[0]


def printed(text, input=b"", simulated=True):
    """What the program prints on the chip, once the simulator is seen to print the same."""
    image = link_text(text).image
    output, outcome = run_image(image, input, cycles=10**11)
    assert outcome == Ended()
    if simulated:
        machine = Machine(image)
        machine.hardware.serial.feed(input)
        machine.hardware.serial.input_ended = True
        assert machine.run(steps=10**8) == Ended()
        assert machine.hardware.serial.take_output() == output
    return output


def results(library, code, cases, simulated=True):
    """`code` prints one line for each tuple of arguments. They all have the same types."""
    packing = "".join("f" if isinstance(value, float) else "i" for value in cases[0])
    reads = " ".join("takeFloat" if kind == "f" else "takeInt" for kind in packing)
    text = f'"{library}" library {_READERS} "setup" means {len(cases)} times {reads} {code} next .'
    data = b"".join(struct.pack(f">{packing}", *case) for case in cases)
    return printed(text, data, simulated).decode().split("\n")[:-1]
