"""Reading lit segments as text. Bits 0 to 6 of a shape are A to G, and bit 7 is the point."""

from collections.abc import Iterable

from earl_sim.devices.display import UNREADABLE

POINT = 0x80
_LIT = """0abcdef 1bc 2abdeg 3abcdg 4bcfg 5acdfg 6acdefg 7abc 8abcdefg 9abcdfg 7abcf
    Aabcefg bcdefg Cadef cdeg dbcdeg Eadefg Faefg Gacdef Hbcefg hcefg Ief Jbcde Ldef nceg ocdeg
    Pabefg qabcfg reg tdefg Ubcdef ucde ybcdfg -g _d =dg °abfg"""
# Each word is a character and then its segments. Of two that look alike, the later is read.
_CHARACTERS = {0: " "} | {
    sum(1 << "abcdefg".index(segment) for segment in word[1:]): word[0] for word in _LIT.split()
}


def shape_of(character: str) -> int:
    return next(shape for shape, read in _CHARACTERS.items() if read == character)


def read_digits(shapes: Iterable[int], point: str = ".") -> str:
    """From the left, without the blank digits there."""
    return "".join(
        _CHARACTERS.get(shape & ~POINT, UNREADABLE) + point * bool(shape & POINT)
        for shape in shapes
    ).lstrip()
