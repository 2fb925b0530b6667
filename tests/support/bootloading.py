"""Stand-ins and wires for testing and timing what goes through a bootloader."""

import random
from functools import cache
from pathlib import Path

from earl.emulator.chip import Chip
from earl.toolchain.firmware import build_sketch
from earl_sim.spec.image import Image, header_size
from support.chip_wire import ChipWire

SKETCHES = Path(__file__).parents[1] / "board" / "sketches"


@cache
def probe(board):
    """A small sketch that prints "ready" and then obeys commands; also a stand-in firmware."""
    return build_sketch(SKETCHES / "probe", board)


def filler_image(board, size, seed=0):
    """A whole image of random bytes, to be stored and never run."""
    start = header_size(board)
    return Image.seal(board, random.Random(seed).randbytes(size - start), 0, 0, 0, start)


def chip_with(firmware, image=None, **options):
    chip = Chip(firmware.board, **options)
    chip.load(firmware.stamped + (image.data if image else b""))
    return chip


def read_until(wire, wanted, timeout):
    heard = b""
    deadline = wire.now() + timeout
    while wanted not in heard and wire.now() < deadline:
        heard += wire.read(0.05)
    return heard


class TamperedWire(ChipWire):
    """Passes each byte through `outward` or `inward`, which take its number and the byte."""

    def __init__(self, chip, outward=None, inward=None):
        super().__init__(chip)
        self._tamper = {"outward": outward, "inward": inward}
        self.passed = {"outward": bytearray(), "inward": bytearray()}

    def write(self, data):
        super().write(self._pass("outward", data))

    def read(self, timeout):
        deadline = self.now() + timeout
        while True:
            data = self._pass("inward", super().read(deadline - self.now()))
            if data or self.now() >= deadline:
                return data

    def _pass(self, direction, data):
        first, tamper = len(self.passed[direction]), self._tamper[direction]
        self.passed[direction] += data
        if not tamper:
            return data
        return b"".join(bytes(tamper(number, byte)) for number, byte in enumerate(data, first))
